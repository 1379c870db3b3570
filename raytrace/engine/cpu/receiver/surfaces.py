"""Where a ray leaves an enclosure: surfaces of revolution, and the search for the nearest.

Each surface is met only from within, so a ray never finds again the one that it has just left.
"""

import math

from raytrace.engine.cpu.support.columns import LANES, Vectors, held, keep, load, store
from raytrace.engine.cpu.support.compiler import i32, inlined, stage, u32
from raytrace.engine.cpu.support.elementary import clamp, either, fmax, fmin, updated
from raytrace.engine.cpu.support.memory import Candidates, Flights, Hits, Picks, Rays
from raytrace.engine.cpu.support.stacks import rounded, whole_lanes
from raytrace.engine.cpu.support.vector import along, dot
from raytrace.engine.plan.constants import FAR, SurfaceKind
from raytrace.engine.plan.records import Rows
from raytrace.engine.plan.structs import Bounds, Cone, Enclosure, Group, Quadric, Surface, Vec3


@inlined
def distance_to_cone(point: Vec3, direction: Vec3, cone: Cone) -> float:
    """Of (normal_r r)^2 = h^2, with h = offset - normal_z z. The discriminant's form holds as it flattens."""
    height, fall = cone.offset - cone.normal_z * point.z, cone.normal_z * direction.z
    squared, moment = cone.normal_r * cone.normal_r, point.x * direction.y - point.y * direction.x
    x, y = height * direction.x + fall * point.x, height * direction.y + fall * point.y
    discriminant = x * x + y * y - squared * moment * moment
    root = cone.normal_r * math.sqrt(fmax(discriminant, 0.0))
    a = squared * (direction.x * direction.x + direction.y * direction.y) - fall * fall
    b = squared * (point.x * direction.x + point.y * direction.y) + height * fall
    c = squared * (point.x * point.x + point.y * point.y) - height * height
    distance = _root(a, b, c, root)
    # The two nappes of a nearly flat cone lie together, and only the ray's direction tells them apart.
    return either((discriminant > 0.0) & (fall + abs(cone.normal_r) > 0.0), distance, FAR)


@inlined
def distance_to_quadric(point: Vec3, direction: Vec3, quadric: Quadric) -> float:
    slope = Vec3(quadric.radial * point.x, quadric.radial * point.y, quadric.axial * point.z + quadric.linear)
    bent = Vec3(quadric.radial * direction.x, quadric.radial * direction.y, quadric.axial * direction.z)
    a, b = dot(direction, bent), dot(direction, slope)
    c = dot(point, slope) + quadric.linear * point.z + quadric.constant
    discriminant = b * b - a * c
    distance = _root(a, b, c, math.sqrt(fmax(discriminant, 0.0)))
    return either(discriminant > 0.0, distance, FAR)


@inlined
def _root(a: float, b: float, c: float, slope: float) -> float:
    """The root of a t^2 + 2 b t + c at which a t + b is `slope`, in whichever form does not cancel."""
    is_alike = b * slope > 0.0
    return (either(is_alike, -c, slope - b)) / (either(is_alike, b + slope, a))


@inlined
def _is_within(point: Vec3, bounds: Bounds) -> bool:
    squared = point.x * point.x + point.y * point.y
    is_across = (squared >= bounds.r_squared_low) & (squared <= bounds.r_squared_high)
    return is_across & (point.z >= bounds.z_low) & (point.z <= bounds.z_high)


@inlined
def _take_if_nearer(
    flights: Flights, ray: int, distance: float, is_within: bool, surface: int, clearance: float
) -> None:
    """Surfaces are tried in the order of their numbers, so a nearer one has the greater."""
    nearest = flights.distance[ray]
    is_nearer = is_within & (distance > -clearance) & (distance < nearest)
    flights.distance[ray] = updated(is_nearer, distance, nearest)
    flights.surface[ray] = max(i32(either(is_nearer, surface, 0)), flights.surface[ray])


@stage
def _try_group(
    points: Vectors,
    directions: Vectors,
    flights: Flights,
    count: int,
    group: Group,
    surfaces: Rows[Surface],
    clearance: float,
) -> None:
    count = whole_lanes(count)
    for number in range(group.first, group.end):
        kind, cone, quadric, bounds = held(surfaces[number])
        if kind == SurfaceKind.PLANE:
            for ray in range(count):
                point, direction = load(points, ray), load(directions, ray)
                distance = (cone.offset * cone.normal_z - point.z) * flights.per_z[ray]
                squared, is_ahead = _r_squared(point, direction, distance), cone.normal_z * direction.z > 0.0
                is_within = is_ahead & (squared >= bounds.r_squared_low) & (squared <= bounds.r_squared_high)
                _take_if_nearer(flights, ray, distance, is_within, number, clearance)
            continue
        if kind == SurfaceKind.CONE:
            for ray in range(count):
                flights.trial[ray] = distance_to_cone(load(points, ray), load(directions, ray), cone)
        else:
            for ray in range(count):
                flights.trial[ray] = distance_to_quadric(load(points, ray), load(directions, ray), quadric)
        for ray in range(count):
            hit = along(load(points, ray), flights.trial[ray], load(directions, ray))
            _take_if_nearer(flights, ray, flights.trial[ray], _is_within(hit, bounds), number, clearance)


@inlined
def _r_squared(point: Vec3, direction: Vec3, distance: float) -> float:
    x, y = point.x + distance * direction.x, point.y + distance * direction.y
    return x * x + y * y


@stage
def _pick(
    rays: Rays,
    count: int,
    flights: Flights,
    candidates: Candidates,
    picks: Picks,
    hits: Hits,
    group: Group,
    start: float,
) -> int:
    """Between the group's planes, a ray is furthest from the axis at one end, and nearest at its closest approach."""
    bounds, picked = held(group.bounds), 0
    for ray in range(rounded(count)):
        point, direction, per_z = load(rays.point, ray), load(rays.direction, ray), flights.per_z[ray]
        one, other = (bounds.z_low - point.z) * per_z, (bounds.z_high - point.z) * per_z
        first, last = fmax(fmin(one, other), start), fmin(fmax(one, other), flights.distance[ray])
        most = fmax(_r_squared(point, direction, first), _r_squared(point, direction, last))
        least = _r_squared(point, direction, clamp(flights.closest[ray], first, last))
        hits.row[ray] = (first <= last) & (most >= bounds.r_squared_low) & (least <= bounds.r_squared_high)
    for lane in range(0, count, LANES):
        picked += keep(picks.picked, picked, picks.everyone, lane, hits.row, 1, 1)
    for candidate in range(picked):
        ray = u32(picks.picked.ray[candidate])
        store(candidates.point, candidate, load(rays.point, ray))
        store(candidates.direction, candidate, load(rays.direction, ray))
        candidates.flights.distance[candidate] = flights.distance[ray]
        candidates.flights.surface[candidate] = flights.surface[ray]
        candidates.flights.per_z[candidate] = flights.per_z[ray]
    return picked


@stage
def distance_to_boundary(
    rays: Rays,
    count: int,
    flights: Flights,
    candidates: Candidates,
    picks: Picks,
    hits: Hits,
    enclosure: Enclosure,
    groups: Rows[Group],
    surfaces: Rows[Surface],
) -> None:
    """Shorten each of the `flights` to the nearest surface. Of many groups, a ray tries only those in its way."""
    clearance, own = enclosure.clearance, candidates.flights
    for ray in range(rounded(count)):
        z = rays.direction.z[ray]
        flights.surface[ray], flights.per_z[ray] = 0, 1.0 / either(z != 0.0, z, 1e-12)
    if enclosure.end_group - enclosure.first_group == 1:
        _try_group(rays.point, rays.direction, flights, count, groups[enclosure.first_group], surfaces, clearance)
        return
    for ray in range(rounded(count)):
        point, (x, y, _) = load(rays.point, ray), load(rays.direction, ray)
        flights.closest[ray] = -(point.x * x + point.y * y) / fmax(x * x + y * y, 1e-24)
    for number in range(enclosure.first_group, enclosure.end_group):
        picked = _pick(rays, count, flights, candidates, picks, hits, groups[number], -clearance)
        _try_group(candidates.point, candidates.direction, own, picked, groups[number], surfaces, clearance)
        for candidate in range(picked):
            ray = u32(picks.picked.ray[candidate])
            flights.distance[ray], flights.surface[ray] = own.distance[candidate], own.surface[candidate]
