"""A ray's start on a facet."""

import math

from raytrace.engine.cpu.support.compiler import Record, Records, i64, inlined, stage, u64
from raytrace.engine.cpu.support.elementary import greater
from raytrace.engine.cpu.support.random import dimension, draw_deviations, uniform
from raytrace.engine.cpu.support.vector import Vec3, along, cross, dot, frame, load, out_of, scaled, store, unit, vec3
from raytrace.engine.plan.structs import PACKET_RAYS, Purpose, Shape


@inlined
def dealt_facet(batch: Record, packet_index: int, facet_count: int) -> int:
    phase = batch.deal_start + u64(packet_index) * batch.deal_step
    return i64(((phase >> u64(24)) * facet_count) >> u64(40))


@inlined
def _rough_normal(lean_x: float, lean_y: float, error_x: float, error_y: float) -> Vec3:
    """The normal (lean_x, lean_y, 1), tipped along its own tangents; exact to fourth order in the lean."""
    length = 1.0 + 0.5 * (lean_x * lean_x + lean_y * lean_y)
    outward = error_x * lean_x + error_y * lean_y
    kept = 1.0 - 0.5 * outward
    return kept * lean_x + length * error_x, kept * lean_y + length * error_y, 1.0 - outward


@stage
def leave_mirror(packet: Record, facet: Record, field: Record, sunshape: Records) -> float:
    """Reflect sunlight from points spread evenly over the facet. Returns the power lost to the cosine."""
    draw_deviations(packet.sun_deviation, packet, field.sunshape, Purpose.SUN.value, sunshape)
    draw_deviations(packet.slope_error, packet, field.slope_error, Purpose.SLOPE.value, sunshape)
    if field.tracking_error.shape != Shape.NONE:
        draw_deviations(packet.other_error, packet, field.tracking_error, Purpose.TRACKING.value, sunshape)
        for ray in range(PACKET_RAYS):
            packet.slope_error.x[ray] += packet.other_error.x[ray]
            packet.slope_error.y[ray] += packet.other_error.y[ray]
    across, up = dimension(packet, Purpose.PLACE.value), dimension(packet, Purpose.PLACE.value + 1)
    center, axes, sun = vec3(facet.center), frame(facet.frame), frame(field.sun)
    half_width, half_height, curvature = facet.half_width, facet.half_height, facet.curvature
    lost = 0.0
    for ray in range(PACKET_RAYS):
        x = half_width * (2.0 * uniform(across, ray) - 1.0)
        y = half_height * (2.0 * uniform(up, ray) - 1.0)
        lean_x, lean_y = -curvature * x, -curvature * y
        offset = out_of(axes, (x, y, -0.5 * (lean_x * x + lean_y * y)))
        store(packet.point, ray, along(center, 1.0, offset))

        sun_x, sun_y = packet.sun_deviation.x[ray], packet.sun_deviation.y[ray]
        dip = 0.5 * (sun_x * sun_x + sun_y * sun_y)
        to_sun = out_of(sun, (sun_x, sun_y, 1.0 - dip * (1.0 + 0.5 * dip)))
        store(packet.to_sun, ray, to_sun)

        # The smooth normal's length is the true area under a unit of the facet's outline.
        caught = dot(to_sun, out_of(axes, (lean_x, lean_y, 1.0))) * (1.0 + dip)
        caught = caught if caught > 0.0 else 0.0
        lost += packet.power[ray] * (1.0 - caught)
        packet.power[ray] *= caught

        normal = out_of(axes, _rough_normal(lean_x, lean_y, packet.slope_error.x[ray], packet.slope_error.y[ray]))
        store(
            packet.direction,
            ray,
            along(scaled(-1.0, to_sun), 2.0 * dot(to_sun, normal) / dot(normal, normal), normal),
        )
    return lost


@stage
def blur(packet: Record, facet: Record, field: Record, sunshape: Records) -> None:
    """Turn each reflected ray a little, as the mirror's fine roughness does."""
    draw_deviations(packet.other_error, packet, field.specularity, Purpose.SPECULARITY.value, sunshape)
    up = vec3(facet.frame.y)
    for ray in range(PACKET_RAYS):
        direction = load(packet.direction, ray)
        across = cross(up, direction)
        aside = along(scaled(packet.other_error.x[ray], across), packet.other_error.y[ray], cross(direction, across))
        turned = along(direction, 1.0 / math.sqrt(greater(dot(across, across), 1e-20)), aside)
        store(packet.direction, ray, unit(turned))


@stage
def dim(packet: Record, share: float) -> float:
    """Leave each ray that share of its power. Returns the rest."""
    lost = 0.0
    for ray in range(PACKET_RAYS):
        lost += packet.power[ray] * (1.0 - share)
        packet.power[ray] *= share
    return lost
