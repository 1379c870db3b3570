"""Where a ray leaves an enclosure: surfaces of revolution, and the search for the nearest.

Each surface is met only from within, so a ray never finds again the one that it has just left.
"""

import math

from raytrace.engine.cpu.support.columns import LANES, held, keep, load, store
from raytrace.engine.cpu.support.compiler import i32, inlined, stage, u32
from raytrace.engine.cpu.support.elementary import clamp, fmax, fmin
from raytrace.engine.cpu.support.memory import Flights, Hits, Rays
from raytrace.engine.cpu.support.stacks import rounded
from raytrace.engine.cpu.support.vector import along, dot
from raytrace.engine.plan.constants import FAR, SurfaceKind
from raytrace.engine.plan.records import Rows
from raytrace.engine.plan.structs import Bounds, Cone, Enclosure, Group, Quadric, Surface, Vec3


@inlined
def distance_to_plane(point: Vec3, direction: Vec3, plane: Cone) -> float:
    rate = plane.normal_z * direction.z
    return (plane.offset - plane.normal_z * point.z) / rate if rate > 0.0 else FAR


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
    return distance if (discriminant > 0.0) & (fall + abs(cone.normal_r) > 0.0) else FAR


@inlined
def distance_to_quadric(point: Vec3, direction: Vec3, quadric: Quadric) -> float:
    slope = Vec3(quadric.radial * point.x, quadric.radial * point.y, quadric.axial * point.z + quadric.linear)
    bent = Vec3(quadric.radial * direction.x, quadric.radial * direction.y, quadric.axial * direction.z)
    a, b = dot(direction, bent), dot(direction, slope)
    c = dot(point, slope) + quadric.linear * point.z + quadric.constant
    discriminant = b * b - a * c
    distance = _root(a, b, c, math.sqrt(fmax(discriminant, 0.0)))
    return distance if discriminant > 0.0 else FAR


@inlined
def _root(a: float, b: float, c: float, slope: float) -> float:
    """The root of a t^2 + 2 b t + c at which a t + b is `slope`, in whichever form does not cancel."""
    is_alike = b * slope > 0.0
    return (-c if is_alike else slope - b) / (b + slope if is_alike else a)


@inlined
def _take_if_nearer(
    flights: Flights, ray: int, distance: float, bounds: Bounds, surface: int, clearance: float
) -> None:
    hit, nearest = along(load(flights.point, ray), distance, load(flights.direction, ray)), flights.distance[ray]
    squared, so_far = hit.x * hit.x + hit.y * hit.y, flights.surface[ray]
    is_within = (hit.z >= bounds.z_low) & (hit.z <= bounds.z_high)
    is_within &= (squared >= bounds.r_squared_low) & (squared <= bounds.r_squared_high)
    is_nearer = is_within & (distance > -clearance) & (distance < nearest)
    # Not as plain choices, or LLVM would make masked stores of these, which some processors take many cycles over.
    flights.distance[ray] = fmin(distance if is_nearer else FAR, nearest)
    flights.surface[ray] = i32(so_far ^ ((so_far ^ surface) & -i32(is_nearer)))


@stage
def _try_group(flights: Flights, count: int, group: Group, surfaces: Rows[Surface], clearance: float) -> None:
    for number in range(group.first, group.end):
        kind, cone, quadric, bounds = held(surfaces[number])
        if kind == SurfaceKind.PLANE:
            for ray in range(rounded(count)):
                distance = distance_to_plane(load(flights.point, ray), load(flights.direction, ray), cone)
                _take_if_nearer(flights, ray, distance, bounds, i32(number), clearance)
        elif kind == SurfaceKind.CONE:
            for ray in range(rounded(count)):
                distance = distance_to_cone(load(flights.point, ray), load(flights.direction, ray), cone)
                _take_if_nearer(flights, ray, distance, bounds, i32(number), clearance)
        else:
            for ray in range(rounded(count)):
                distance = distance_to_quadric(load(flights.point, ray), load(flights.direction, ray), quadric)
                _take_if_nearer(flights, ray, distance, bounds, i32(number), clearance)


@inlined
def passes_through(point: Vec3, direction: Vec3, bounds: Bounds, start: float, reach: float) -> bool:
    """Between the two planes, a ray is furthest from the axis at one end, and nearest at its closest approach."""
    per_z = 1.0 / (direction.z if abs(direction.z) > 1e-12 else 1e-12)
    one, other = (bounds.z_low - point.z) * per_z, (bounds.z_high - point.z) * per_z
    first, last = fmax(fmin(one, other), start), fmin(fmax(one, other), reach)
    level = fmax(direction.x * direction.x + direction.y * direction.y, 1e-24)
    closest = clamp(-(point.x * direction.x + point.y * direction.y) / level, first, last)
    most = fmax(_r_squared(point, direction, first), _r_squared(point, direction, last))
    least = _r_squared(point, direction, closest)
    return (first <= last) & (most >= bounds.r_squared_low) & (least <= bounds.r_squared_high)


@inlined
def _r_squared(point: Vec3, direction: Vec3, distance: float) -> float:
    x, y = point.x + distance * direction.x, point.y + distance * direction.y
    return x * x + y * y


@stage
def _pick_candidates(
    flights: Flights, count: int, candidates: Flights, hits: Hits, group: Group, clearance: float
) -> int:
    bounds, picked = held(group.bounds), 0
    for ray in range(rounded(count)):
        point, direction = load(flights.point, ray), load(flights.direction, ray)
        hits.row[ray] = passes_through(point, direction, bounds, -clearance, flights.distance[ray])
    for first in range(0, count, LANES):
        picked += keep(candidates, picked, flights, first, hits.row, 1, 1)
    return picked


@stage
def distance_to_boundary(
    rays: Rays,
    count: int,
    flights: Flights,
    candidates: Flights,
    hits: Hits,
    enclosure: Enclosure,
    groups: Rows[Group],
    surfaces: Rows[Surface],
) -> None:
    """Leave each ray's distance and surface in `flights`. Of many groups, a ray tries only those in its way."""
    for ray in range(rounded(count)):
        store(flights.point, ray, load(rays.point, ray))
        store(flights.direction, ray, load(rays.direction, ray))
        flights.distance[ray], flights.surface[ray], flights.ray[ray] = FAR, 0, ray
    if enclosure.end_group - enclosure.first_group == 1:
        _try_group(flights, count, groups[enclosure.first_group], surfaces, enclosure.clearance)
        return
    for number in range(enclosure.first_group, enclosure.end_group):
        picked = _pick_candidates(flights, count, candidates, hits, groups[number], enclosure.clearance)
        _try_group(candidates, picked, groups[number], surfaces, enclosure.clearance)
        for candidate in range(picked):
            ray = u32(candidates.ray[candidate])
            flights.distance[ray], flights.surface[ray] = candidates.distance[candidate], candidates.surface[candidate]
