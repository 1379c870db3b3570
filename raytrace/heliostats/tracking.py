"""Azimuth-elevation tracking."""

import math

import numpy as np

from raytrace.arrays import Array
from raytrace.caching import compiled, inlined

_Vector = tuple[float, float, float]
_MOST_STEPS = 100
_SETTLED_RAD = 1e-12


def track(pivots_m: Array, aims_m: Array, to_sun: Array, offset_m: float) -> tuple[Array, Array]:
    """Centres and frames of mirrors that send the sun to their aims from `offset_m` in front of their pivots.

    A frame's rows are the mirror's level edge, its rising edge and its normal.
    """
    normals = np.zeros(pivots_m.shape)
    _turn(normals, np.subtract(aims_m, pivots_m, order="C"), tuple(to_sun.tolist()), float(offset_m))
    return pivots_m + offset_m * normals, level_frames(normals)


def level_frames(normals: Array) -> Array:
    """Right-handed frames with rows x, y and the normal, x being level. Straight up or down, x is east."""
    frames = np.empty((*normals.shape[:-1], 3, 3))
    frames[..., 2, :] = normals
    _fill_edges(frames.reshape(-1, 3, 3))
    return frames


@inlined
def _unit(x: float, y: float, z: float) -> _Vector:
    length = math.sqrt(x * x + y * y + z * z)
    return x / length, y / length, z / length


@inlined
def _edges(x: float, y: float, z: float) -> tuple[_Vector, _Vector]:
    """The level edge and the rising edge of a mirror with this normal."""
    east, north, _ = (1.0, 0.0, 0.0) if abs(x) < 1e-12 and abs(y) < 1e-12 else _unit(-y, x, 0.0)
    return (east, north, 0.0), (-z * north, z * east, x * north - y * east)


@compiled
def _fill_edges(frames: Array) -> None:
    for at in range(len(frames)):
        level, rising = _edges(frames[at, 2, 0], frames[at, 2, 1], frames[at, 2, 2])
        for axis in range(3):
            frames[at, 0, axis], frames[at, 1, axis] = level[axis], rising[axis]


@inlined
def _bisector(to_sun: _Vector, to_aim: _Vector) -> _Vector:
    x, y, z = to_sun[0] + to_aim[0], to_sun[1] + to_aim[1], to_sun[2] + to_aim[2]
    if abs(x) < 1e-12 and abs(y) < 1e-12 and abs(z) < 1e-12:
        # With the aim straight away from the sun, any mirror edge-on to it is as good as another.
        x, y, z = _edges(*to_sun)[1]
    return _unit(x, y, z)


@compiled
def _turn(normals: Array, to_aims_m: Array, to_sun: _Vector, offset_m: float) -> None:
    """Turning moves the centre, which changes the turn, by about offset / range of it each time."""
    for _ in range(_MOST_STEPS):
        is_settled = True
        for at in range(len(normals)):
            to_aim = _unit(
                to_aims_m[at, 0] - offset_m * normals[at, 0],
                to_aims_m[at, 1] - offset_m * normals[at, 1],
                to_aims_m[at, 2] - offset_m * normals[at, 2],
            )
            normal = _bisector(to_sun, to_aim)
            for axis in range(3):
                is_settled &= abs(normal[axis] - normals[at, axis]) < _SETTLED_RAD
                normals[at, axis] = normal[axis]
        if is_settled:
            break
