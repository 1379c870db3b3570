"""Beams, and the aperture's map."""

import numpy as np
import pytest

from tests.helpers import assert_maps_agree, beam_scene, on_cpu, window


@pytest.mark.parametrize("sigma_m", [0.3, 2.0, 1000.0])
def test_gaussian_beam_has_its_profile_and_all_its_power_in_the_aperture(sigma_m):
    result = on_cpu(beam_scene({"window": None, "beam.gaussian_sigma_m": sigma_m}))
    flux_map = result.maps["aperture"]
    within = -np.expm1(-(flux_map.edges["radius"] ** 2) / (2 * sigma_m**2))
    assert_maps_agree(flux_map.flux, (np.diff(within) / within[-1] / 40)[:, None] / flux_map.area, flux_map.stderr)
    assert result.power_w["aperture"].value == 1


def test_cartesian_map_is_indexed_by_y_then_x_and_reaches_beyond_the_rim():
    keys = {"window": None, "aperture.size_m": [2, 1], "maps.aperture": {"size_m": [4, 3], "bins": [16, 6]}}
    flux_map = on_cpu(beam_scene(keys)).maps["aperture"]
    assert flux_map.flux.shape == (6, 16)
    assert flux_map.flux[2:4, 4:12] == pytest.approx(0.5, rel=0.01)
    assert flux_map.flux.sum() == pytest.approx(flux_map.flux[2:4, 4:12].sum())


def test_diffuse_beam_has_mean_cosine_two_thirds():
    histogram = on_cpu(beam_scene(window("flat") | {"beam.cone_deg": 90})).histograms["incidence"]
    assert histogram.power @ np.cos(np.radians(np.arange(90) + 0.5)) == pytest.approx(2 / 3, abs=2e-4)


def test_oblique_beam_heats_the_top_of_the_dome():
    flux = on_cpu(beam_scene({"beam.incidence_deg": 40, "maps.window.bins": [1, 2]})).maps["window_absorbed"].flux
    assert flux[0, 0] > 3 * flux[0, 1]
