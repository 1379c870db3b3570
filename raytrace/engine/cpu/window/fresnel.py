"""Polarised light at one smooth surface. A polarisation is Stokes' Q, U and V over I, about an axis."""

import math
from typing import TypeAlias

from raytrace.engine.cpu.support.compiler import inlined
from raytrace.engine.cpu.support.elementary import greater, lesser
from raytrace.engine.cpu.support.vector import Vec3, cross, dot, either, scaled, unit

Response: TypeAlias = tuple[float, float, float, float]
"""The record, in registers."""

Interface: TypeAlias = tuple[float, float, float, float, float]
"""The shares of s and of p that pass; r_s times the conjugate of r_p, in phase and in quadrature; and the refracted
ray's part along the normal, where its part along the surface is unchanged."""


@inlined
def turned_to(old_axis: Vec3, was: Vec3, direction: Vec3, normal: Vec3) -> tuple[Vec3, Vec3]:
    """Refer a polarisation to the s direction at a surface. At normal incidence any axis will do, so the old stays."""
    across = cross(direction, normal)
    is_oblique, axis = dot(across, across) > 1e-8, unit(across)
    cosine, sine = dot(old_axis, axis), dot(cross(old_axis, axis), direction)
    c, s = cosine * cosine - sine * sine, 2.0 * cosine * sine
    turned = c * was[0] + s * was[1], c * was[1] - s * was[0], was[2]
    return either(is_oblique, axis, old_axis), either(is_oblique, turned, was)


@inlined
def fresnel(cosine: float, real: float, imaginary: float) -> Interface:
    """From the relative permittivity beyond. Total reflection, with its phase, needs no special case."""
    x = real - 1.0 + cosine * cosine
    size = math.sqrt(x * x + imaginary * imaginary)
    large = math.sqrt(greater(0.5 * (size + abs(x)), 1e-20))
    small = 0.5 * imaginary / large
    root, decay = large if x > 0.0 else small, small if x > 0.0 else large
    a, b = real * cosine, imaginary * cosine
    overlap = a * root + b * decay
    per_s = 1.0 / (cosine * cosine + size + 2.0 * cosine * root)
    per_p = 1.0 / (a * a + b * b + size + 2.0 * overlap)
    s_real, s_imaginary = (cosine * cosine - size) * per_s, -2.0 * cosine * decay * per_s
    p_real, p_imaginary = (a * a + b * b - size) * per_p, 2.0 * (b * root - a * decay) * per_p
    in_phase, quadrature = s_real * p_real + s_imaginary * p_imaginary, s_imaginary * p_real - s_real * p_imaginary
    return 4.0 * cosine * root * per_s, 4.0 * overlap * per_p, in_phase, quadrature, root


@inlined
def passing_share(face: Interface, stokes: Vec3) -> float:
    return lesser(greater(0.5 * (face[0] + face[1] + (face[0] - face[1]) * stokes[0]), 0.0), 1.0)


@inlined
def response_of(face: Interface, passes: bool) -> Response:
    """Of the part that passes, or of the part that does not."""
    both = math.sqrt(face[0] * face[1])
    s, p = face[0] if passes else 1.0 - face[0], face[1] if passes else 1.0 - face[1]
    return s, p, both if passes else face[2], 0.0 if passes else face[3]


@inlined
def share_of(part: Response, stokes: Vec3) -> float:
    return 0.5 * (part[0] + part[1] + (part[0] - part[1]) * stokes[0])


@inlined
def stokes_after(part: Response, stokes: Vec3) -> Vec3:
    s, p, c, q = part
    after = 0.5 * (s - p + (s + p) * stokes[0]), c * stokes[1] + q * stokes[2], c * stokes[2] - q * stokes[1]
    return scaled(1.0 / greater(share_of(part, stokes), 1e-12), after)
