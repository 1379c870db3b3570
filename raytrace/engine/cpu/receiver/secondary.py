"""A secondary concentrator: a convex mirror of conical rings, from its inlet at z = -length to the aperture."""

import math

from raytrace.arrays import Integers
from raytrace.engine.cpu.support.compiler import Record, Records, inlined
from raytrace.engine.cpu.support.elementary import greater, lesser
from raytrace.engine.cpu.support.ray_recorder import write
from raytrace.engine.cpu.support.ray_state import (
    add,
    advance,
    bin_on,
    escape,
    go_in,
    incidence,
    lose,
    mirror,
    power,
    shares_on,
)
from raytrace.engine.cpu.support.vector import Vec3, along, unit, vec3
from raytrace.engine.cpu.window.dome import far_root
from raytrace.engine.plan.structs import Entry, Place, Reach, Recording, Surface


@inlined
def _passes_outside(point: Vec3, direction: Vec3, per_z: float, edge: Record) -> bool:
    """Whether the ray's line has left the mirror by the time that it comes to that edge."""
    distance = (edge.z - point[2]) * per_z
    x, y, _ = along(point, distance, direction)
    is_outside: bool = distance > 0.0 and x * x + y * y > edge.radius * edge.radius
    return is_outside


@inlined
def _reach_aperture(walker: Record, setup: Record, journal: Records, tally: Integers) -> None:
    walker.point.z = 0.0
    point, grid = vec3(walker.point), setup.secondary.aperture_grid
    if not walker.is_infrared and walker.reach == Reach.OUTSIDE.value:
        add(tally, Entry.CONCENTRATED.value, power(walker))
        ring = math.sqrt(point[0] * point[0] + point[1] * point[1]) * grid.rows_per_m
        add(tally, bin_on(grid, ring, point), power(walker))
    if setup.recording == Recording.APERTURE:
        write(journal, point, vec3(walker.direction), power(walker), walker.band)
        walker.place = Place.GONE.value
    else:
        go_in(walker, setup)


@inlined
def cross_secondary(
    walker: Record, setup: Record, light: Record, edges: Records, shares: Records, journal: Records, tally: Integers
) -> None:
    p, d = vec3(walker.point), vec3(walker.direction)
    inward, last = d[2] > 0.0, len(edges) - 1
    per_z = 1.0 / (greater(d[2], 1e-9) if inward else lesser(d[2], -1e-9))
    within, beyond = (0, last) if inward else (last, 0)
    if not _passes_outside(p, d, per_z, edges[beyond]):
        if inward:
            advance(walker, -p[2] * per_z)
            _reach_aperture(walker, setup, journal, tally)
        else:
            escape(walker, tally)
        return

    while abs(beyond - within) > 1:  # A line leaves a convex body once, so the ring can be found by halving.
        middle = (within + beyond) // 2
        within, beyond = (within, middle) if _passes_outside(p, d, per_z, edges[middle]) else (middle, beyond)
    first, second = edges[within], edges[beyond]
    slope = (second.radius - first.radius) / (second.z - first.z)
    radius, rise = first.radius + slope * (p[2] - first.z), slope * d[2]
    a, b = d[0] * d[0] + d[1] * d[1] - rise * rise, p[0] * d[0] + p[1] * d[1] - radius * rise
    advance(walker, lesser(far_root(a, b, p[0] * p[0] + p[1] * p[1] - radius * radius), (second.z - p[2]) * per_z))

    x, y, z = hit = vec3(walker.point)
    normal = unit((x, y, -slope * math.sqrt(x * x + y * y)))
    cosine = incidence(walker, normal)
    absorbed = lose(walker, shares_on(walker, light, shares, Surface.MIRROR.value, cosine)[1])
    add(tally, Entry.SECONDARY_ABSORBED.value, absorbed)
    add(tally, bin_on(light.mirror, -z * light.mirror.rows_per_m, hit), absorbed)
    mirror(walker, normal, cosine)
