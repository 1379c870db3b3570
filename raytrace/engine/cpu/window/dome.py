"""The dome's geometry and its bins, which the thin and the solid window share."""

import math

from raytrace.engine.cpu.support.compiler import inlined
from raytrace.engine.cpu.support.elementary import degrees_of, either, fmax, fmin, whole
from raytrace.engine.cpu.support.tally import polar_bin
from raytrace.engine.cpu.support.vector import dot
from raytrace.engine.plan.constants import Place
from raytrace.engine.plan.structs import Dome, Vec3, Window


@inlined
def gradient(dome: Dome, point: Vec3) -> Vec3:
    """Half that of the dome's equation: outward, into the receiver."""
    return Vec3(dome.radial * point.x, dome.radial * point.y, dome.axial * point.z + dome.linear)


@inlined
def bend(dome: Dome, direction: Vec3) -> float:
    """The coefficient of distance^2 in the dome's equation along a ray."""
    return dot(direction, Vec3(dome.radial * direction.x, dome.radial * direction.y, dome.axial * direction.z))


@inlined
def excess(dome: Dome, point: Vec3) -> float:
    """The left side of the dome's equation: negative within the dome."""
    return dot(point, gradient(dome, point)) + dome.linear * point.z - dome.radial * dome.radius * dome.radius


@inlined
def far_root(a: float, b: float, c: float) -> float:
    """Of a s^2 + 2 b s + c = 0, in whichever form does not cancel. The first also serves a flat window, where a = 0."""
    root = math.sqrt(fmax(b * b - a * c, 0.0))
    return fmax((either(b > 0.0, -c, root - b)) / (either(b > 0.0, b + root, a)), 0.0)


@inlined
def place_before(window: Window, point: Vec3, direction: Vec3) -> int:
    """Of a ray that leaves the front. It meets the dome again after -2 b / a, if that is above the rim."""
    dome = window.dome
    returns = bend(dome, direction) * point.z > 2.0 * dot(direction, gradient(dome, point)) * direction.z
    return either(returns, Place.UNDER_DOME.value, window.before)


@inlined
def surface_bin(window: Window, point: Vec3) -> int:
    from_apex = Vec3(point.x, point.y, point.z - window.dome.depth)
    return polar_bin(math.sqrt(dot(from_apex, from_apex)) * window.grid.rows_per_m, point.x, point.y, window.grid)


@inlined
def incidence_bin(cosine: float) -> int:
    return whole(fmin(degrees_of(cosine), 89.5))
