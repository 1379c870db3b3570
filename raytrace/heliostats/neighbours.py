"""The coarse search for occluders: which heliostats lie near a cone that leaves another."""

import numpy as np

from raytrace.arrays import Array, Integers

_FEW_ENOUGH_TO_PAIR_ALL = 600
"""Below this, trying every pair is quicker than importing SciPy."""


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
    pairs = np.sort(np.concatenate(found))
    return np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], count)
