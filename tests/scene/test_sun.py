"""The sun by place and time."""

import pandas as pd
import pvlib
import pytest

from raytrace.scene.loading import sunlight_of
from tests.helpers import equinox_sun, field_scene, on_cpu


def test_civil_time_matches_the_spa_reports_example():
    """Reda and Andreas (2008), appendix A.5. Their pressure and temperature move the last digits."""
    site = {"latitude_deg": 39.742476, "longitude_deg": -105.1786, "altitude_m": 1830.14}
    sun = sunlight_of(field_scene({"site": site, "sun.time": "2003-10-17T12:30:30-07:00"}))
    assert (sun.azimuth_deg, 90 - sun.elevation_deg) == pytest.approx((194.34024, 50.11162), abs=1e-3)


@pytest.mark.parametrize("date", ["2013-02-11", "2013-06-21", "2013-11-03"])
def test_sun_is_due_south_at_solar_noon(date):
    sun = sunlight_of(field_scene({"sun.time": f"{date}T12:00:00", "sun.clock": "solar"}))
    assert sun.azimuth_deg == pytest.approx(180, abs=0.02)


def test_solar_time_at_the_equinox_follows_spherical_geometry():
    """The equinox of March 2014 fell at 16:57 UTC, within an hour of this."""
    sun = sunlight_of(field_scene({"sun.time": "2014-03-20T09:00:00", "sun.clock": "solar"}))
    assert sun[:2] == pytest.approx(tuple(equinox_sun(9).values()), abs=0.03)


def test_clear_sky_is_pvlibs():
    time = "2013-03-21T15:00:00-07:00"
    scene = field_scene({"sun.time": time, "sun.dni_w_m2": "clear-sky"})
    site = pvlib.location.Location(scene.site.latitude_deg, scene.site.longitude_deg)
    assert sunlight_of(scene).dni_w_m2 == pytest.approx(site.get_clearsky(pd.DatetimeIndex([time]))["dni"].iloc[0])


def test_clear_sky_by_angles_dims_toward_the_horizon():
    low, high = (sunlight_of(field_scene({"sun.elevation_deg": e, "sun.dni_w_m2": "clear-sky"})) for e in (5, 60))
    assert 100 < low.dni_w_m2 < 600 and 900 < high.dni_w_m2 < 1100


def test_sun_below_the_horizon_gives_zero_power_and_says_why(caplog):
    result = on_cpu(field_scene({"sun.time": "2013-03-21T23:00:00-07:00"}))
    assert set(result.power_w.values()) == {(0, 0)}
    assert not result.maps["window_absorbed"].flux.any()
    assert "below the horizon" in result.notes[0] and "below the horizon" in caplog.text
