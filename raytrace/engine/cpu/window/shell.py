"""A solid window's glass. The back's equation is the front's plus a gap, which keeps thin glass exact in float32."""

import math
from typing import NamedTuple

from raytrace.engine.cpu.support.compiler import inlined
from raytrace.engine.cpu.support.elementary import either, fmax, fmin
from raytrace.engine.cpu.support.vector import along, dot
from raytrace.engine.cpu.window.dome import bend, excess, far_root, gradient
from raytrace.engine.plan.constants import Place
from raytrace.engine.plan.structs import Dome, Parabola, Shell, Vec3


class Leg(NamedTuple):
    """A ray's way to its next surface."""

    length: float
    end: int
    front: Parabola
    """The front's equation along it."""


@inlined
def gap_gradient(shell: Shell, point: Vec3) -> Vec3:
    return Vec3(shell.gap.radial * point.x, shell.gap.radial * point.y, shell.gap.axial * point.z)


@inlined
def gap_at(shell: Shell, point: Vec3) -> float:
    return dot(point, gap_gradient(shell, point)) + shell.gap.constant


@inlined
def is_in_glass(place: int) -> bool:
    return (place == Place.GLASS_FRONT.value) | (place == Place.GLASS_BACK.value)


@inlined
def _distance_within_rim(p: Vec3, d: Vec3, distance: float, dome: Dome, shell: Shell) -> float:
    """How far a ray in the glass goes before it leaves the cone that cuts the rim: `distance`, if it does not."""
    end, squared, rim = along(p, distance, d), shell.rim_cos * shell.rim_cos, dome.radius * shell.rim_cos
    reach, rise = rim + shell.rim_sin * p.z, shell.rim_sin * d.z
    a = squared * (d.x * d.x + d.y * d.y) - rise * rise
    b = squared * (p.x * d.x + p.y * d.y) - reach * rise
    cut = fmin(far_root(a, b, squared * (p.x * p.x + p.y * p.y) - reach * reach), 0.9999 * distance)
    return either(
        shell.rim_cos * math.sqrt(end.x * end.x + end.y * end.y) <= rim + shell.rim_sin * end.z, distance, cut
    )


@inlined
def next_leg(p: Vec3, d: Vec3, start: int, dome: Dome, shell: Shell) -> Leg:
    in_glass, from_back, is_behind = (
        is_in_glass(start),
        start == Place.GLASS_BACK.value,
        start == Place.BEHIND_WINDOW.value,
    )
    a, b, gap = bend(dome, d), dot(d, gradient(dome, p)), gap_at(shell, p)
    c = either(from_back, -gap, 0.0)
    discriminant = b * b - a * c
    to_front = from_back & (b < 0.0) & (discriminant > 0.0)
    near = c / (math.sqrt(fmax(discriminant, 0.0)) - b)
    back_a, back_b = a + dot(d, gap_gradient(shell, d)), b + dot(d, gap_gradient(shell, p))
    far = far_root(either(in_glass, back_a, a), either(in_glass, back_b, b), either(in_glass, gap + c, excess(dome, p)))
    length = either(to_front, near, either(is_behind, 0.0, far))
    within = _distance_within_rim(p, d, length, dome, shell)
    is_sealed = in_glass & (within < length)
    face = either(is_behind | (in_glass & (not to_front)), Place.GLASS_BACK.value, Place.GLASS_FRONT.value)
    return Leg(either(is_sealed, within, length), either(is_sealed, Place.SEAL.value, face), Parabola(c, 2.0 * b, a))


@inlined
def locate(point: Vec3, through: float, dome: Dome, shell: Shell) -> tuple[Vec3, float]:
    """For a point `through` of the gap from front to back: its place on the front, and its depth at the apex."""
    swell = shell.swell
    grown, axial = 1.0 + through * swell.constant, 1.0 + through * swell.axial
    narrowing, heightening = math.sqrt((1.0 + through * swell.radial) / grown), math.sqrt(grown / axial)
    rate = through / (1.0 + heightening)
    lift = -rate * shell.gap.constant * dome.linear
    on_front = Vec3(narrowing * point.x, narrowing * point.y, (point.z - lift) / heightening)
    return on_front, lift + rate * dome.depth * (swell.constant - swell.axial) / axial
