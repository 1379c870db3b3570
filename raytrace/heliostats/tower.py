"""The tower, as the walls that cast its shadow."""

import numpy as np
from numpy.typing import NDArray

from raytrace.arrays import Array
from raytrace.scene.sections.field import Tower

_SIDES_OF_A_ROUND_TOWER = 32
"""Its shadow's width is then right to 0.3%, and right on average over the sun's azimuth."""


def walls_of(tower: Tower | None, foot_z_m: float) -> Array:
    """Each is four rows: its centre and three half-edges, of which the first is level and the second upright."""
    if tower is None or tower.height_m <= foot_z_m:
        return np.zeros((0, 4, 3))
    corners = _corners(tower)
    following = np.roll(corners, -1, axis=0)
    walls = np.zeros((len(corners), 4, 3))
    walls[:, 0, :2], walls[:, 0, 2] = (corners + following) / 2, (tower.height_m + foot_z_m) / 2
    walls[:, 1, :2], walls[:, 2, 2] = (following - corners) / 2, (tower.height_m - foot_z_m) / 2
    return walls


def casts_shadow(outward: Array, to_sun: Array, sun_rad: float) -> NDArray[np.bool_]:
    """Whether a ray toward the sun can enter the tower by each wall, given their outward unit normals."""
    return np.asarray(outward @ to_sun <= sun_rad)


def distances_m(tower: Tower, points_m: Array) -> Array:
    """On the ground, from the tower's nearest wall; 0 within it."""
    aside_m = np.abs(points_m[:, :2] - tower.center_m)
    if tower.size_m is not None:
        return np.asarray(np.linalg.norm(np.maximum(aside_m - np.divide(tower.size_m, 2), 0), axis=1))
    return np.asarray(np.maximum(np.linalg.norm(aside_m, axis=1) - (tower.radius_m or 0), 0))


def _corners(tower: Tower) -> Array:
    """Anticlockwise, seen from above."""
    if tower.size_m is not None:
        return np.asarray(np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * tower.size_m / 2 + tower.center_m)
    half_step = np.pi / _SIDES_OF_A_ROUND_TOWER
    angles = 2 * half_step * np.arange(_SIDES_OF_A_ROUND_TOWER)
    reach_m = (tower.radius_m or 0) * half_step / np.sin(half_step)  # The polygon has the circle's perimeter.
    return np.asarray(reach_m * np.column_stack([np.cos(angles), np.sin(angles)]) + tower.center_m)
