"""Weather files: TMY3, EPW and SAM's CSV. Only the place and the DNI are read."""

import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pvlib import iotools

from raytrace.arrays import Array, Integers
from raytrace.errors import InputError
from raytrace.readers.cells import read_cells

_BRIGHTEST_W_M2 = 1500
"""More than reaches the top of the atmosphere. EPW marks a missing value by 9999, and TMY3 by -9900."""
_DARKEST_W_M2 = -20
"""A pyrheliometer reads a little below zero at night."""
_HOUR_S = 3600
_DAY_S = 24 * _HOUR_S


@dataclass(frozen=True, kw_only=True)
class Weather:
    latitude_deg: float
    longitude_deg: float
    altitude_m: float
    utc_offset_h: float
    year: int | None
    """None for a typical year, whose months come from several."""
    step_s: int
    moments: Integers
    """The middle of each row's step in standard time, as `moments_of` gives it, in rising order."""
    dni_w_m2: Array
    """NaN where it is missing."""


def moments_of(month: Any, day: Any, second_of_day: Any) -> Integers:
    """Numbers that put times of the year in order, whatever the year."""
    return np.asarray((np.asarray(month, np.int64) * 32 + day) * _DAY_S + second_of_day, np.int64)


class _Rows(NamedTuple):
    place: dict[str, Any]
    year: Any
    month: Any
    day: Any
    middle_s: Any
    dni: Any


def read_weather(path: Path) -> Weather:
    rows = [row.cells for row in read_cells(path).rows if not row.is_comment]
    # As plain as the parsers want it. A comma within a cell is a decimal one, or lies in that name.
    lines = [",".join(cell.replace(",", ".").replace('"', "") for cell in cells).lower() for cells in rows]
    first, second, *_ = [*lines, "", ""]
    if first.startswith("location,"):
        kind, parse = "EPW", _epw
    elif "date (mm/dd/yyyy)" in second:
        kind, parse = "TMY3", _tmy3
    elif re.search(r"(^|,)lat(itude)?(,|$)", first):
        kind, parse = "SAM CSV", _sam
    else:
        raise InputError(f"{path} is not a TMY3, EPW or SAM CSV file. Give one of those, with its own header.")
    try:
        return _checked(parse("\n".join(lines)))
    except (ValueError, KeyError, IndexError, AttributeError, TypeError, OverflowError) as error:
        reason = f"there is no {error}" if isinstance(error, KeyError) else str(error).partition("\n")[0][:100]
        raise InputError(f"{path} cannot be read as {kind}: {reason}. Mend it, or download it again.") from None


def _tmy3(text: str) -> _Rows:
    """A row stands for the hour that ends at its time."""
    for name in ("Date (MM/DD/YYYY)", "Time (HH:MM)", "DNI (W/m^2)"):
        text = text.replace(name.lower(), name, 1)
    data, place = iotools.read_tmy3(io.StringIO(text))
    # Not pvlib's index, which moves 29 February into March.
    ends = pd.to_datetime(data["Date (MM/DD/YYYY)"], format="%m/%d/%Y") + pd.to_timedelta(
        data["Time (HH:MM)"].str.replace(r"^(\d+:\d+)$", r"\1:00", regex=True)
    )
    middles = pd.DatetimeIndex(ends - pd.Timedelta(minutes=30))
    seconds = middles.hour * _HOUR_S + middles.minute * 60
    return _Rows(place, middles.year, middles.month, middles.day, seconds, data["dni"])


def _epw(text: str) -> _Rows:
    """Hour 1 is from midnight to 1:00. Shorter steps end at their minute."""
    data, place = iotools.read_epw(io.StringIO(text))
    step_s = _HOUR_S // data["minute"].nunique()
    ends_s = _HOUR_S if step_s == _HOUR_S else data["minute"] * 60
    seconds = (data["hour"] - 1) * _HOUR_S + ends_s - step_s // 2
    return _Rows(place, data["year"], data["month"], data["day"], seconds, data["dni"])


def _sam(text: str) -> _Rows:
    """Hour 0 is from midnight to 1:00. With a column of minutes, a row is centred on its very time."""
    keys, values, rest = text.split("\n", 2)
    header = dict(zip(keys.split(","), values.split(","), strict=False))
    names, *rows = rest.split("\n")
    if any(row.count(",") > names.count(",") for row in rows):
        raise ValueError("a row has more values than there are columns")
    data = pd.read_csv(io.StringIO(rest), index_col=False)
    place = {
        "latitude": _first(header, "latitude", "lat"),
        "longitude": _first(header, "longitude", "lon", "long"),
        "TZ": _first(header, "time zone", "timezone", "tz"),
        "altitude": _first(header, "elevation", "elev", "altitude"),
    }
    seconds = data["hour"] * _HOUR_S + (data["minute"] * 60 if "minute" in data else _HOUR_S // 2)
    return _Rows(place, data["year"], data["month"], data["day"], seconds, _first(data, "dni", "beam", "dn"))


def _first(table: Any, *names: str) -> Any:
    return table[next((name for name in names if name in table), names[0])]


def _checked(rows: _Rows) -> Weather:
    latitude, longitude, altitude, zone = (
        float(rows.place[key]) for key in ("latitude", "longitude", "altitude", "TZ")
    )
    if not (abs(latitude) <= 90 and abs(longitude) <= 180 and -500 <= altitude <= 9000 and abs(zone) <= 14):
        raise ValueError("its latitude, longitude, elevation or time zone is out of range")
    year, month, day, seconds = (pd.Series(column).astype(np.int64).to_numpy() for column in rows[1:5])
    if len(day) < 2 or not ((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all():
        raise ValueError("it has under two rows, or a month or a day is out of range")
    if not ((seconds >= 0) & (seconds < _DAY_S)).all():
        raise ValueError("an hour lies outside its day")
    moments, order, repeats = np.unique(moments_of(month, day, seconds), return_index=True, return_counts=True)
    for row in order[repeats > 1][:1]:
        raise ValueError(f"{month[row]:02}-{day[row]:02} has one time twice, and a file may hold one year only")
    step_s = int(np.gcd.reduce([_HOUR_S, *np.unique(np.diff(moments))]))
    if step_s < 60:
        raise ValueError("its steps are uneven, or shorter than a minute")
    dni = pd.to_numeric(rows.dni, errors="coerce").to_numpy(float)[order]
    return Weather(
        latitude_deg=latitude,
        longitude_deg=longitude,
        altitude_m=altitude,
        utc_offset_h=zone,
        year=int(year[0]) if (year == year[0]).all() and 1700 <= year[0] <= 2200 else None,
        step_s=step_s,
        moments=moments,
        dni_w_m2=np.where((dni >= _DARKEST_W_M2) & (dni <= _BRIGHTEST_W_M2), np.maximum(dni, 0), np.nan),
    )
