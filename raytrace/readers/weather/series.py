"""A year of weather in local standard time, whichever format it came from."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from raytrace.arrays import Array, Integers

HOUR_S = 3600
DAY_S = 24 * HOUR_S

_BRIGHTEST_W_M2 = {"dni": 1500, "ghi": 2000, "dhi": 1500}
"""More than the sun gives. EPW marks a missing value by 9999, and TMY3 by -9900."""
_DARKEST_W_M2 = -20
"""A pyrheliometer reads a little below zero at night."""
_POSSIBLE_CODES = (999, 999.9, 99.9, -9, -9.9, -9.99)
"""Marks for a missing value that could also be readings, though not for hours on end."""
_LONGEST_STEADY_S = 2 * HOUR_S
_FAINTEST_PEAK_W_M2 = 5
"""Full sun is about 1 kW/m2, or 3.6 MJ/m2 in an hour."""
_DAYS_IN_MONTH = np.array([31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


@dataclass(frozen=True, kw_only=True)
class Weather:
    latitude_deg: float
    longitude_deg: float
    altitude_m: float
    utc_offset_h: float
    """That of local standard time."""
    year: int | None
    """None for a typical year, whose months come from several."""
    step_s: int
    moments: Integers
    """The middle of each row's step in local standard time, as `moments_of` gives it, in rising order."""
    dni_w_m2: Array
    """NaN where it is missing."""
    ghi_w_m2: Array | None = None
    dhi_w_m2: Array | None = None
    notes: tuple[str, ...] = ()
    """What was assumed or looks unlikely. Each continues a sentence that starts with the file's name."""


def moments_of(month: Any, day: Any, second_of_day: Any) -> Integers:
    """Numbers that put times of the year in order, whatever the year."""
    return np.asarray((np.asarray(month, np.int64) * 32 + day) * DAY_S + second_of_day, np.int64)


def parts_of(moments: Integers) -> tuple[Integers, Integers, Integers]:
    """The month, the day and the second of the day."""
    days, seconds = np.divmod(moments, DAY_S)
    return days // 32, days % 32, seconds


class Place(NamedTuple):
    latitude_deg: float
    longitude_deg: float
    altitude_m: float
    clock_offset_h: float
    """How far the rows' clock is ahead of UTC."""
    local_offset_h: float | None
    """How far local standard time is, if the file tells."""


class Stamps(NamedTuple):
    """The rows' times, by the file's own clock."""

    year: Array
    month: Array
    day: Array
    seconds: Array
    """From that day's start. An offset may carry them into the day before or after."""
    steps_to_middle: float = 0
    """-0.5 if a stamp ends its step, and 0.5 if it starts it."""


class Irradiance(NamedTuple):
    values: Array
    """In W/m2, or in J/m2 over a step."""
    is_energy: bool


class Readings(NamedTuple):
    """What a format's parser finds."""

    place: Place
    stamps: Stamps
    irradiance: dict[str, Irradiance]
    notes: tuple[str, ...] = ()


def weather_of(readings: Readings) -> Weather:
    """Raises ValueError, with the reason, if the readings are not those of one place and year."""
    place, stamps, irradiance, notes = readings
    latitude, longitude, altitude, clock_h, local_h = place
    zones_exist = abs(clock_h) <= 14 and abs(local_h or 0) <= 14
    if not (abs(latitude) <= 90 and abs(longitude) <= 180 and -500 <= altitude <= 9000 and zones_exist):
        raise ValueError("its latitude, longitude, elevation or time zone is out of range")
    if local_h is None:
        local_h = round(longitude / 15)
        notes += (f"does not give its local time zone. The period and the results are in UTC{local_h:+d}.",)
    moments, step_s, year = _local_times(stamps, round((local_h - clock_h) * HOUR_S))
    moments, order, repeats = np.unique(moments, return_index=True, return_counts=True)
    for row in order[repeats > 1][:1]:
        date = f"{stamps.month[row]:02.0f}-{stamps.day[row]:02.0f}"
        raise ValueError(f"{date} has one time twice, and a file may hold one year only")
    w_m2 = {name: values[order] / (step_s if is_energy else 1) for name, (values, is_energy) in irradiance.items()}
    possible = {
        name: np.where((values >= _DARKEST_W_M2) & (values <= _BRIGHTEST_W_M2[name]), np.maximum(values, 0), np.nan)
        for name, values in w_m2.items()
    }
    return Weather(
        latitude_deg=latitude,
        longitude_deg=longitude,
        altitude_m=altitude,
        utc_offset_h=float(local_h),
        year=year,
        step_s=step_s,
        moments=moments,
        dni_w_m2=possible["dni"],
        ghi_w_m2=possible.get("ghi"),
        dhi_w_m2=possible.get("dhi"),
        notes=(*notes, *_notes_on_scale(possible["dni"]), *_notes_on_codes(w_m2["dni"], moments, step_s)),
    )


def _local_times(stamps: Stamps, shift_s: int) -> tuple[Integers, int, int | None]:
    """Each row's moment, the step and the year. Rows that are shifted past one end of the year enter at the other."""
    if len(stamps.day) < 2 or not (np.isin(stamps.month, range(1, 13)) & np.isin(stamps.day, range(1, 32))).all():
        raise ValueError("it has under two rows, or a month or a day is out of range")
    month, day, seconds = (np.rint(each).astype(np.int64) for each in stamps[1:4])
    for row in np.flatnonzero(day > _DAYS_IN_MONTH[month - 1])[:1]:
        raise ValueError(f"{month[row]:02}-{day[row]:02} is not a date")
    # The midnight that ends 28 February may be dated the 29th in a file that leaves that day out.
    has_leap_day = ((month == 2) & (day == 29) & (seconds > 0)).any()
    lengths_s = (_DAYS_IN_MONTH - (np.arange(1, 13) == 2) * (not has_leap_day)) * DAY_S
    starts_s, year_s = np.cumsum(lengths_s) - lengths_s, lengths_s.sum()
    of_year_s = starts_s[month - 1] + (day - 1) * DAY_S + seconds
    step_s = int(np.gcd.reduce([HOUR_S, *np.unique(np.diff(np.sort(of_year_s)))]))
    if step_s < 60:
        raise ValueError("its steps are uneven, or shorter than a minute")
    of_year_s += round(stamps.steps_to_middle * step_s)
    # A download may span one year by either clock.
    years = [np.unique(stamps.year + (of_year_s + each) // year_s) for each in (shift_s, 0)]
    year = next((int(each[0]) for each in years if len(each) == 1 and 1700 <= each[0] <= 2200), None)
    local_s = (of_year_s + shift_s) % year_s
    month = np.searchsorted(starts_s, local_s, side="right")
    return moments_of(month, 1, local_s - starts_s[month - 1]), step_s, year


def _notes_on_scale(dni_w_m2: Array) -> list[str]:
    peak = np.nan_to_num(dni_w_m2).max()
    if not 0 < peak < _FAINTEST_PEAK_W_M2:
        return []
    return [f"has no DNI above {peak:.3g} W/m2, and full sun is about 1,000. If it is in kW/m2 or MJ/m2, convert it."]


def _notes_on_codes(dni_w_m2: Array, moments: Integers, step_s: int) -> list[str]:
    starts = np.flatnonzero(np.r_[True, dni_w_m2[1:] != dni_w_m2[:-1]])
    lasting_s = np.diff(np.r_[starts, len(dni_w_m2)]) * step_s
    rows = starts[np.isin(dni_w_m2[starts], _POSSIBLE_CODES) & (lasting_s > _LONGEST_STEADY_S)]
    month, day, _ = parts_of(moments[rows])
    return [
        f"has a DNI of exactly {dni_w_m2[row]:g} for hours on end, first on {month[0]:02}-{day[0]:02}. "
        "It is taken as a reading. If it marks missing values, empty those cells."
        for row in rows[:1]
    ]
