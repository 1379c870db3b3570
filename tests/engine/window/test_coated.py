"""Coatings in the tracer: on a window, and on an exposed receiver."""

import numpy as np
import pytest
import tmm

import raytrace
from tests.helpers import assert_agrees, beam_scene, on_cpu, power_of, window, write_layout

SIGMA = 5.670374419e-8
AREA = np.pi * 0.85**2
FILM = [{"material": {"n": 1.3}, "thickness_nm": 110}]


def plate(coating, keys):
    return beam_scene({"window": None, "beam.power_w": 1e5 * AREA, "receiver.coating": coating, "run.rays": 1e5} | keys)


@pytest.mark.parametrize("model", ["thin", "solid"])
@pytest.mark.parametrize("faces", [["front"], ["back"], ["front", "back"]])
def test_quarter_wave_film_on_a_flat_window(model, faces):
    keys = {
        "window.material.absorption_per_m": 0,
        "window.model": model,
        "sun.wavelength_um": 4 * 1.3 * 0.110,
        "run.rays": 1e6,
    }
    ledger = on_cpu(beam_scene(window("flat") | keys | {"window.coating": dict.fromkeys(faces, FILM)})).power_w
    one = ((1.46 - 1.3**2) / (1.46 + 1.3**2)) ** 2
    other = one if len(faces) == 2 else (0.46 / 2.46) ** 2
    assert_agrees(ledger["window_transmitted"], (1 - one) * (1 - other) / (1 - one * other), 1e-6)
    assert ledger["window_absorbed"].value < 1e-6


@pytest.mark.parametrize("model", ["thin", "solid"])
def test_absorbing_films_at_a_slant_match_tmm(model):
    """The plate is so wide that its seal takes nothing."""
    metal = [{"material": {"n": 2.3}, "thickness_nm": 30}, {"material": {"n": 0.5, "k": 3}, "thickness_nm": 9}]
    keys = {
        "window.coating": {"front": FILM, "back": metal},
        "window.material.absorption_per_m": 0,
        "window.thickness_mm": 1,
    }
    keys |= {"window.model": model, "sun.wavelength_um": 0.7, "beam.incidence_deg": 55, "aperture.radius_m": 50}
    ledger = on_cpu(beam_scene(window("flat") | keys | {"run.rays": 1e6})).power_w
    stack = [1, 1.3, 1.46, 0.5 + 3j, 2.3, 1], [np.inf, 110, 1e6, 9, 30, np.inf], "icicci"
    theirs = [tmm.inc_tmm(each, *stack, np.radians(55), 700) for each in "sp"]
    for name, key in (("window_reflected", "R"), ("window_transmitted", "T")):
        assert_agrees(ledger[name], np.mean([each[key] for each in theirs]), 5e-5)


def test_film_of_no_thickness_leaves_a_solid_dome_as_it_was():
    """That takes the film's tables through polarisation and total reflection, against the bare face's formulas."""
    keys = {"window.model": "solid", "beam.cone_deg": 90, "sun.wavelength_um": 0.5, "window.thickness_mm": 200}
    scene, nothing = beam_scene(window(60) | keys | {"run.rays": 2e6}), [{"material": {"n": 2}, "thickness_nm": 0}]
    bare, coated = on_cpu(scene), on_cpu(scene.replace({"window.coating": {"front": nothing, "back": nothing}}))
    for name, (value, stderr) in bare.power_w.items():
        assert_agrees(coated.power_w[name], value, 1e-5, stderr)


def test_grey_receiver_has_abrams_efficiency():
    result = on_cpu(plate({"absorptance": 0.9}, {"receiver.temperature_k": 811, "beam.cone_deg": 40}))
    assert result.receiver["efficiency"].value == pytest.approx(0.9 * (1 - SIGMA * 811**4 / 1e5), rel=1e-6)
    assert power_of(result.maps["wall_net"]) == pytest.approx(result.receiver["net_w"].value, rel=1e-6)


def test_two_band_receiver_has_abrams_example():
    coating = {"absorptance": 0.95, "ir_emittance": 0.05, "cutoff_um": 2.53}
    figures = on_cpu(plate(coating, {"receiver.temperature_k": 810.93, "sun.spectrum": "blackbody:5900"})).receiver
    assert figures["efficiency"].value == pytest.approx(0.893, abs=5e-4)
    assert figures["gain_w"].value / (1e5 * AREA) == pytest.approx(0.893 - 0.717, abs=1e-3)


def test_selectivity_pays_where_the_flux_is_below_break_even():
    keys = {
        "receiver.temperature_k": 900,
        "beam.gaussian_sigma_m": 0.3,
        "sun.wavelength_um": 0.5,
        "maps.wall.bins": [20, 1],
    }
    result = on_cpu(plate({"absorptance": 0.85, "ir_emittance": 0.1, "cutoff_um": 0.6}, keys))
    incident, even = result.maps["wall_absorbed"].flux / 0.85, 0.85 * SIGMA * 900**4 / 0.1
    assert np.array_equal(result.maps["wall_gain"].flux > 0, incident < even) and incident.min() < even < incident.max()


def test_cylinder_absorbs_by_its_own_angle_of_incidence(tmp_path):
    """A distant flat mirror lights all its width evenly, so the sine of incidence is uniform."""
    keys = {
        "field.layout": write_layout(tmp_path / "f.csv", [(0, 200, 160)]),
        "field.facets": [1, 1],
        "field.groups": [],
    }
    keys |= {"field.focal_length_m": "flat", "field.slope_error_mrad": 0, "sun.shape": "point", "sun.wavelength_um": 1}
    keys |= {"aperture.radius_m": 1, "aperture.height_m": 1, "receiver.coating": {"layers": [], "substrate": {"n": 2}}}
    ledger = on_cpu(raytrace.load_scene("surround", keys | {"run.rays": 4e6})).power_w
    angles = np.arcsin((np.arange(400) + 0.5) / 400)
    expected = np.mean([tmm.unpolarized_RT([1, 2], [np.inf, np.inf], angle, 1000)["R"] for angle in angles])
    assert_agrees(
        ledger["receiver_reflected"],
        expected * ledger["aperture"].value,
        expected_stderr=expected * ledger["aperture"].stderr,
    )


@pytest.mark.parametrize("form", ["pairs", "profile", "map"])
def test_temperature_map_emits_its_integral_whatever_the_bins(tmp_path, form):
    corners = [(x, y, 526.85 + 200 * y) for x in (-1, 1) for y in (-1, 1)]
    given = {
        "pairs": [[-1, 600], [1, 1000]],
        "profile": write_layout(tmp_path / "p.csv", [(1000, 1000), (-1000, 600)], "y (mm),T (K)"),
        "map": write_layout(tmp_path / "m.csv", corners, "x,y,temperature_c"),
    }[form]
    keys = {"receiver.temperature_k": given, "aperture.size_m": [2, 2], "surroundings.temperature_k": 300}
    result = on_cpu(plate({"absorptance": 0.5}, keys | {"maps.wall.bins": [1, 2]}))
    emitted = 0.5 * SIGMA * 2 * (1000**5 - 600**5) / (5 * 200)
    assert result.thermal_w["wall_emitted"].value == pytest.approx(emitted, rel=1e-5)
    assert result.receiver["infrared_loss_w"].value == pytest.approx(emitted - 0.5 * SIGMA * 4 * 300**4, rel=1e-5)
    assert result.maps["wall_emitted"].flux[1] > result.maps["wall_emitted"].flux[0]


def test_temperature_goes_round_a_cylinder(tmp_path):
    rows = [(azimuth, y, kelvin) for azimuth, kelvin in ((90, 1000), (270, 500)) for y in (-8, 8)]
    keys = {
        "receiver.temperature_k": write_layout(tmp_path / "t.csv", rows, "azimuth,y,temperature_k"),
        "run.rays": 1e4,
    }
    scene = raytrace.load_scene(
        "selective", keys | {"receiver.coating": {"absorptance": 1}, "field.radial_stagger.count": 30}
    )
    kelvin = (on_cpu(scene).maps["wall_emitted"].flux[5] / SIGMA) ** 0.25
    assert kelvin[[0, 18, 54, 71]] == pytest.approx([757, 993, 507, 743], abs=0.3)
