"""For each facet, a short list that holds every wall, and every facet of another heliostat, that can cut its light."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raytrace.arrays import Array, Integers, unit
from raytrace.caching import compiled
from raytrace.heliostats.facets import Facets
from raytrace.heliostats.neighbours import along_cones

_WIDEST_CONE_RAD = 1.57


class Lists(NamedTuple):
    """Facet f's list is `members[starts[f] : starts[f + 1]]`. Walls are numbered after the facets."""

    starts: Integers
    members: NDArray[np.int32]


def find_occluders(
    facets: Facets, walls: Array, to_sun: Array, sun_rad: float, slope_rad: float
) -> tuple[Lists, Lists, Lists]:
    """Walls that may shade, facets that may shade, and facets that may block.

    The angles are the largest deviations of sunlight and of a mirror's normal.
    """
    boxes = _facet_boxes(facets)
    bounds = _enclose(boxes, facets.heliostat_frames)
    normals = facets.frames[..., 2, :]
    reflected = 2 * (normals @ to_sun)[..., None] * normals - to_sun
    steepest = facets.curvatures_per_m * np.hypot(*facets.half_size_m) + slope_rad
    return (
        Lists(*_walls_in_the_way(boxes, bounds, to_sun, np.tan(sun_rad), walls)),
        _within_cones(boxes, bounds, np.tile(to_sun, (*normals.shape[:2], 1)), np.full(len(boxes), sun_rad)),
        _within_cones(boxes, bounds, reflected, sun_rad + 2 * steepest),
    )


def _facet_boxes(facets: Facets) -> Array:
    """A box is four rows: its centre and three half-edges."""
    half_sag = (facets.curvatures_per_m * np.sum(facets.half_size_m**2) / 4)[:, None, None]
    boxes = np.empty((*facets.centers_m.shape[:2], 4, 3))
    boxes[..., 1:3, :] = facets.frames[..., :2, :] * facets.half_size_m[:, None]
    boxes[..., 3, :] = facets.frames[..., 2, :] * half_sag
    boxes[..., 0, :] = facets.centers_m + boxes[..., 3, :]
    return boxes


def _within_cones(boxes: Array, bounds: Array, axes: Array, half_angles: Array) -> Lists:
    """`axes` has one direction for each facet, and `half_angles` one angle for each heliostat."""
    mean_axes = unit(axes.sum(axis=1))
    scatter = np.arccos(np.einsum("hfi,hi->hf", axes, mean_axes).min(axis=1).clip(-1, 1))
    widening, mean_widening = np.tan(np.minimum([half_angles, half_angles + scatter], _WIDEST_CONE_RAD))
    radius_m = float(np.sqrt(np.square(bounds[:, 1:]).sum(axis=(1, 2)).max()))
    sources, others = along_cones(bounds[:, 0], radius_m, mean_axes, mean_widening)
    close = _heliostats_in_the_way(bounds, mean_axes, mean_widening, radius_m, sources, others)
    starts = np.searchsorted(sources[close], np.arange(len(boxes) + 1))
    return Lists(*_facets_in_the_way(boxes, bounds, axes, widening, starts, others[close]))


@compiled
def _extent(box: Array, x: float, y: float, z: float) -> float:
    """Half the box's width along a unit vector."""
    total = 0.0
    for edge in range(1, 4):
        total += abs(box[edge, 0] * x + box[edge, 1] * y + box[edge, 2] * z)
    return total


@compiled
def _may_meet(source: Array, axis: Array, widening: float, target: Array) -> bool:
    """False only if no ray of the cone can go from one box to the other: a separating-axis test."""
    dx, dy, dz = target[0, 0] - source[0, 0], target[0, 1] - source[0, 1], target[0, 2] - source[0, 2]
    ax, ay, az = axis[0], axis[1], axis[2]
    furthest = dx * ax + dy * ay + dz * az + _extent(source, ax, ay, az) + _extent(target, ax, ay, az)
    if furthest < 0:
        return False
    for edge in range(1, 3):
        ex, ey, ez = target[edge, 0], target[edge, 1], target[edge, 2]
        x, y, z = ay * ez - az * ey, az * ex - ax * ez, ax * ey - ay * ex
        stray = furthest * widening * np.sqrt(x * x + y * y + z * z)
        if abs(dx * x + dy * y + dz * z) > _extent(source, x, y, z) + _extent(target, x, y, z) + stray:
            return False
    return True


@compiled
def _enclose(boxes: Array, frames: Array) -> Array:
    """One box round each heliostat's facets."""
    bounds = np.zeros((len(boxes), 4, 3))
    for heliostat in range(len(boxes)):
        for axis in range(3):
            x, y, z = frames[heliostat, axis, 0], frames[heliostat, axis, 1], frames[heliostat, axis, 2]
            low, high = np.inf, -np.inf
            for box in boxes[heliostat]:
                middle, extent = box[0, 0] * x + box[0, 1] * y + box[0, 2] * z, _extent(box, x, y, z)
                low, high = min(low, middle - extent), max(high, middle + extent)
            for component in range(3):
                bounds[heliostat, 0, component] += frames[heliostat, axis, component] * (high + low) / 2
                bounds[heliostat, axis + 1, component] = frames[heliostat, axis, component] * (high - low) / 2
    return bounds


@compiled
def _heliostats_in_the_way(
    bounds: Array, axes: Array, widening: Array, radius_m: float, sources: Integers, others: Integers
) -> NDArray[np.bool_]:
    close = np.zeros(len(sources), np.bool_)
    for pair in range(len(sources)):
        source, other = sources[pair], others[pair]
        ahead = apart_squared = 0.0
        for axis in range(3):
            apart = bounds[other, 0, axis] - bounds[source, 0, axis]
            ahead, apart_squared = ahead + apart * axes[source, axis], apart_squared + apart * apart
        # As balls first, which is quicker than as boxes.
        within_m = 2 * radius_m + max(ahead + 2 * radius_m, 0.0) * widening[source]
        if source != other and apart_squared - ahead * ahead <= within_m * within_m:
            close[pair] = _may_meet(bounds[source], axes[source], widening[source], bounds[other])
    return close


@compiled
def _facets_in_the_way(
    boxes: Array, bounds: Array, axes: Array, widening: Array, other_starts: Integers, others: Integers
) -> tuple[Integers, NDArray[np.int32]]:
    count, each = boxes.shape[:2]
    starts = np.zeros(count * each + 1, np.int64)
    members = []
    for heliostat in range(count):
        for facet in range(each):
            box, axis = boxes[heliostat, facet], axes[heliostat, facet]
            for other in others[other_starts[heliostat] : other_starts[heliostat + 1]]:
                if _may_meet(box, axis, widening[heliostat], bounds[other]):
                    for part in range(each):
                        if _may_meet(box, axis, widening[heliostat], boxes[other, part]):
                            members.append(np.int32(other * each + part))
            starts[heliostat * each + facet + 1] = len(members)
    return starts, np.array(members)


@compiled
def _walls_in_the_way(
    boxes: Array, bounds: Array, to_sun: Array, widening: float, walls: Array
) -> tuple[Integers, NDArray[np.int32]]:
    count, each = boxes.shape[:2]
    starts = np.zeros(count * each + 1, np.int64)
    members = []
    for heliostat in range(count):
        near = [wall for wall in range(len(walls)) if _may_meet(bounds[heliostat], to_sun, widening, walls[wall])]
        for facet in range(each):
            for wall in near:
                if _may_meet(boxes[heliostat, facet], to_sun, widening, walls[wall]):
                    members.append(np.int32(count * each + wall))
            starts[heliostat * each + facet + 1] = len(members)
    return starts, np.array(members)
