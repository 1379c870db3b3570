"""Sunlight in a cavity, a medium and a secondary concentrator."""

import miepython
import numpy as np
import pytest

import raytrace
from raytrace.engine.plan.constants import MOST_EVENTS
from tests.helpers import (
    assert_agrees,
    assert_ledgers_close,
    assert_maps_agree,
    beam_scene,
    cavity_scene,
    on_cpu,
    window,
)

BLACK = {"absorptance": 1}
DRUM = {"shape": "cylinder", "radius_m": 1.2, "depth_m": 2, "wall": BLACK}
BALL = {"shape": "sphere", "radius_m": 1.5}
MOUTH_SHARE = (1 - np.sqrt(1 - (0.85 / 1.5) ** 2)) / 2


@pytest.mark.parametrize(
    ("absorptance", "beam"), [(0.8, {}), (0.3, {"beam.cone_deg": 90}), (0.02, {"beam.incidence_deg": 60})]
)
def test_diffuse_sphere_absorbs_its_closed_form(absorptance, beam):
    ledger = on_cpu(cavity_scene(BALL | {"wall": {"absorptance": absorptance}}, beam)).power_w
    expected = absorptance / (1 - (1 - absorptance) * (1 - MOUTH_SHARE))
    assert_agrees(ledger["wall_absorbed"], expected)
    assert_agrees(ledger["receiver_reflected"], 1 - expected)


def test_diffuse_light_lights_a_spheres_wall_evenly():
    wall = on_cpu(cavity_scene(BALL | {"wall": BLACK}, {"beam.cone_deg": 90, "maps.wall.bins": [15, 6]})).maps[
        "wall_absorbed"
    ]
    assert_maps_agree(wall.flux, 1 / (4 * np.pi * 1.5**2 * (1 - MOUTH_SHARE)), wall.stderr)


def test_cylinders_back_gets_the_view_factor_of_two_discs():
    wall = on_cpu(cavity_scene(DRUM, {"beam.cone_deg": 90})).maps["wall_absorbed"]
    back, front = wall.edges["depth"][1:] == 2, wall.edges["depth"][:-1] == 0
    x = 1 + (2**2 + 1.2**2) / 0.85**2
    share = np.sum((wall.flux * wall.area)[back]), np.linalg.norm((wall.stderr * wall.area)[back])
    assert_agrees(share, (x - np.sqrt(x * x - 4 * (1.2 / 0.85) ** 2)) / 2)
    assert not wall.flux[front].any() and wall.area.sum() == pytest.approx(np.pi * (2 * 1.2**2 - 0.85**2 + 2 * 1.2 * 2))


@pytest.mark.parametrize("model", ["thin", "solid"])
def test_light_that_comes_back_meets_the_window_from_behind(model):
    """A mirror behind a plate: a geometric series."""
    keys = {"window.model": model, "window.material": {"n": 1.46, "absorption_per_m": 4}, "sun.wavelength_um": 0.5}
    ledger = on_cpu(
        beam_scene(
            window("flat") | keys | {"cavity": DRUM | {"wall": {"absorptance": 0.2, "specular": 1}}, "run.rays": 1e6}
        )
    ).power_w
    tau, alpha = 0.84351, 0.09484
    returning = 0.8 * tau / (1 - 0.8 * (1 - tau - alpha))
    expected = {
        "window_transmitted": tau,
        "receiver_reflected": returning * tau,
        "window_absorbed": alpha * (1 + returning),
    }
    for name, share in (expected | {"wall_absorbed": returning / 4, "window_reflected": 1 - tau - alpha}).items():
        assert_agrees(ledger[name], share, 1e-5)


@pytest.mark.parametrize("model", ["thin", "solid"])
@pytest.mark.parametrize("shape", ["flat", 60, 90, "ellipsoid"])
def test_black_cavity_leaves_the_windows_ledger_as_it_was(shape, model):
    scene = beam_scene(window(shape) | {"window.model": model, "beam.cone_deg": 60, "run.rays": 1e6})
    alone, closed = on_cpu(scene), on_cpu(scene.replace({"cavity": BALL | {"wall": BLACK}}))
    for name, (value, stderr) in alone.power_w.items():
        assert_agrees(closed.power_w[name], value, 1e-6, stderr)
    # The one is scored at its expected value, and the other by the rays that chance lets through.
    transmitted, stderr = closed.power_w["window_transmitted"]
    assert_agrees(closed.power_w["wall_absorbed"], transmitted, 1e-6, stderr)


def test_scattering_slab_has_van_de_hulsts_values():
    slab = {"shape": "cylinder", "radius_m": 100, "depth_m": 1, "wall": BLACK}
    slab["medium"] = {"absorption_per_m": 0.2, "scattering_per_m": 1.8, "asymmetry": 0.75}
    ledger = on_cpu(
        cavity_scene(DRUM, {"cavity": slab, "aperture.radius_m": 100, "beam.gaussian_sigma_m": 1, "run.rays": 4e6})
    ).power_w
    assert_agrees(ledger["receiver_reflected"], 0.0974, 5e-5)
    assert_agrees(ledger["wall_absorbed"], 0.6610, 5e-5)


def test_cloud_that_only_absorbs_follows_beers_law():
    result = on_cpu(
        cavity_scene(DRUM | {"radius_m": 0.85, "medium": {"absorption_per_m": 0.7}}, {"maps.medium.bins": [4, 3]})
    )
    cloud = result.volumes["medium"]
    depth_m = cloud.edges["depth"]
    assert_agrees(result.power_w["wall_absorbed"], np.exp(-1.4))
    assert_maps_agree(
        cloud.power,
        (-np.diff(np.exp(-0.7 * depth_m)) / np.diff(depth_m) / (np.pi * 0.85**2))[:, None, None],
        cloud.stderr,
    )


def test_small_particles_absorb_as_rayleigh_says_and_large_ones_as_mie():
    def coefficients(diameter_um):
        particles = {"diameter_um": diameter_um, "loading_g_m3": 0.1, "material": {"n": 2, "k": 1}}
        scene = cavity_scene(DRUM | {"particles": particles})
        return on_cpu(scene).power_w["wall_absorbed"], scene._tables["cavity.medium"]

    permittivity, volume_share = (2 + 1j) ** 2, 0.1e-3 / 2000
    per_m = 6 * np.pi / 0.5e-6 * volume_share * ((permittivity - 1) / (permittivity + 2)).imag
    assert_agrees(coefficients(0.002)[0], np.exp(-2 * per_m), 2e-4)
    table = coefficients(0.5)[1]
    extinction, scattering, _, asymmetry = miepython.efficiencies_mx(2 - 1j, np.pi * 0.5 / table["wavelength_um"][100])
    shadow = volume_share / (np.pi / 6 * 0.5e-6**3) * np.pi * 0.25e-6**2
    found = [table[name][100] for name in ("absorption_per_m", "scattering_per_m", "asymmetry")]
    assert found == pytest.approx([shadow * (extinction - scattering), shadow * scattering, asymmetry])


def test_nearly_white_cavity_ends_and_reports_what_it_cut_off():
    """Each bounce keeps (1 - a)(1 - f) of the light, and there are 4,096."""
    result = on_cpu(
        cavity_scene({"shape": "sphere", "radius_m": 30, "wall": {"absorptance": 1e-4}}, {"run.rays": 4000})
    )
    mouth_share = (1 - np.sqrt(1 - (0.85 / 30) ** 2)) / 2
    assert_agrees(result.power_w["truncated"], ((1 - 1e-4) * (1 - mouth_share)) ** 4096)
    assert "cut off" in result.notes[0]
    assert_ledgers_close(result)


def concentrated(secondary, beam):
    return on_cpu(
        beam_scene(
            {"window": None, "sun.wavelength_um": 0.5, "secondary": {"reflectance": 1} | secondary, "run.rays": 5e5}
            | beam
        )
    )


@pytest.mark.parametrize(
    "secondary",
    [
        {"shape": "cone", "inlet_radius_m": 2, "length_m": 1},
        {"shape": "cone", "inlet_radius_m": 2.5, "length_m": 40},
        {"shape": "cpc", "acceptance_deg": 20, "rings": 3},
        {"shape": "cpc", "acceptance_deg": 15, "length_m": 4},
        {"shape": "cpc", "acceptance_deg": 25, "rings": 1000},
    ],
)
@pytest.mark.parametrize("cone_deg", [25, 90])
def test_no_concentrator_beats_the_sine_limit(secondary, cone_deg):
    """Light from all directions meets it exactly, since every ray that leaves backward gets out."""
    result = concentrated(secondary, {"beam.cone_deg": cone_deg})
    limit = (0.85 / result.maps["secondary_inlet"].edges["radius"][-1] / np.sin(np.radians(cone_deg))) ** 2
    value, stderr = result.power_w["aperture"]
    assert value <= limit + 4.5 * stderr
    if cone_deg == 90:
        assert_agrees((value, stderr), limit)
    assert_ledgers_close(result)


def test_finer_cpc_nears_the_limit():
    """Skew rays keep a round CPC a few percent short of it."""
    passed = [
        concentrated({"shape": "cpc", "acceptance_deg": 30, "rings": rings}, {"beam.cone_deg": 30})
        .power_w["aperture"]
        .value
        for rings in (1, 4, 500)
    ]
    assert passed == sorted(passed) and 0.96 < passed[-1] < 1


def test_shallow_cone_takes_one_reflection_from_what_misses_the_aperture():
    result = concentrated(
        {"shape": "cone", "inlet_radius_m": 1, "length_m": 2, "reflectance": 0.9}, {"maps.secondary.bins": [5, 4]}
    )
    mirror = result.maps["secondary_absorbed"]
    assert_agrees(result.power_w["secondary_absorbed"], 0.1 * (1 - 0.85**2))
    assert_agrees((mirror.flux, mirror.stderr), 0.1 / np.pi * 0.15 / np.hypot(0.15, 2))
    assert result.power_w["secondary_rejected"].value == 0


def test_field_aims_at_the_inlet_and_rays_are_saved_behind_it(tmp_path):
    cone = {"shape": "cone", "inlet_radius_m": 1.2, "length_m": 1, "reflectance": 0.9}
    scene = raytrace.load_scene("demo", {"window": None, "run.rays": 1e6, "aperture.tilt_deg": 0})
    with_cone, bare = (
        on_cpu(scene.replace({"secondary": cone})),
        on_cpu(scene.replace({"aperture": {"center_m": [0, 8.5, 60], "radius_m": 1.2}})),
    )
    assert with_cone.power_w["secondary_inlet"] == pytest.approx(bare.power_w["aperture"], rel=1e-4)
    raytrace.save_rays(with_cone.scene.replace({"cavity": DRUM}), tmp_path / "rays.h5", backend="cpu")
    replayed = on_cpu(beam_scene({"window": None, "beam.file": str(tmp_path / "rays.h5")}))
    assert replayed.power_w["aperture"].value == pytest.approx(with_cone.power_w["aperture"].value, rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"cavity": DRUM | {"radius_m": 0.8}}, "radius of 0.8 m, less than the 0.85 m of its window's rim"),
        ({"cavity": DRUM | {"radius_m": 0.86}, "window.model": "solid"}, "0.86 m, less than the 0.875 m"),
        (
            {"cavity": DRUM | {"depth_m": 0.5}},
            "back 0.5 m from the aperture, too small for a window 0.85 m in radius and 0.85 m deep",
        ),
        ({"cavity": BALL | {"radius_m": 0.85, "wall": BLACK}}, "too small for a window"),
        ({"cavity": DRUM, "receiver.coating": BLACK}, "exposed surface"),
        ({"cavity": DRUM | {"medium_temperature_k": 900}}, "no effect without a medium"),
        ({"cavity": DRUM, "window.temperature_k": 900}, "Give cavity.wall_temperature_k"),
        ({"cavity": DRUM | {"wall_temperature_k": [[1, 900], [0, 800]]}}, "positions rising"),
        ({"surroundings.temperature_k": 300}, "nothing to exchange heat with"),
        ({"maps.medium.layers": 3}, "no medium or particles"),
        (
            {"secondary": {"shape": "cpc", "acceptance_deg": 30, "length_m": 9, "reflectance": 1}},
            "whole CPC is 4.417 m",
        ),
        ({"secondary": {"shape": "cone", "inlet_radius_m": 0.5, "length_m": 1, "reflectance": 1}}, "Widen it"),
        ({"window.coating.front": "black-chrome"}, "totals"),
    ],
)
def test_receiver_that_cannot_be_built_is_refused_with_its_sizes(keys, words):
    with pytest.raises(raytrace.InputError, match=words):
        beam_scene(keys)


def test_power_cut_off_by_the_limit_on_events_is_reported():
    """In a white sphere, each reflection leaves with the mouth's share of the area."""
    radius_m = 30
    mouth_share = (1 - np.sqrt(1 - (0.85 / radius_m) ** 2)) / 2
    result = on_cpu(
        cavity_scene({"shape": "sphere", "radius_m": radius_m, "wall": {"absorptance": 0}}, {"run.rays": 1e4})
    )
    assert_agrees(result.power_w["truncated"], (1 - mouth_share) ** (MOST_EVENTS - 1))
