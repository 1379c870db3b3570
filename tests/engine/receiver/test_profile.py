"""Cavities of any profile, and their parts."""

import numpy as np
import pytest

from tests.engine.receiver.test_cavity import BLACK, DRUM, MOUTH_SHARE
from tests.engine.receiver.test_infrared import COARSE, MOUTH, SIGMA
from tests.geometry.test_cavity_geometry import CONE, TUBE, profile
from tests.helpers import (
    assert_agrees,
    assert_ledgers_close,
    assert_maps_agree,
    beam_scene,
    cavity_scene,
    on_cpu,
    power_of,
    window,
)

WITHIN_30 = {"beam.cone_deg": 30}
EACH_SEGMENT = [{"name": str(number), "segments": [number]} for number in range(1, 6)]
ZIGZAG = [[0.85, 0], *([1.5 + 0.05 * (step % 2), 3 * step / 98] for step in range(99)), [0, 3]]
SOLID = window("ellipsoid") | {"window.model": "solid"}


def test_cone_sends_back_its_reference_share():
    result = on_cpu(cavity_scene(profile(CONE), WITHIN_30))
    assert_agrees(result.power_w["receiver_reflected"], 0.2715, 2e-4)
    assert list(result.parts) == ["wall"] and list(result.parts["wall"]) == ["absorbed_w"]
    assert result.parts["wall"]["absorbed_w"] == pytest.approx(result.power_w["wall_absorbed"])


def test_each_segment_of_a_receiver_with_a_tube_absorbs_its_reference_share():
    result = on_cpu(cavity_scene(profile(TUBE, parts=EACH_SEGMENT), WITHIN_30))
    assert_agrees(result.power_w["receiver_reflected"], 0.0636, 2e-4)
    absorbed = np.transpose([result.parts[name]["absorbed_w"] for name in "12345"])
    assert_agrees(absorbed, [0.0462, 0.4357, 0.3228, 0.0688, 0.0629], 2e-4)
    assert_ledgers_close(result)


@pytest.mark.parametrize(("radii", "emittance"), [(1, 0.7424), (2, 0.8083), (4, 0.8329)])
def test_open_cylinder_has_sparrows_apparent_emittance(radii, emittance):
    cavity = profile([[0.85, 0], [0.85, 0.85 * radii], [0, 0.85 * radii]], wall_temperature_k=1000)
    result, black_w = on_cpu(cavity_scene(cavity, {"beam.cone_deg": 90, "run.rays": 5e5})), SIGMA * 1000**4 * MOUTH
    assert_agrees(result.power_w["wall_absorbed"], emittance, 5e-5)
    assert_agrees(result.thermal_w["escaped"], emittance * black_w, 5e-5 * black_w)


def test_cylinder_given_as_a_profile_is_that_cylinder():
    keys = {"wall": {"absorptance": 0.5}, "medium": {"absorption_per_m": 0.3}, "wall_temperature_k": 900}
    one, other = (
        on_cpu(beam_scene(window("ellipsoid") | {"cavity": shape | keys, "run.rays": 5e4}))
        for shape in (DRUM, profile([[0.85, 0], [1.2, 0], [1.2, 2], [0, 2]]))
    )
    assert (one.power_w, one.thermal_w, one.parts) == (other.power_w, other.thermal_w, {})
    np.testing.assert_array_equal(one.maps["wall_net"].flux, other.maps["wall_net"].flux)
    np.testing.assert_array_equal(one.volumes["medium"].power, other.volumes["medium"].power)


def test_finely_segmented_sphere_approaches_the_closed_form():
    angles = np.linspace(np.pi - np.arcsin(0.85 / 1.5), 0, 101)
    points = 1.5 * np.c_[np.sin(angles), np.cos(angles) - np.cos(angles[0])]
    absorbed = on_cpu(cavity_scene(profile(points.tolist()), {"run.rays": 5e5})).power_w["wall_absorbed"]
    assert_agrees(absorbed, 0.5 / (1 - 0.5 * (1 - MOUTH_SHARE)), 1e-4)  # The chords lose 1e-4 of its area.


@pytest.mark.parametrize("points", [TUBE, CONE, ZIGZAG], ids=["tube", "cone", "zigzag"])
def test_no_ray_leaks_through_a_joint(points):
    """A ray that finds no surface is `truncated`, where a single one would show."""
    scene = cavity_scene(profile(points, wall={"absorptance": 0.1, "specular": 0.5}), {"run.rays": 5e6})
    result = on_cpu(scene.replace({"beam.cone_deg": 80}))
    assert result.power_w["truncated"].value == 0
    assert_ledgers_close(result)


@pytest.mark.parametrize(
    "keys",
    [
        {"window": None},
        window("ellipsoid"),
        SOLID,
        SOLID | {"window.coating.front": "heat-mirror", "window.coating.back": "heat-mirror"},
    ],
    ids=["open", "thin", "solid", "solid and coated"],
)
def test_at_one_temperature_no_part_of_a_concave_cavity_gains_or_loses_heat(keys):
    parts = [*EACH_SEGMENT[:3], {"name": "tube", "segments": [4, 5], "wall": {"absorptance": 0.9, "specular": 0.5}}]
    cavity = profile(TUBE, parts=parts, medium={"absorption_per_m": 0.2, "scattering_per_m": 0.3})
    hot = ["cavity.wall_temperature_k", "surroundings.temperature_k"]
    scene = beam_scene({"window.material": "low-oh-quartz", "run.rays": 1e6, "cavity": cavity} | COARSE)
    scene = scene.replace(keys | ({"maps.window": None} if "window" in keys else {}))
    result = on_cpu(scene.replace(dict.fromkeys(hot + ["window.temperature_k"] * bool(scene.window), 1100)))
    wall, medium = result.maps["wall_infrared_net"], result.volumes["medium_infrared_net"]
    assert_agrees(np.transpose([part["infrared_net_w"] for part in result.parts.values()]), 0)
    assert_maps_agree(wall.flux, 0, wall.stderr)
    assert_maps_agree(medium.power[medium.volume > 0], 0, medium.stderr[medium.volume > 0])
    assert_agrees(result.receiver["infrared_loss_w"], 0)
    assert_ledgers_close(result)
    if scene.window:
        ledger = result.thermal_w
        assert ("seal" in ledger) == (scene.window.model == "solid")
        taken = np.sum([ledger["window_absorbed"], ledger.get("seal", (0, 0))], axis=0)
        assert_agrees(taken, ledger["window_emitted"].value, expected_stderr=ledger["window_emitted"].stderr)


def test_part_has_its_own_wall_and_temperature():
    """A black disc in a cold black cylinder. Half the axial beam is mirrored out by the ring round it."""
    inner = 0.85 / 2**0.5
    parts = [
        {"name": "disc", "segments": [3], "wall_temperature_k": 1000},
        {"name": "ring", "segments": [2], "wall": {"absorptance": 0.2, "specular": 1}},
    ]
    cavity = profile([[0.85, 0], [0.85, 1], [inner, 1], [0, 1]], wall=BLACK, parts=parts, wall_temperature_k=0)
    result, emitted_w = on_cpu(cavity_scene(cavity, {"run.rays": 3e5})), SIGMA * 1000**4 * MOUTH / 2
    disc, ring, side = (result.parts[name] for name in ("disc", "ring", "wall"))
    x = 1 + (1 + 0.85**2) / inner**2
    to_mouth = (x - np.sqrt(x * x - 8)) / 2
    assert_agrees(disc["absorbed_w"], 0.5)
    assert_agrees(ring["absorbed_w"], 0.1)
    assert_agrees(disc["infrared_net_w"], -emitted_w, 1e-6 * emitted_w)
    assert_agrees(side["infrared_net_w"], (1 - to_mouth) * emitted_w)
    assert sum(part["net_w"].value for part in result.parts.values()) == pytest.approx(
        power_of(result.maps["wall_net"])
    )
