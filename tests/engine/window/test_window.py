"""Beams on windows, against closed forms and a separate float64 tracer's values."""

import numpy as np
import pytest
from scipy.integrate import quad

from raytrace.optics import spectra
from raytrace.optics.materials import named_material, refractive_index
from raytrace.optics.slab import slab
from tests.helpers import assert_agrees, assert_maps_agree, beam_scene, on_cpu, window
from tests.optics.test_optics import ABSORBED_PERCENT, SLAB

RADIUS = 0.85
MONOCHROME = {"sun.wavelength_um": 0.5}


@pytest.mark.parametrize(("degrees", "transmitted", "absorbed"), SLAB)
def test_flat_window_is_the_slab(degrees, transmitted, absorbed):
    keys = {"beam.incidence_deg": degrees, "window.material.absorption_per_m": 4, "run.rays": 1e5}
    result = on_cpu(beam_scene(keys | window("flat") | MONOCHROME))
    assert_agrees(result.power_w["window_transmitted"], transmitted, margin=6e-6)
    assert_agrees(result.power_w["window_absorbed"], absorbed, margin=6e-6)


@pytest.mark.parametrize("degrees", [10.25, 59.75, 74.75, 85.25])
def test_shares_between_the_tables_nodes_are_good_to_four_places(degrees):
    keys = {"beam.incidence_deg": degrees, "window.material.absorption_per_m": 0, "run.rays": 1e4}
    result = on_cpu(beam_scene(keys | window("flat")))
    exact = slab(np.cos(np.radians(degrees)), 1.46, 0.5, 25).reflected
    reflected, transmitted = (result.power_w[f"window_{fate}"].value for fate in ("reflected", "transmitted"))
    assert reflected / (reflected + transmitted) == pytest.approx(exact, abs=1e-4)
    assert result.histograms["incidence"].power[int(degrees)] == pytest.approx(1)


@pytest.mark.parametrize(("cap_deg", "reflected"), [(45, 0.07103), (60, 0.04267), (75, 0.02828), (90, 0.02062)])
def test_cap_recaptures_an_axial_beams_reflections(cap_deg, reflected):
    result = on_cpu(beam_scene(window(cap_deg) | MONOCHROME))
    assert_agrees(result.power_w["window_reflected"], reflected, margin=6e-6)


@pytest.mark.parametrize(
    ("shape", "shares"),
    [
        ("flat", (0.0678, 0.0077, 0.9245)),
        (45, (0.0661, 0.0082, 0.9257)),
        (60, (0.0469, 0.0088, 0.9443)),
        (90, (0.0223, 0.0097, 0.9681)),
        ("ellipsoid", (0.0407, 0.0090, 0.9503)),
    ],
)
def test_lambertian_beam_matches_reference(shape, shares):
    """The reference has a standard error of 0.0002, and two of those are allowed."""
    ledger = on_cpu(beam_scene(window(shape) | {"beam.cone_deg": 30})).power_w
    for name, share in zip(("reflected", "absorbed", "transmitted"), shares, strict=True):
        assert_agrees(ledger[f"window_{name}"], share, margin=2 * 2e-4)


@pytest.mark.parametrize("cap_deg", [0, 1e-9, 1e-3])
def test_cap_flattens_into_the_plate(cap_deg):
    keys = {"beam.cone_deg": 60, "run.rays": 2e5}
    flat, cap = (on_cpu(beam_scene(keys | window(shape))) for shape in ("flat", cap_deg))
    assert cap.power_w["window_reflected"].value == pytest.approx(flat.power_w["window_reflected"].value, rel=1e-5)
    assert cap.maps["window_absorbed"].area == pytest.approx(flat.maps["window_absorbed"].area)


@pytest.mark.parametrize("name", ABSORBED_PERCENT)
def test_traced_quartz_absorbs_the_reference_share(name):
    result = on_cpu(beam_scene(window("flat") | {"window.material": name}))
    assert_agrees(result.power_w["window_absorbed"], ABSORBED_PERCENT[name][25] / 100, margin=5e-5)


@pytest.mark.parametrize("spectrum", ["g173-global", "am0", "blackbody:5900", "blackbody:1000"])
def test_spectra_match_quadrature(spectrum):
    scene = beam_scene(window("flat") | {"window.material": "high-oh-silica", "sun.spectrum": spectrum})
    histograms = on_cpu(scene).histograms
    kind, _, kelvin = spectrum.partition(":")
    table = spectra.blackbody_spectrum(float(kelvin)) if kelvin else spectra.standard_spectrum(kind)
    edges = histograms["absorbed_spectrum"].edges["wavelength"]
    fine = np.linspace(edges[:-1], edges[1:], 101, axis=1)
    irradiance = np.interp(fine, *table.values()) / np.trapezoid(table["irradiance"], table["wavelength_um"])
    shares = slab(1.0, refractive_index(named_material("high-oh-silica"), fine), fine, 25)
    for name in ("absorbed", "transmitted"):
        traced, exact = histograms[f"{name}_spectrum"], np.trapezoid(irradiance * getattr(shares, name), fine)
        # The plan takes four samples of the glass in a band, where this takes 101.
        assert_agrees((traced.power, traced.stderr), exact, margin=1e-3 * exact.max())


def spheroid_half_area(depth):
    return (
        2
        * np.pi
        * quad(lambda t: RADIUS * np.sin(t) * np.hypot(RADIUS * np.cos(t), depth * np.sin(t)), 0, np.pi / 2)[0]
    )


@pytest.mark.parametrize(
    ("keys", "area"),
    [
        (window("flat"), np.pi * RADIUS**2),
        (window(60), 2 * np.pi * (RADIUS / np.sin(np.pi / 3)) ** 2 * (1 - np.cos(np.pi / 3))),
        (window(90), 2 * np.pi * RADIUS**2),
        (window("ellipsoid"), spheroid_half_area(RADIUS / 2**0.5)),
        (window("ellipsoid") | {"window.depth_m": 0.1}, spheroid_half_area(0.1)),
        (window("ellipsoid") | {"window.depth_m": 3}, spheroid_half_area(3)),
    ],
)
def test_window_map_is_per_true_area_and_its_edges_are_the_kernels(keys, area):
    """Through glass of index 1, each bin of an axial beam gets just what its outline catches."""
    clear = {"window.material": {"n": 1, "absorption_per_m": 0}, "maps.window.bins": [12, 7]}
    flux_map = on_cpu(beam_scene(keys | clear | MONOCHROME)).maps["window_transmitted"]
    assert flux_map.flux.shape == (12, 7)
    assert flux_map.area.sum() == pytest.approx(area, rel=1e-6)
    caught = np.diff(flux_map.edges["radius"] ** 2)[:, None] / RADIUS**2 / 7
    assert_maps_agree(flux_map.flux, caught / flux_map.area, flux_map.stderr)


def test_incidence_on_a_hemisphere_follows_sine_squared():
    histogram = on_cpu(beam_scene(window(90))).histograms["incidence"]
    exact = np.diff(np.sin(np.radians(histogram.edges["angle"])) ** 2)
    assert_maps_agree(histogram.power, exact, histogram.stderr)
