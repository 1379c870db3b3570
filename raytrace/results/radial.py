"""Power against radius, on a flat map."""

import numpy as np

from raytrace.arrays import Array
from raytrace.results.result import Estimates, FluxMap

_RINGS = 40


def power_by_ring(flux_map: FluxMap) -> tuple[Array, Estimates]:
    """The rings' edges in m, and their power in W. A Cartesian bin is shared among them as if its flux were even."""
    power_w, variance, edges = flux_map.flux * flux_map.area, (flux_map.stderr * flux_map.area) ** 2, flux_map.edges
    if "radius" in edges:
        return edges["radius"], Estimates(power_w.sum(axis=1), np.sqrt(variance.sum(axis=1)))
    pieces = max(1000 // max(power_w.shape), 1)
    x, y = (
        np.linspace(edges[axis][0], edges[axis][-1], 2 * pieces * (len(edges[axis]) - 1) + 1)[1::2] for axis in "xy"
    )
    radii_m, shares = (
        np.linspace(0, min(edges["x"][-1], edges["y"][-1]), _RINGS + 1),
        np.full((pieces, pieces), pieces**-2.0),
    )
    power_w, variance = (
        np.histogram(np.hypot(x, y[:, None]), radii_m, weights=np.kron(each, shares))[0] for each in (power_w, variance)
    )
    return radii_m, Estimates(power_w, np.sqrt(variance))
