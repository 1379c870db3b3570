"""Polarised light at one smooth surface. A polarisation is Stokes' Q, U and V over I, about an axis."""

import math

from raytrace.engine.cpu.support.compiler import inlined
from raytrace.engine.cpu.support.elementary import either, fmax
from raytrace.engine.cpu.support.vector import along, cross, dot, scaled, unit
from raytrace.engine.plan.structs import Film, Response, Vec3


@inlined
def turned_to(old_axis: Vec3, was: Vec3, direction: Vec3, normal: Vec3) -> tuple[Vec3, Vec3]:
    """Refer a polarisation to the s direction at a surface. At normal incidence any axis will do, so the old stays."""
    across = cross(direction, normal)
    is_oblique, axis = dot(across, across) > 1e-8, unit(across)
    cosine, sine = dot(old_axis, axis), dot(cross(old_axis, axis), direction)
    c, s = cosine * cosine - sine * sine, 2.0 * cosine * sine
    turned = Vec3(c * was.x + s * was.y, c * was.y - s * was.x, was.z)
    return either(is_oblique, axis, old_axis), either(is_oblique, turned, was)


@inlined
def fresnel(cosine: float, real: float, imaginary: float) -> tuple[Film, float]:
    """A bare face, from the relative permittivity beyond it. Total reflection, with its phase, needs no special case.

    With it comes n cos(refraction): what `refract` needs.
    """
    x = real - 1.0 + cosine * cosine
    size = math.sqrt(x * x + imaginary * imaginary)
    large = math.sqrt(fmax(0.5 * (size + abs(x)), 1e-20))
    small = 0.5 * imaginary / large
    root, decay = either(x > 0.0, large, small), either(x > 0.0, small, large)
    a, b = real * cosine, imaginary * cosine
    overlap = a * root + b * decay
    per_s = 1.0 / (cosine * cosine + size + 2.0 * cosine * root)
    per_p = 1.0 / (a * a + b * b + size + 2.0 * overlap)
    s_real, s_imaginary = (cosine * cosine - size) * per_s, -2.0 * cosine * decay * per_s
    p_real, p_imaginary = (a * a + b * b - size) * per_p, 2.0 * (b * root - a * decay) * per_p
    in_phase, quadrature = s_real * p_real + s_imaginary * p_imaginary, s_imaginary * p_real - s_real * p_imaginary
    s, p = 4.0 * cosine * root * per_s, 4.0 * overlap * per_p
    return Film(Response(1.0 - s, 1.0 - p, in_phase, quadrature), Response(s, p, math.sqrt(s * p), 0.0)), root


@inlined
def refract(direction: Vec3, normal: Vec3, cosine: float, n_cos_refraction: float) -> Vec3:
    """Snell's law: n times the direction keeps its part along the surface."""
    return unit(along(direction, n_cos_refraction - cosine, normal))


@inlined
def fraction_of(part: Response, stokes: Vec3) -> float:
    return fmax(0.5 * (part.s + part.p + (part.s - part.p) * stokes.x), 0.0)


@inlined
def stokes_after(part: Response, stokes: Vec3) -> Vec3:
    c, q = part.in_phase, part.quadrature
    excess = 0.5 * (part.s - part.p + (part.s + part.p) * stokes.x)
    after = Vec3(excess, c * stokes.y + q * stokes.z, c * stokes.z - q * stokes.y)
    return scaled(1.0 / fmax(fraction_of(part, stokes), 1e-12), after)
