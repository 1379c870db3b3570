"""Which heliostats lie near another, or near a cone that leaves it."""

import numpy as np
from numpy.typing import NDArray

from raytrace.arrays import Array, Integers
from raytrace.errors import InputError

_MOST_PAIRS = 200_000_000
_FEW_ENOUGH_TO_PAIR_ALL = 600
"""Below this, trying every pair is quicker than importing SciPy."""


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


def along_cones(centers_m: Array, radius_m: float, axes: Array, widening: Array) -> tuple[Integers, Integers]:
    """Pairs (source, other), in order of source, among which is every pair where `other` can meet a ray.

    Heliostats are balls of `radius_m`. Rays leave a source's ball along its axis, and stray from it
    by at most `widening` metres a metre.
    """
    count = len(centers_m)
    if count <= _FEW_ENOUGH_TO_PAIR_ALL:
        return np.divmod(np.arange(count * count), count)
    from scipy.spatial import KDTree

    tree = KDTree(centers_m)
    headroom_m = centers_m[:, 2].max() - centers_m[:, 2] + 2 * radius_m
    climb = np.maximum(axes[:, 2] - widening, 1e-9)
    reach_m = np.minimum(headroom_m / climb, np.linalg.norm(np.ptp(centers_m, axis=0)) + 2 * radius_m)
    step_m = 3 * radius_m
    found = []
    for start_m in np.arange(0, reach_m.max(), step_m):
        active = np.flatnonzero(reach_m > start_m)
        probes = KDTree(centers_m[active] + (start_m + step_m / 2) * axes[active], balanced_tree=False)
        within_m = 2 * radius_m + step_m / 2 + (start_m + step_m) * widening[active].max()
        near = probes.sparse_distance_matrix(tree, within_m, output_type="ndarray")
        found.append(active[near["i"]] * count + near["j"])
        if sum(map(len, found)) > _MOST_PAIRS:
            raise InputError(
                f"Over {_MOST_PAIRS:,} pairs of heliostats might shade or block each other. "
                "Raise the sun or the aim, or trace fewer heliostats."
            )
    pairs = np.sort(np.concatenate(found))
    return np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], count)
