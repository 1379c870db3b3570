"""A ray's start on a facet."""

from raytrace.engine.cpu.compiler import Record, i64, inlined, stage, u64
from raytrace.engine.cpu.random import dimension, draw_deviations, uniform
from raytrace.engine.cpu.vector import Vec3, along, dot, frame, out_of, scaled, store, vec3
from raytrace.engine.layout import PACKET_RAYS, Purpose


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
def leave_mirror(packet: Record, facet: Record, field: Record) -> float:
    """Reflect sunlight from points spread evenly over the facet. Returns the power lost to the cosine."""
    draw_deviations(packet.sun_deviation, packet, field.sunshape, Purpose.SUN.value)
    draw_deviations(packet.slope_error, packet, field.slope_error, Purpose.SLOPE.value)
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
def absorb_in_mirror(packet: Record, reflectance: float) -> float:
    lost = 0.0
    for ray in range(PACKET_RAYS):
        lost += packet.power[ray] * (1.0 - reflectance)
        packet.power[ray] *= reflectance
    return lost
