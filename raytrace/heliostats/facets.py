"""Every facet of a field that is tracking the sun."""

from dataclasses import dataclass

import numpy as np

from raytrace.arrays import Array, unit
from raytrace.heliostats.layout import Heliostats
from raytrace.heliostats.tracking import track
from raytrace.scene.sources import HeliostatField


@dataclass(frozen=True)
class Facets:
    """Rectangles of a paraboloid, z = curvature (x^2 + y^2) / 2 in their own frames. Indexed [heliostat, facet]."""

    centers_m: Array
    frames: Array
    """Rows x, y and z of each facet's frame."""
    heliostat_frames: Array
    curvatures_per_m: Array
    """For each heliostat: 1 / (2 x focal length)."""
    half_size_m: Array


def place_facets(heliostats: Heliostats, to_sun: Array) -> Facets:
    """Facets are canted on axis: each touches, at its centre, the paraboloid of the heliostat's focal length."""
    design = heliostats.design
    centers_m, frames = track(heliostats.pivots_m, heliostats.aims_m, to_sun, design.pivot_offset_m)
    curvatures = 0.5 / heliostats.focal_lengths_m
    x, y = _facet_grid(design)
    bend = curvatures[:, None]
    x_slope, y_slope = bend * x, bend * y
    offsets = np.stack(np.broadcast_arrays(x, y, (x_slope * x + y_slope * y) / 2), axis=-1)
    normals = unit(np.stack([-x_slope, -y_slope, np.ones_like(x_slope)], axis=-1))
    across = unit(np.stack([np.ones_like(x_slope), np.zeros_like(x_slope), x_slope], axis=-1))
    canted = np.stack([across, np.cross(normals, across), normals], axis=-2)
    return Facets(
        centers_m=centers_m[:, None] + offsets @ frames,
        frames=(canted.reshape(len(frames), -1, 3) @ frames).reshape(canted.shape),
        heliostat_frames=frames,
        curvatures_per_m=curvatures,
        half_size_m=np.divide(design.heliostat_size_m, design.facets) / 2,
    )


def _facet_grid(design: HeliostatField) -> tuple[Array, Array]:
    """Facet centres on the heliostat's face, row by row from the bottom."""
    axes = []
    for size_m, count, gaps_m in zip(design.heliostat_size_m, design.facets, design.facet_gaps_m, strict=True):
        places = np.concatenate([[0], np.cumsum(size_m / count + np.broadcast_to(gaps_m, count - 1))])
        axes.append(places - places[-1] / 2)
    x, y = np.meshgrid(*axes)
    return x.ravel(), y.ravel()
