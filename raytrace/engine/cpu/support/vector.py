"""Three-vectors, in registers."""

import math

from raytrace.engine.cpu.support.compiler import inlined
from raytrace.engine.cpu.support.elementary import circle, either, fmax
from raytrace.engine.plan.structs import Frame, Parabola, Vec3


@inlined
def dot(a: Vec3, b: Vec3) -> float:
    return a.x * b.x + a.y * b.y + a.z * b.z


@inlined
def cross(a: Vec3, b: Vec3) -> Vec3:
    return Vec3(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


@inlined
def scaled(factor: float, a: Vec3) -> Vec3:
    return Vec3(factor * a.x, factor * a.y, factor * a.z)


@inlined
def unit(a: Vec3) -> Vec3:
    return scaled(1.0 / math.sqrt(dot(a, a)), a)


@inlined
def renormalised(nearly_unit: Vec3) -> Vec3:
    """One step of Newton's method, which keeps rounding from building up over many events."""
    return scaled(1.5 - 0.5 * dot(nearly_unit, nearly_unit), nearly_unit)


@inlined
def along(start: Vec3, distance: float, direction: Vec3) -> Vec3:
    return Vec3(start.x + distance * direction.x, start.y + distance * direction.y, start.z + distance * direction.z)


@inlined
def out_of(axes: Frame, local: Vec3) -> Vec3:
    """A vector given in a frame, in the axes that the frame is given in."""
    return along(along(scaled(local.z, axes.z), local.y, axes.y), local.x, axes.x)


@inlined
def reflect(direction: Vec3, normal: Vec3, cosine: float) -> Vec3:
    """The normal points the ray's way."""
    return along(direction, -2.0 * cosine, normal)


@inlined
def heading(cosine: float, turns: float) -> Vec3:
    """The direction at that cosine to z, so many turns round it."""
    sine, (across, up) = math.sqrt(fmax(1.0 - cosine * cosine, 0.0)), circle(turns)
    return Vec3(sine * across, sine * up, cosine)


@inlined
def about(axis: Vec3, local: Vec3) -> Vec3:
    """That direction, with a unit axis in place of z (Duff et al. 2017)."""
    sign = either(axis.z >= 0.0, 1.0, -1.0)
    a = -1.0 / (sign + axis.z)
    b = axis.x * axis.y * a
    first = Vec3(1.0 + sign * axis.x * axis.x * a, sign * b, -sign * axis.x)
    second = Vec3(b, sign + axis.y * axis.y * a, -axis.y)
    return out_of(Frame(first, second, axis), local)


@inlined
def evaluate(parabola: Parabola, t: float) -> float:
    return parabola.constant + t * (parabola.linear + t * parabola.square)
