"""A solid window's glass. The back's equation is the front's plus a gap, which keeps thin glass exact in float32."""

import math

from raytrace.engine.cpu.support.compiler import Record, inlined, stage, u64
from raytrace.engine.cpu.support.elementary import greater, lesser
from raytrace.engine.cpu.support.vector import Vec3, along, dot, load, store, vec3
from raytrace.engine.cpu.window.dome import Dome, bend, dome_in, excess, far_root, gradient
from raytrace.engine.plan.structs import PACKET_RAYS, Place


@inlined
def gap_gradient(gap: Vec3, point: Vec3) -> Vec3:
    return gap[0] * point[0], gap[0] * point[1], gap[1] * point[2]


@inlined
def gap_at(gap: Vec3, point: Vec3) -> float:
    return dot(point, gap_gradient(gap, point)) + gap[2]


@inlined
def _distance_within_rim(p: Vec3, d: Vec3, distance: float, radius: float, rim_cos: float, rim_sin: float) -> float:
    """How far a ray in the glass goes before it leaves the cone that cuts the rim: `distance`, if it does not."""
    (x, y, z), squared, rim = along(p, distance, d), rim_cos * rim_cos, radius * rim_cos
    reach, rise = rim + rim_sin * p[2], rim_sin * d[2]
    a = squared * (d[0] * d[0] + d[1] * d[1]) - rise * rise
    b = squared * (p[0] * d[0] + p[1] * d[1]) - reach * rise
    cut = lesser(far_root(a, b, squared * (p[0] * p[0] + p[1] * p[1]) - reach * reach), 0.9999 * distance)
    return distance if rim_cos * math.sqrt(x * x + y * y) <= rim + rim_sin * z else cut


@inlined
def next_leg(p: Vec3, d: Vec3, start: int, dome: Dome, gap: Vec3, rim: tuple[float, float]) -> tuple[float, int, Vec3]:
    """A ray's way to its next surface: its length, its end, and the front's equation a s^2 + 2 b s + c along it."""
    in_air, from_back = start == Place.AIR.value, start == Place.BACK.value
    a, b, gap_here = bend(dome, d), dot(d, gradient(dome, p)), gap_at(gap, p)
    c = -gap_here if from_back else 0.0
    discriminant, within_dome = b * b - a * c, excess(dome, p)
    to_front = from_back & (b < 0.0) & (discriminant > 0.0)
    near = c / (math.sqrt(greater(discriminant, 0.0)) - b)
    back_a, back_b = a + dot(d, gap_gradient(gap, d)), b + dot(d, gap_gradient(gap, p))
    far = far_root(a if in_air else back_a, b if in_air else back_b, within_dome if in_air else gap_here + c)
    length = near if to_front else far
    within = _distance_within_rim(p, d, length, dome[3], rim[0], rim[1])
    is_sealed = (not in_air) & (within < length)
    surface = Place.FRONT.value if in_air | to_front else Place.BACK.value
    return within if is_sealed else length, Place.SEAL.value if is_sealed else surface, (a, b, c)


@stage
def next_legs(waiting: Record, base: int, packet: Record, hits: Record, window: Record) -> None:
    """Bring each ray to its next surface."""
    dome, gap, rim = dome_in(window), vec3(window.shell.gap), (window.shell.rim_cos, window.shell.rim_sin)
    for ray in range(PACKET_RAYS):
        at = u64(base + ray)
        p, d = load(waiting.point, at), load(waiting.direction, at)
        length, hits.end[ray], front = next_leg(p, d, waiting.place[at], dome, gap, rim)
        hits.front.a[ray], hits.front.b[ray], hits.front.c[ray] = front
        hits.length[ray] = length
        store(packet.point, ray, along(p, length, d))


@inlined
def locate(point: Vec3, through: float, dome: Dome, gap: Vec3, swell: Vec3) -> tuple[Vec3, float]:
    """For a point `through` of the gap from front to back: its place on the front, and its depth at the apex."""
    grown, axial = 1.0 + through * swell[2], 1.0 + through * swell[1]
    narrowing, heightening = math.sqrt((1.0 + through * swell[0]) / grown), math.sqrt(grown / axial)
    rate = through / (1.0 + heightening)
    lift = -rate * gap[2] * dome[2]
    on_front = narrowing * point[0], narrowing * point[1], (point[2] - lift) / heightening
    return on_front, lift + rate * dome[4] * (swell[2] - swell[1]) / axial
