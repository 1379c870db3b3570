"""A ray's start in the aperture itself."""

import math

from raytrace.engine.cpu.support.compiler import Record, stage
from raytrace.engine.cpu.support.elementary import circle, lesser
from raytrace.engine.cpu.support.random import dimension, stretch, uniform
from raytrace.engine.cpu.support.vector import frame, out_of, store
from raytrace.engine.plan.structs import PACKET_RAYS, Outline, Purpose

_JUST_INSIDE = 0.999999
"""Keeps rounding from spilling a ray that starts at the rim."""


@stage
def leave_beam(packet: Record, beam: Record, aperture: Record) -> None:
    first, second = dimension(packet, Purpose.PLACE.value), dimension(packet, Purpose.PLACE.value + 1)
    half_width, half_height = aperture.half_width, aperture.half_height
    if aperture.outline == Outline.DISC:
        spread, captured = beam.spread, beam.captured
        for ray in range(PACKET_RAYS):
            u = uniform(first, ray)
            radius = lesser(math.sqrt(spread * u * stretch(u * captured)), _JUST_INSIDE * half_width)
            cosine, sine = circle(uniform(second, ray))
            store(packet.point, ray, (radius * cosine, radius * sine, 0.0))
    else:
        for ray in range(PACKET_RAYS):
            x, y = 2.0 * uniform(first, ray) - 1.0, 2.0 * uniform(second, ray) - 1.0
            store(packet.point, ray, (half_width * x, half_height * y, 0.0))

    radial, around = dimension(packet, Purpose.SUN.value), dimension(packet, Purpose.SUN.value + 1)
    axes, sin_cone = frame(beam.frame), beam.sin_cone
    for ray in range(PACKET_RAYS):
        sine_squared = sin_cone * sin_cone * uniform(radial, ray)
        lean = math.sqrt(sine_squared)
        cosine, sine = circle(uniform(around, ray))
        store(packet.direction, ray, out_of(axes, (lean * cosine, lean * sine, math.sqrt(1.0 - sine_squared))))
