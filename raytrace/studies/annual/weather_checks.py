"""Whether a weather file may be summed for a field: it must be of that place, whole, and in time with the sun."""

import calendar
from collections.abc import Iterator

import numpy as np
from pvlib import solarposition

from raytrace.arrays import Array, Integers
from raytrace.errors import InputError
from raytrace.readers.weather import Weather
from raytrace.readers.weather.series import parts_of
from raytrace.scene.sections.sun import Site
from raytrace.scene.sky import direction
from raytrace.studies.annual.daylight import Daylight

_EARTH_RADIUS_KM = 6371
_SAME_PLACE_KM = 30
_FURTHEST_KM = 150
"""The sun then keeps the file's time to within several minutes."""
_MOST_SUNLIGHT_AT_NIGHT = 0.002
"""In a TMY3 file it is under a twentieth of this, and with its clock an hour out several times more."""
_SHIFTS_MIN = np.arange(-720, 720, 5)
_LEAST_CLOCK_ERROR_MIN = 15
_FEWEST_ROWS_TO_FIT = 5
_MOST_ROWS_TO_FIT = 200
_WORST_CLOSURE = 0.25
"""The mean miss as a share of the beam on the ground, at the best shift."""


def notes_on_place(name: str, weather: Weather, site: Site) -> Iterator[str]:
    here, there = (direction(each.longitude_deg, each.latitude_deg) for each in (site, weather))
    apart_km = _EARTH_RADIUS_KM * np.arccos(np.clip(here @ there, -1, 1))
    finding = (
        f"{name} is for latitude {weather.latitude_deg:g}, longitude {weather.longitude_deg:g}: "
        f"{apart_km:,.0f} km from the field's site."
    )
    if apart_km > _FURTHEST_KM:
        raise InputError(f"{finding} Give a local file, or move the plant there by removing [site] (--set site=).")
    if apart_km > _SAME_PLACE_KM:
        yield finding


def notes_on_contents(name: str, weather: Weather) -> Iterator[str]:
    yield from (f"{name} {note}" for note in weather.notes)
    yield from _notes_on_closure(name, weather)


def _notes_on_closure(name: str, weather: Weather) -> Iterator[str]:
    """GHI = DHI + DNI cos(zenith) only with the sun at the right time. Months are fitted apart, to show summer time."""
    if weather.ghi_w_m2 is None or weather.dhi_w_m2 is None:
        return
    beam_w_m2, months = weather.ghi_w_m2 - weather.dhi_w_m2, parts_of(weather.moments)[0]
    # Columns of zeros stand in for what was not measured.
    is_usable = (weather.dni_w_m2 > 0) & (weather.dhi_w_m2 > 0) & (beam_w_m2 > 20)
    shifts_min, best_misses = {}, []
    for month in range(1, 13):
        rows = np.flatnonzero(is_usable & (months == month))
        if len(rows) < _FEWEST_ROWS_TO_FIT:
            continue
        rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_ROWS_TO_FIT)).astype(int)]
        expected_w_m2 = weather.dni_w_m2[rows] * _cos_zenith(weather, weather.moments[rows])
        misses = np.abs(expected_w_m2 - beam_w_m2[rows]).mean(axis=1) / beam_w_m2[rows].mean()
        best = misses.argmin()
        best_misses.append(misses[best])
        if abs(_SHIFTS_MIN[best]) >= _LEAST_CLOCK_ERROR_MIN and misses[best] < misses[_SHIFTS_MIN == 0][0] / 2:
            shifts_min[calendar.month_abbr[month]] = int(_SHIFTS_MIN[best])
    if shifts_min:
        shift_min = sorted(shifts_min.values())[len(shifts_min) // 2]
        when = f" in {', '.join(shifts_min)}" if len(shifts_min) < len(best_misses) else ""
        yield (
            f"The clock of {name} looks wrong{when}: its GHI, DHI and DNI agree best with the sun "
            f"{abs(shift_min)} minutes {'later' if shift_min > 0 else 'earlier'} than its rows say. Check its time "
            "zone, summer time, and whether its times mark the start, middle or end of a step."
        )
    elif best_misses and (miss := np.median(best_misses)) > _WORST_CLOSURE:
        yield (
            f"In {name}, DNI x cos(zenith) misses GHI - DHI by {miss:.0%} at any setting of the clock. "
            "Check its latitude, and each column's heading and unit."
        )


def _cos_zenith(weather: Weather, moments: Integers) -> Array:
    """[shift, moment], and zero at night. Spencer's series are good to about a minute, and need no year."""
    month, day, seconds = parts_of(moments)
    day_of_year = (month - 1).astype("datetime64[M]").astype("datetime64[D]").astype(int) + day
    solar_min = seconds / 60 + 4 * weather.longitude_deg - 60 * weather.utc_offset_h
    solar_min = solar_min + solarposition.equation_of_time_spencer71(day_of_year) + _SHIFTS_MIN[:, None]
    declination, latitude = solarposition.declination_spencer71(day_of_year), np.radians(weather.latitude_deg)
    swing = np.cos(latitude) * np.cos(declination) * np.cos(np.radians(solar_min / 4 - 180))
    return np.asarray(np.maximum(np.sin(latitude) * np.sin(declination) + swing, 0))


def notes_on_hours(name: str, light: Daylight, allow_gaps: bool) -> Iterator[str]:
    missing = np.isnan(light.dni_w_m2)
    if missing.any():
        by_day = missing & light.is_sunlit
        finding = (
            f"{name} has no DNI, or an impossible one such as -9900, for {missing.sum() * light.step_h:,g} hours "
            f"of the period, {by_day.sum() * light.step_h:,g} of them in daylight; the first is about "
            f"{light.time[by_day if by_day.any() else missing][0].item():%m-%d %H:%M}."
        )
        if by_day.any() and not allow_gaps:
            raise InputError(f"{finding} Mend it, narrow --from and --to, or count them as dark with --allow-gaps.")
        yield f"{finding} They count as dark."
    total, at_night = np.nansum(light.dni_w_m2), np.nansum(light.dni_w_m2[~light.is_sunlit])
    if at_night > _MOST_SUNLIGHT_AT_NIGHT * total:
        yield (
            f"{at_night / total:.1%} of the DNI in {name} comes while the sun is down, and counts as stowed. "
            "Check its time zone, and the sign of its longitude."
        )
