"""The sunlight of a period, step by step."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from raytrace.arrays import Array
from raytrace.readers.weather import Weather, moments_of
from raytrace.scene.sections.sun import Site
from raytrace.scene.sky import location
from raytrace.studies.annual.period import Period

_HOUR_S = 3600


class Daylight(NamedTuple):
    time: NDArray[np.datetime64]
    """The middle of each step, in standard time."""
    utc_offset_h: float
    step_h: float
    dni_w_m2: Array
    """The mean over the step: NaN where the weather file lacks it."""
    is_sunlit: NDArray[np.bool_]
    working: Array
    """The share of the step's sunlight that comes while the sun is high enough."""
    azimuth_deg: Array
    elevation_deg: Array
    """In the middle of that part of the step."""


def daylight(site: Site, period: Period, weather: Weather | None, min_elevation_deg: float) -> Daylight:
    """An hour of sunrise has its sun in the middle of its lit part: at half past, it may not yet have risen."""
    offset_h = weather.utc_offset_h if weather else round(site.longitude_deg / 15)
    step_s = weather.step_s if weather else _HOUR_S
    middles = _middles(period, step_s, int(weather.moments[0] % step_s) if weather else step_s // 2)
    place, starts = location(site), (middles - pd.Timedelta(hours=offset_h, seconds=step_s / 2)).tz_localize("UTC")

    def sun_at(shares: Any) -> Any:
        return place.get_solarposition(starts + pd.to_timedelta(np.round(shares * step_s), unit="s"))

    first, last = (sun_at(share)["apparent_elevation"].to_numpy() for share in (0, 1))
    lit, lit_middle = _above(0, first, last)
    high, high_middle = _above(min_elevation_deg, first, last)
    if weather is None:
        sun = sun_at(lit_middle)
        dni = np.nan_to_num(place.get_clearsky(sun.index, solar_position=sun)["dni"].to_numpy()) * lit
    else:
        dni = _looked_up(weather, middles)
    sun = sun_at(high_middle)
    elevation_deg = sun["apparent_elevation"].to_numpy()
    return Daylight(
        time=middles.to_numpy("datetime64[s]"),
        utc_offset_h=float(offset_h),
        step_h=step_s / _HOUR_S,
        dni_w_m2=dni,
        is_sunlit=lit > 0,
        working=high / np.where(lit > 0, lit, 1),
        azimuth_deg=sun["azimuth"].to_numpy(),
        elevation_deg=np.where(high > 0, np.maximum(elevation_deg, min_elevation_deg), elevation_deg),
    )


def _middles(period: Period, step_s: int, phase_s: int) -> Any:
    """Those that lie in the period."""
    midnight = pd.Timestamp(period.start).normalize()
    times = pd.date_range(midnight + pd.Timedelta(seconds=phase_s), period.end, freq=f"{step_s}s")
    return times[(times >= period.start) & (times < period.end)]


def _above(level_deg: float, first_deg: Array, last_deg: Array) -> tuple[Array, Array]:
    """The share of each step that the sun spends above a level, and how far through the step that part's middle is."""
    rise = last_deg - first_deg
    share = np.clip((np.maximum(first_deg, last_deg) - level_deg) / np.maximum(np.abs(rise), 1e-9), 0, 1)
    return share, np.where(share > 0, np.where(rise > 0, 1 - share / 2, share / 2), 0.5)


def _looked_up(weather: Weather, times: Any) -> Array:
    seconds = times.hour * _HOUR_S + times.minute * 60 + times.second
    wanted = moments_of(times.month, times.day, seconds)
    rows = np.searchsorted(weather.moments, wanted).clip(max=len(weather.moments) - 1)
    return np.where(weather.moments[rows] == wanted, weather.dni_w_m2[rows], np.nan)
