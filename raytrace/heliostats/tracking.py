"""Azimuth-elevation tracking."""

import numpy as np

from raytrace.arrays import Array, unit

_MOST_STEPS = 100
_SETTLED_RAD = 1e-12


def track(pivots_m: Array, aims_m: Array, to_sun: Array, offset_m: float) -> tuple[Array, Array]:
    """Centres and frames of mirrors that send the sun to their aims from `offset_m` in front of their pivots.

    A frame's rows are the mirror's level edge, its rising edge and its normal.
    """
    normals = _bisector(to_sun, aims_m - pivots_m)
    # Turning moves the centre, which changes the turn, by about offset / range of it each time.
    for _ in range(_MOST_STEPS if offset_m else 0):
        previous, normals = normals, _bisector(to_sun, aims_m - pivots_m - offset_m * normals)
        if np.abs(normals - previous).max() < _SETTLED_RAD:
            break
    return pivots_m + offset_m * normals, level_frames(normals)


def level_frames(normals: Array) -> Array:
    """Right-handed frames with rows x, y and the normal, x being level. Straight up or down, x is east."""
    level = np.cross([0.0, 0.0, 1.0], normals)
    level = unit(np.where(np.abs(level).max(axis=-1, keepdims=True) < 1e-12, [1.0, 0.0, 0.0], level))
    return np.stack([level, np.cross(normals, level), normals], axis=-2)


def _bisector(to_sun: Array, to_aim: Array) -> Array:
    between = to_sun + unit(to_aim)
    # With the aim straight away from the sun, any mirror edge-on to it is as good as another.
    edge_on = np.abs(between).max(axis=-1, keepdims=True) < 1e-12
    return unit(np.where(edge_on, level_frames(to_sun)[1], between))
