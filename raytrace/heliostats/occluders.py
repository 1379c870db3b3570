"""For each facet, a short list that holds every wall, and every facet of another heliostat, that can cut its light."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raytrace.arrays import Array, Integers
from raytrace.caching import compiled, inlined
from raytrace.errors import InputError
from raytrace.heliostats.facets import Facets
from raytrace.heliostats.neighbours import Strips, along_cones, in_strips

_WIDEST_CONE_RAD = 1.57
_MOST_MEMBERS = 200_000_000
"""Of all lists together. Making them takes about 10 bytes each."""
_SAMPLE_STEP = 101
"""A prime, so that a sample of facets does not keep to one place on the heliostats."""

# The loops pass tuples about, as numba counts the references to every view of an array.
_Vector = tuple[float, float, float]
_Box = tuple[_Vector, _Vector, _Vector, _Vector]
"""Its centre and three half-edges. An array of boxes is [row, axis, box], so that loops over boxes vectorise."""


class Occluders(NamedTuple):
    """Facet f may be shaded by `members[starts[2f] : starts[2f + 1]]`, and blocked by those on to `starts[2f + 2]`.

    Walls are numbered after the facets.
    """

    starts: Integers
    members: NDArray[np.int32]


class _Lists(NamedTuple):
    """One for each facet, laid end to end."""

    lengths: Integers
    members: NDArray[np.int32]


def find_occluders(facets: Facets, walls: Array, to_sun: Array, sun_rad: float, slope_rad: float) -> Occluders:
    """The angles are the largest deviations of sunlight and of a mirror's normal."""
    count, each = facets.centers_m.shape[:2]
    half_sags_m = facets.curvatures_per_m * np.sum(facets.half_size_m**2) / 4
    boxes, bounds, reflected = np.empty((4, 3, count * each)), np.zeros((4, 3, count)), np.empty((count * each, 3))
    frames = facets.frames.reshape(-1, 3, 3)
    _box_facets(facets.centers_m.reshape(-1, 3), frames, facets.half_size_m, half_sags_m, boxes)
    _enclose(boxes, facets.heliostat_frames, bounds)
    _reflect(to_sun, frames, reflected)
    strips = in_strips(bounds[0].T.copy(), radius_m=math.sqrt(np.square(bounds[1:]).sum(axis=(0, 1)).max()))
    steepest = facets.curvatures_per_m * np.hypot(*facets.half_size_m) + slope_rad
    shaders = _within_cones(
        boxes, bounds, strips, np.tile(to_sun, (count * each, 1)), np.full(count, sun_rad), _MOST_MEMBERS
    )
    blockers = _within_cones(
        boxes, bounds, strips, reflected, sun_rad + 2 * steepest, _MOST_MEMBERS - len(shaders.members)
    )
    return _joined(_shading_walls(boxes, bounds, walls, to_sun, sun_rad), shaders, blockers)


def _shading_walls(boxes: Array, bounds: Array, walls: Array, to_sun: Array, sun_rad: float) -> _Lists:
    lengths, walls = np.zeros(boxes.shape[2], np.int64), walls.transpose(1, 2, 0).copy()
    return _Lists(lengths, _walls_in_the_way(boxes, bounds, tuple(to_sun.tolist()), math.tan(sun_rad), walls, lengths))


def _within_cones(boxes: Array, bounds: Array, strips: Strips, axes: Array, half_angles: Array, room: int) -> _Lists:
    """`axes` has one direction for each facet, and `half_angles` one angle for each heliostat."""
    count = len(half_angles)
    mean_axes, scatter = np.empty((count, 3)), np.empty(count)
    _bundle(axes, mean_axes, scatter)
    widening, mean_widening = np.tan(np.minimum([half_angles, half_angles + scatter], _WIDEST_CONE_RAD))
    sources, others = along_cones(strips, mean_axes, mean_widening)
    close = np.empty(len(sources), np.bool_)
    _heliostats_in_the_way(bounds, mean_axes, mean_widening, sources, others, close)
    starts = np.searchsorted(sources[close], np.arange(count + 1))
    others, each = others[close], len(axes) // count

    def listed(step: int) -> _Lists:
        lengths, meets, most = np.zeros(len(axes), np.int64), np.empty(each, np.int64), room // step
        members = _facets_in_the_way(boxes, bounds, axes, widening, starts, others, meets, lengths, step, most)
        if lengths.sum() > most:
            raise InputError(
                f"Over {_MOST_MEMBERS:,} pairs of facets might shade or block each other. "
                "Use fewer field.facets or heliostats, or a higher or narrower sun."
            )
        return _Lists(lengths, members)

    if len(others) * each**2 > room:
        listed(_SAMPLE_STEP)  # This refuses in a hundredth of the time and memory.
    return listed(1)


def _joined(walls: _Lists, shaders: _Lists, blockers: _Lists) -> Occluders:
    starts = np.zeros(2 * len(walls.lengths) + 1, np.int64)
    starts[1::2], starts[2::2] = walls.lengths + shaders.lengths, blockers.lengths
    members = np.empty(starts.cumsum(out=starts)[-1], np.int32)
    ends = starts[:-1:2].copy()
    for lists in walls, shaders, blockers:
        _append(*lists, ends, members)
    return Occluders(starts, members)


@inlined
def _vector(vectors: Array, at: int) -> _Vector:
    return vectors[at, 0], vectors[at, 1], vectors[at, 2]


@inlined
def _row(matrices: Array, at: int, row: int) -> _Vector:
    return matrices[at, row, 0], matrices[at, row, 1], matrices[at, row, 2]


@inlined
def _box(boxes: Array, at: int) -> _Box:
    box = np.uint64(at)  # An index that might be negative is not vectorised.
    return (
        (boxes[0, 0, box], boxes[0, 1, box], boxes[0, 2, box]),
        (boxes[1, 0, box], boxes[1, 1, box], boxes[1, 2, box]),
        (boxes[2, 0, box], boxes[2, 1, box], boxes[2, 2, box]),
        (boxes[3, 0, box], boxes[3, 1, box], boxes[3, 2, box]),
    )


@inlined
def _dot(a: _Vector, b: _Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _cross(a: _Vector, b: _Vector) -> _Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def _extent(box: _Box, along: _Vector) -> float:
    """Half the box's width along a vector, times the vector's length."""
    return abs(_dot(box[1], along)) + abs(_dot(box[2], along)) + abs(_dot(box[3], along))


@inlined
def _are_parted(source: _Box, target: _Box, apart: _Vector, across: _Vector, stray: float) -> bool:
    """Whether they leave a gap, along `across`, that is wider than a ray can stray."""
    length = math.sqrt(_dot(across, across))
    return abs(_dot(apart, across)) > _extent(source, across) + _extent(target, across) + stray * length


@inlined
def _may_meet(source: _Box, axis: _Vector, widening: float, target: _Box) -> bool:
    """False only if no ray of the cone can go from one box to the other: a separating-axis test."""
    apart = target[0][0] - source[0][0], target[0][1] - source[0][1], target[0][2] - source[0][2]
    furthest = _dot(apart, axis) + _extent(source, axis) + _extent(target, axis)
    stray = furthest * widening
    return not (
        (furthest < 0)
        | _are_parted(source, target, apart, _cross(axis, target[1]), stray)
        | _are_parted(source, target, apart, _cross(axis, target[2]), stray)
    )


@compiled
def _box_facets(centers_m: Array, frames: Array, half_size_m: Array, half_sags_m: Array, boxes: Array) -> None:
    each = len(frames) // len(half_sags_m)
    for heliostat in range(len(half_sags_m)):
        for facet in range(heliostat * each, (heliostat + 1) * each):
            for axis in range(3):
                rise_m = frames[facet, 2, axis] * half_sags_m[heliostat]
                boxes[0, axis, facet] = centers_m[facet, axis] + rise_m
                boxes[1, axis, facet] = frames[facet, 0, axis] * half_size_m[0]
                boxes[2, axis, facet] = frames[facet, 1, axis] * half_size_m[1]
                boxes[3, axis, facet] = rise_m


@compiled
def _enclose(boxes: Array, frames: Array, bounds: Array) -> None:
    """One box round each heliostat's facets."""
    each = boxes.shape[2] // len(frames)
    for heliostat in range(len(frames)):
        for row in range(3):
            along, low, high = _row(frames, heliostat, row), np.inf, -np.inf
            for facet in range(heliostat * each, (heliostat + 1) * each):
                box = _box(boxes, facet)
                middle, extent = _dot(box[0], along), _extent(box, along)
                low, high = min(low, middle - extent), max(high, middle + extent)
            for axis in range(3):
                bounds[0, axis, heliostat] += along[axis] * (high + low) / 2
                bounds[row + 1, axis, heliostat] = along[axis] * (high - low) / 2


@compiled
def _reflect(to_sun: Array, frames: Array, reflected: Array) -> None:
    for facet in range(len(frames)):
        cosine = _dot(_row(frames, facet, 2), (to_sun[0], to_sun[1], to_sun[2]))
        for axis in range(3):
            reflected[facet, axis] = 2 * cosine * frames[facet, 2, axis] - to_sun[axis]


@compiled
def _bundle(axes: Array, mean_axes: Array, scatter_rad: Array) -> None:
    """The mean of each heliostat's facets' axes, and the widest angle from it to one of them."""
    each = len(axes) // len(mean_axes)
    for heliostat in range(len(mean_axes)):
        x = y = z = 0.0
        for facet in range(heliostat * each, (heliostat + 1) * each):
            x, y, z = x + axes[facet, 0], y + axes[facet, 1], z + axes[facet, 2]
        length, cosine = math.sqrt(x * x + y * y + z * z), 1.0
        mean = x / length, y / length, z / length
        for facet in range(heliostat * each, (heliostat + 1) * each):
            cosine = min(cosine, _dot(_vector(axes, facet), mean))
        mean_axes[heliostat, 0], mean_axes[heliostat, 1], mean_axes[heliostat, 2] = mean
        scatter_rad[heliostat] = math.acos(max(cosine, -1.0))


@compiled
def _heliostats_in_the_way(
    bounds: Array, axes: Array, widening: Array, sources: Integers, others: Integers, close: NDArray[np.bool_]
) -> None:
    for pair in range(len(sources)):
        source = sources[pair]
        close[pair] = _may_meet(
            _box(bounds, source), _vector(axes, source), widening[source], _box(bounds, others[pair])
        )


@compiled
def _facets_in_the_way(
    boxes: Array,
    bounds: Array,
    axes: Array,
    widening: Array,
    other_starts: Integers,
    others: Integers,
    meets: Integers,
    lengths: Integers,
    step: int,
    most: int,
) -> NDArray[np.int32]:
    """For every `step`th facet. It gives up once `lengths` add up to more than `most`.

    `meets` is scratch for one heliostat's facets: they are tested first and listed after, so the tests vectorise.
    """
    each = len(meets)
    members: list[np.int32] = []
    for heliostat in range(len(widening)):
        if len(members) > most:
            return np.empty(0, np.int32)
        for facet in range(heliostat * each + -heliostat * each % step, (heliostat + 1) * each, step):
            box, axis, spread = _box(boxes, facet), _vector(axes, facet), widening[heliostat]
            for at in range(other_starts[heliostat], other_starts[heliostat + 1]):
                if _may_meet(box, axis, spread, _box(bounds, others[at])):
                    first = others[at] * each
                    for part in range(each):
                        meets[part] = _may_meet(box, axis, spread, _box(boxes, first + part))
                    for part in range(each):
                        if meets[part]:
                            members.append(np.int32(first + part))
                            lengths[facet] += 1
    return np.array(members)


@compiled
def _walls_in_the_way(
    boxes: Array, bounds: Array, to_sun: _Vector, widening: float, walls: Array, lengths: Integers
) -> NDArray[np.int32]:
    each, members = len(lengths) // bounds.shape[2], []
    for heliostat in range(bounds.shape[2]):
        whole = _box(bounds, heliostat)
        near = [wall for wall in range(walls.shape[2]) if _may_meet(whole, to_sun, widening, _box(walls, wall))]
        for facet in range(heliostat * each, (heliostat + 1) * each):
            for at in range(len(near)):
                if _may_meet(_box(boxes, facet), to_sun, widening, _box(walls, near[at])):
                    members.append(np.int32(len(lengths) + near[at]))
                    lengths[facet] += 1
    return np.array(members)


@compiled
def _append(lengths: Integers, members: NDArray[np.int32], ends: Integers, joined: NDArray[np.int32]) -> None:
    """Copy each facet's list to where its joined list ends so far."""
    taken = 0
    for facet in range(len(lengths)):
        for _ in range(lengths[facet]):
            joined[ends[facet]] = members[taken]
            ends[facet], taken = ends[facet] + 1, taken + 1
