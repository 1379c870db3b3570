"""Whether a weather file may be summed for a field: it must be of that place, and whole."""

from collections.abc import Iterator

import numpy as np

from raytrace.errors import InputError
from raytrace.readers.weather import Weather
from raytrace.scene.sky import direction
from raytrace.scene.sun import Site
from raytrace.studies.daylight import Daylight

_EARTH_RADIUS_KM = 6371
_SAME_PLACE_KM = 30
_FURTHEST_KM = 150
"""The sun then keeps the file's time to within several minutes."""
_MOST_SUNLIGHT_AT_NIGHT = 0.002
"""In a TMY3 file it is under a twentieth of this, and with its clock an hour out several times more."""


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
