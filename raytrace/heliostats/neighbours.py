"""Which heliostats lie near another, or near a cone that leaves it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raytrace.arrays import Array, Integers
from raytrace.caching import compiled, inlined
from raytrace.errors import InputError

_MOST_PAIRS = 200_000_000
_FEW_ENOUGH_TO_PAIR_ALL = 600
"""Below this, trying every pair is quicker than importing SciPy."""


class Strips(NamedTuple):
    """Heliostats as balls, sorted into strips of ground that run east."""

    centers_m: Array
    radius_m: float
    top_m: float
    """The height of the highest centre."""
    across_m: float
    """No two centres are further apart."""
    south_m: float
    width_m: float
    starts: Integers
    order: Integers
    """Strip s holds `order[starts[s] : starts[s + 1]]`, from west to east."""


def crowded(pivots_m: Array, needed_m: float) -> NDArray[np.bool_]:
    """Whether each is nearer than that to another."""
    if len(pivots_m) <= _FEW_ENOUGH_TO_PAIR_ALL:
        apart_m = np.linalg.norm(pivots_m[:, None] - pivots_m, axis=2)
        np.fill_diagonal(apart_m, np.inf)
        nearest_m = apart_m.min(axis=1)
    else:
        from scipy.spatial import KDTree

        nearest_m = np.asarray(KDTree(pivots_m).query(pivots_m, k=2)[0])[:, 1]
    return np.asarray(nearest_m < needed_m - 1e-6)


def in_strips(centers_m: Array, radius_m: float) -> Strips:
    least_m, most_m = centers_m.min(axis=0).tolist(), centers_m.max(axis=0).tolist()
    south_m, width_m = least_m[1], max(2 * radius_m, (most_m[1] - least_m[1]) / len(centers_m))
    strips = ((centers_m[:, 1] - south_m) / width_m).astype(np.int64)
    starts, order = np.append(0, np.bincount(strips).cumsum()), np.lexsort((centers_m[:, 0], strips))
    return Strips(centers_m, radius_m, most_m[2], math.dist(least_m, most_m), south_m, width_m, starts, order)


def along_cones(strips: Strips, axes: Array, widening: Array) -> tuple[Integers, Integers]:
    """Pairs (source, other), in rising order, among which is every pair where `other` can meet a ray.

    Rays leave a source's ball along its axis, and stray from it by at most `widening` metres a metre.
    """
    pairs = _search(strips, axes, widening, _MOST_PAIRS)
    if len(pairs) > _MOST_PAIRS:
        raise InputError(
            f"Over {_MOST_PAIRS:,} pairs of heliostats might shade or block each other. "
            "Raise the sun or the aim, or trace fewer heliostats."
        )
    pairs.sort()
    return np.divmod(pairs, len(axes))


@compiled
def _search(strips: Strips, axes: Array, widening: Array, most: int) -> Integers:
    """Each pair as source x count + other. It gives up once there are more than `most`."""
    centers_m, radius_m, top_m, across_m, south_m, width_m, starts, order = strips
    pairs = []
    for source in range(len(centers_m)):
        x, y, z = centers_m[source, 0], centers_m[source, 1], centers_m[source, 2]
        ax, ay, az = axes[source, 0], axes[source, 1], axes[source, 2]
        # By `reach` along the axis, every ray has risen above the field or left it.
        reach = min((top_m - z + 2 * radius_m) / max(az - widening[source], 1e-9), across_m + 2 * radius_m)
        # A ball that a ray meets has its centre within `margin` of that stretch of the axis.
        margin = 2 * radius_m + reach * widening[source]
        first = int(max(y + min(reach * ay, 0.0) - margin - south_m, 0.0) / width_m)
        last = int((y + max(reach * ay, 0.0) + margin - south_m) / width_m)
        for strip in range(first, min(last + 1, len(starts) - 1)):
            edge = south_m + strip * width_m - y
            enters, leaves = _passage(edge - margin, edge + width_m + margin, ay, reach)
            west, east = x + min(enters * ax, leaves * ax) - margin, x + max(enters * ax, leaves * ax) + margin
            for at in range(_first_from(west, centers_m, order, starts[strip], starts[strip + 1]), starts[strip + 1]):
                other = order[at]
                if centers_m[other, 0] > east:
                    break
                dx, dy, dz = centers_m[other, 0] - x, centers_m[other, 1] - y, centers_m[other, 2] - z
                ahead = dx * ax + dy * ay + dz * az
                within = 2 * radius_m + max(ahead + 2 * radius_m, 0.0) * widening[source]
                if dx * dx + dy * dy + dz * dz - ahead * ahead <= within * within and other != source:
                    pairs.append(source * len(centers_m) + other)
        if len(pairs) > most:
            break
    return np.array(pairs)


@inlined
def _passage(low: float, high: float, slope: float, reach: float) -> tuple[float, float]:
    """The ends, in either order, of the part of 0 <= t <= reach where slope x t is from `low` to `high`."""
    if slope == 0:
        return 0.0, reach
    return min(max(low / slope, 0.0), reach), min(max(high / slope, 0.0), reach)


@inlined
def _first_from(west_m: float, centers_m: Array, order: Integers, low: int, high: int) -> int:
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if centers_m[order[middle], 0] < west_m else (low, middle)
    return low
