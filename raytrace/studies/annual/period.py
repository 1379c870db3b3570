"""The stretch of time that an annual run covers."""

import calendar
import re
from datetime import date, datetime, timedelta
from typing import NamedTuple

from raytrace.errors import InputError
from raytrace.readers.weather import Weather, moments_of

Bound = str | date | None

_PLAIN_YEAR = 2013
"""The calendar for a typical year: any without a leap day would do."""
_BOUND = re.compile(r"(?:(\d{4})-)?(\d\d?)-(\d\d?)(?:[T ](\d\d?):(\d\d)(?::00)?)?")


class Period(NamedTuple):
    """In local standard time."""

    start: datetime
    end: datetime


def period_of(start: Bound, end: Bound, weather: Weather | None) -> Period:
    """By default a calendar year. An end with no time of day includes its day, and may fall in the next year."""
    start, end = (None if bound is None else str(bound) for bound in (start, end))
    years = [_parts(bound)[0] for bound in (start, end) if bound is not None]
    year = next(filter(None, years), _own_year(weather))
    first = _bound(start or "01-01", year, is_end=False)
    last = _bound(end or "12-31", first.year, is_end=True)
    if last <= first and end is not None and _parts(end)[0] is None:
        last = _bound(end, first.year + 1, is_end=True)
    if not timedelta(hours=1) <= last - first <= timedelta(days=366):
        raise InputError(
            f"The period runs from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}. "
            "Make it end between an hour and a year after it starts."
        )
    return Period(first, last)


def _own_year(weather: Weather | None) -> int:
    """Many files of a leap year leave the leap day out, and a typical year may keep one."""
    if weather is None:
        return _PLAIN_YEAR
    has_leap_day = ((weather.moments >= moments_of(2, 29, 0)) & (weather.moments < moments_of(3, 1, 0))).any()
    if weather.year is not None and calendar.isleap(weather.year) == has_leap_day:
        return weather.year
    return _PLAIN_YEAR - 1 if has_leap_day else _PLAIN_YEAR


def _parts(text: str) -> list[int | None]:
    if not (match := _BOUND.fullmatch(text.strip())):
        raise InputError(f"{text!r} is not a date. Write it as 03-21, 2013-03-21 or 03-21T08:00.")
    return [None if part is None else int(part) for part in match.groups()]


def _bound(text: str, default_year: int, *, is_end: bool) -> datetime:
    year, month, day, hour, minute = _parts(text)
    year = default_year if year is None else year
    try:
        if not 1700 <= year <= 2200:
            raise ValueError("the year must be from 1700 to 2200")
        time = datetime(year, month or 0, day or 0, hour or 0, minute or 0)
    except ValueError as error:
        raise InputError(f"{text!r} is not a date in {year}: {error}. Write the month before the day.") from None
    return time + timedelta(days=1) if is_end and hour is None else time
