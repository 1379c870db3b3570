"""The sun's place and strength, through pvlib."""

from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from raytrace.arrays import Array
from raytrace.scene.sections.sun import Site, Sun, SunPosition


class Sunlight(NamedTuple):
    azimuth_deg: float
    elevation_deg: float
    dni_w_m2: float


def direction(azimuth_deg: float, elevation_deg: float) -> Array:
    """A unit vector with x east, y north and z up. Azimuth runs clockwise from north."""
    azimuth, elevation = np.radians([azimuth_deg, elevation_deg])
    return np.array([np.sin(azimuth) * np.cos(elevation), np.cos(azimuth) * np.cos(elevation), np.sin(elevation)])


def sunlight(sun: Sun, site: Site | None) -> Sunlight:
    """Where the sun appears, and its DNI, which is zero once its centre has set."""
    azimuth_deg, elevation_deg = sun_angles(sun, site)
    if elevation_deg < 0:
        return Sunlight(azimuth_deg, elevation_deg, 0.0)
    if sun.dni_w_m2 != "clear-sky":
        return Sunlight(azimuth_deg, elevation_deg, sun.dni_w_m2)
    assert site is not None
    return Sunlight(azimuth_deg, elevation_deg, _clear_sky_dni(site, elevation_deg, sun.time))


def sun_angles(sun: SunPosition, site: Site | None) -> tuple[float, float]:
    """Azimuth and elevation in degrees. A time goes through NREL's SPA, with refraction."""
    if sun.time is None:
        assert sun.azimuth_deg is not None and sun.elevation_deg is not None
        return sun.azimuth_deg, sun.elevation_deg
    import pandas as pd

    assert site is not None
    times = pd.DatetimeIndex([sun.time])
    if sun.clock == "solar":
        mean_time = times.tz_localize("UTC") - pd.Timedelta(hours=site.longitude_deg / 15)
        ahead_minutes = location(site).get_solarposition(mean_time)["equation_of_time"].iloc[0]
        times = mean_time - pd.Timedelta(minutes=ahead_minutes)
    position = location(site).get_solarposition(times).iloc[0]
    return float(position["azimuth"]), float(position["apparent_elevation"])


def location(site: Site) -> Any:
    """pvlib's Location, which looks up the altitude if the site gives none."""
    from pvlib.location import Location

    return Location(site.latitude_deg, site.longitude_deg, altitude=site.altitude_m)


def _clear_sky_dni(site: Site, elevation_deg: float, time: datetime | None) -> float:
    """Ineichen and Perez's model with the site's usual turbidity for the date; with no date, the year's mean."""
    import pandas as pd

    days = pd.date_range("2013-01-01", "2013-12-31") if time is None else pd.DatetimeIndex([time.date()])
    zenith = 90 - elevation_deg
    angles = {"apparent_zenith": zenith, "zenith": zenith, "apparent_elevation": elevation_deg}
    position = pd.DataFrame(angles, index=days.tz_localize("UTC"))
    return float(location(site).get_clearsky(position.index, solar_position=position)["dni"].mean())
