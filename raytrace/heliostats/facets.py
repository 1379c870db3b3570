"""Every facet of a field that is tracking the sun."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from raytrace.arrays import Array, unit
from raytrace.heliostats.layout import Heliostats
from raytrace.heliostats.tracking import track
from raytrace.scene.sections.field import HeliostatField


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


class Canted(NamedTuple):
    """Facets in their heliostat's own frame, where the sun does not move them. Indexed [heliostat, facet]."""

    centers_m: Array
    frames: Array


def cant_facets(heliostats: Heliostats) -> Canted:
    offsets, normals = _cant(heliostats)
    across = unit(np.cross([0.0, 1.0, 0.0], normals))
    return Canted(offsets, np.stack([across, np.cross(normals, across), normals], axis=-2))


def place_facets(heliostats: Heliostats, to_sun: Array, canted: Canted | None = None) -> Facets:
    """Give `canted` to cant the facets only once for many suns."""
    canted = canted or cant_facets(heliostats)
    centers_m, frames = _tracked(heliostats, to_sun)
    return Facets(
        centers_m=centers_m[:, None] + canted.centers_m @ frames,
        frames=(canted.frames.reshape(len(frames), -1, 3) @ frames).reshape(canted.frames.shape),
        heliostat_frames=frames,
        curvatures_per_m=heliostats.curvatures_per_m,
        half_size_m=facet_half_size_m(heliostats.design),
    )


def facet_half_size_m(design: HeliostatField) -> Array:
    return np.asarray(np.divide(design.heliostat_size_m, design.facets) / 2)


def _tracked(heliostats: Heliostats, to_sun: Array) -> tuple[Array, Array]:
    centers_m, frames = track(heliostats.pivots_m, heliostats.aims_m, to_sun, heliostats.design.pivot_offset_m)
    if heliostats.rolls_deg is not None:
        edges = (frames[:, 0] + 1j * frames[:, 1]) * np.exp(-1j * np.radians(heliostats.rolls_deg))[:, None]
        frames[:, 0], frames[:, 1] = edges.real, edges.imag
    return centers_m, frames


def _cant(heliostats: Heliostats) -> tuple[Array, Array]:
    """Each facet's centre and normal, in its heliostat's frame.

    On axis, a facet touches the paraboloid whose focus is at the canting range. Canted for a place of the sun,
    the facets' centres lie in one plane, and each sends that sun to the aim.
    """
    x, y = _facet_grid(heliostats.design)
    bend = 0.5 / heliostats.canting_ranges_m[:, None]
    offsets = np.stack(np.broadcast_arrays(x, y, bend * (x * x + y * y) / 2), axis=-1)
    if (to_sun := heliostats.canting_sun) is None:
        return offsets, unit(np.stack(np.broadcast_arrays(-bend * x, -bend * y, 1.0), axis=-1))
    centers_m, frames = _tracked(heliostats, to_sun)
    aims_m = np.einsum("hij,hj->hi", frames, heliostats.aims_m - centers_m)
    return offsets, unit((frames @ to_sun)[:, None] + unit(aims_m[:, None] - offsets))


def _facet_grid(design: HeliostatField) -> tuple[Array, Array]:
    """Facet centres on the heliostat's face, row by row from the bottom."""
    axes = []
    for size_m, count, gaps_m in zip(design.heliostat_size_m, design.facets, design.facet_gaps_m, strict=True):
        places = np.concatenate([[0], np.cumsum(size_m / count + np.broadcast_to(gaps_m, count - 1))])
        axes.append(places - places[-1] / 2)
    x, y = np.meshgrid(*axes)
    return x.ravel(), y.ravel()
