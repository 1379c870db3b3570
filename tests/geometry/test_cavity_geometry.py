"""A profile's volumes, and the profiles that are refused."""

import numpy as np
import pytest

import raytrace
from raytrace.scene.shapes import cavity_of
from tests.helpers import beam_scene, window

CONE = [[0.85, 0], [0, 2]]
TUBE = [[0.85, 0], [1.5, 0], [1.5, 3], [0.3, 3], [0.3, 1], [0, 1]]
TUBE_M3 = np.pi * (1.5**2 * 3 - 0.3**2 * 2)
NO_WINDOW = {"window": None}


def profile(points, **keys):
    return {"shape": "profile", "profile_m": points, "wall": {"absorptance": 0.5}} | keys


def geometry(points, keys):
    scene = beam_scene(keys | {"cavity": profile(points)})
    return cavity_of(scene.cavity, scene.window, 0.85)


@pytest.mark.parametrize(
    ("points", "keys", "volume_m3"),
    [
        (CONE, NO_WINDOW, np.pi * 0.85**2 * 2 / 3),
        (TUBE, NO_WINDOW, TUBE_M3),
        (TUBE, window(90), TUBE_M3 - 2 / 3 * np.pi * 0.85**3),
        (TUBE, window(90) | {"window.model": "solid"}, TUBE_M3 - 2 / 3 * np.pi * 0.875**3),
        ([[0.85, 0], [0.85, 1], [0.2, 1], [0.2, 2], [1, 2], [1, 3], [0, 3]], NO_WINDOW, np.pi * (0.85**2 + 0.04 + 1)),
    ],
    ids=["cone", "tube", "thin hemisphere", "solid hemisphere", "neck"],
)
def test_cells_add_up_to_the_closed_form_volume(points, keys, volume_m3):
    # The midpoint rule, in 8,000 steps.
    assert geometry(points, keys).volumes(24, 7).sum() == pytest.approx(volume_m3, rel=1e-6)


def test_cell_has_only_the_volume_that_lies_within_the_wall():
    before, beside = np.diff([0, 0.25**2, 0.5**2]), [0, 0.5**2 - 0.3**2]
    assert geometry(TUBE, NO_WINDOW).volumes(3, 6)[:, :2] == pytest.approx(np.pi * np.array([before, beside, beside]))


@pytest.mark.parametrize(
    ("points", "keys", "words"),
    [
        ([[0.5, 0], [0, 2]], NO_WINDOW, "does not close: segment 1 starts"),
        (CONE[::-1], NO_WINDOW, "segment 1 .* Reverse the points"),
        (TUBE[:-1], NO_WINDOW, "does not close: segment 4 ends"),
        ([[0.85, 0], [1, 1], [0, 2], [1, 3], [0, 4]], NO_WINDOW, "axis at the end of segment 2"),
        ([[0.85, 0], [1, 1], [1, 1], [0, 2]], NO_WINDOW, "no length in segment 2"),
        ([[0.85, 0], [1, 0], [1, 2], [2, 1], [0, 1]], NO_WINDOW, "segment 2 meets segment 4"),
        ([[0.85, 0], [1, 0], [1, 2], [1, 1], [0, 1]], NO_WINDOW, "segment 2 meets segment 3"),
        (CONE, window(90), "segment 1 in or before the window"),
        ([*TUBE[:4], [0.3, 0.82], [0, 0.82]], window(90), "segment 5 in or before the window"),
        ([*TUBE[:4], [0.3, 1], [0, -1]], NO_WINDOW, "segment 5 in or before the aperture"),
    ],
)
def test_flawed_profile_is_refused_with_its_segments_number(points, keys, words):
    with pytest.raises(raytrace.InputError, match=words):
        geometry(points, keys)


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ([("a", [6])], "segment 6 in the part 'a'. Use 1 to 5"),
        ([("a", [2]), ("b", [2])], "segment 2 twice"),
        ([("a", [1]), ("a", [2])], "two parts named 'a'"),
        ([("wall", [1])], "stands for the unlisted segments"),
        ([("a\0", [1])], "control character"),
    ],
)
def test_flawed_parts_are_refused(parts, words):
    with pytest.raises(raytrace.InputError, match=words):
        beam_scene({"cavity": profile(TUBE, parts=[{"name": name, "segments": each} for name, each in parts])})
