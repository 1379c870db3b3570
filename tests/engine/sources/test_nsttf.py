"""The NSTTF reference scene, against SolTrace, Mitsuba and a separate float64 window tracer."""

import numpy as np
import pytest

from raytrace.heliostats.facets import place_facets
from raytrace.heliostats.layout import heliostats_of
from tests.helpers import SURVEY, assert_agrees, equinox_sun, field_scene, on_cpu, public_data, window

ONE_PIECE = {"field.facets": [1, 1]}


@pytest.fixture(params=["preset", "survey"])
def reference(request):
    """The references were traced on the survey. The preset needs no outside file, and must meet them too."""
    layout = {"field.layout": str(public_data(SURVEY))} if request.param == "survey" else {}
    return layout | {"field.pivot_offset_m": 0, "field.tower": None, "run.rays": 1e7}


@pytest.mark.parametrize(
    ("facets", "hour", "megawatts"), [(1, 12, 4.633), (1, 14, 4.350), (1, 16, 3.155), (5, 12, 4.612), (5, 16, 3.013)]
)
def test_power_through_the_aperture(reference, facets, hour, megawatts):
    result = on_cpu(field_scene(reference | equinox_sun(hour) | {"field.facets": [facets] * 2, "window": None}))
    assert_agrees(result.power_w["aperture"], megawatts * 1e6, margin=2e3)


@pytest.mark.parametrize(("facets", "flux"), [(1, 3.86e6), (5, 3.83e6)])
def test_flux_at_the_centre(reference, facets, flux):
    keys = {"field.facets": [facets] * 2, "window": None, "maps.aperture": {"radius_m": 0.1, "bins": [1, 1]}}
    assert_agrees(on_cpu(field_scene(reference | keys)).maps["aperture"].peak, flux, margin=5e3)


@pytest.mark.parametrize(
    ("shape", "percent"),
    [
        ("flat", (6.94, 0.69, 92.37)),
        (30, (7.19, 0.69, 92.12)),
        (45, (6.78, 0.70, 92.53)),
        (60, (5.63, 0.71, 93.66)),
        (70, (4.72, 0.71, 94.57)),
        (90, (3.22, 0.72, 96.05)),
        ("ellipsoid", (5.07, 0.71, 94.22)),
    ],
)
def test_windows_behind_the_field(reference, shape, percent):
    ledger = on_cpu(field_scene(reference | ONE_PIECE | window(shape))).power_w
    for name, expected in zip(("reflected", "absorbed", "transmitted"), percent, strict=True):
        assert_agrees(100 * np.array(ledger[f"window_{name}"]) / ledger["aperture"].value, expected, margin=0.03)


def test_preset_matches_the_survey():
    surveyed = heliostats_of(field_scene({"field.layout": str(public_data(SURVEY))})).pivots_m
    preset = heliostats_of(field_scene({}))
    assert len(preset) == len(surveyed) == 218
    assert preset.mirror_area_m2 == pytest.approx(8101.1, abs=0.05)
    assert np.linalg.norm(surveyed[:, None] - preset.pivots_m, axis=2).min(axis=1).max() < 0.25


def test_presets_facets_match_the_survey():
    surveyed = np.loadtxt(public_data("nsttf/NSTTF_Facet_Centroids.csv"), delimiter=",", skiprows=1, usecols=(1, 2))
    facets = place_facets(heliostats_of(field_scene({})), np.array([0, 0, 1.0]))
    ours = (facets.centers_m[0] - facets.centers_m[0, 12]) @ facets.heliostat_frames[0, :2].T
    assert np.linalg.norm(surveyed[:, None] - ours, axis=2).min(axis=1).max() < 1e-5
