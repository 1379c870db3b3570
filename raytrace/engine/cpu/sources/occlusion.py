"""Shading and blocking by other panels."""

from raytrace.engine.cpu.support.compiler import Record, Records, inlined, stage
from raytrace.engine.cpu.support.tally import stop
from raytrace.engine.cpu.support.vector import Frame, Vec3, along, dot, frame, load, vec3
from raytrace.engine.plan.structs import PACKET_RAYS

Rectangle = tuple[Vec3, Frame, float, float]
FAR = 1e9
"""Metres: further than anything."""


@inlined
def _rectangle(panel: Record) -> Rectangle:
    axes = frame(panel.frame)
    return along(vec3(panel.center), panel.rim_height, axes[2]), axes, panel.half_width, panel.half_height


@inlined
def _meets(rectangle: Rectangle, point: Vec3, direction: Vec3, reach: float) -> bool:
    center, axes, half_width, half_height = rectangle
    start = along(point, -1.0, center)
    distance = -dot(start, axes[2]) / dot(direction, axes[2])
    hit = along(start, distance, direction)
    within = (abs(dot(hit, axes[0])) < half_width) & (abs(dot(hit, axes[1])) < half_height)
    return within & (distance > 0.0) & (distance < reach)


@stage
def shade(packet: Record, facet: Record, panels: Records, occluders: Records) -> float:
    """Stop the rays that cannot see the sun. Returns their power."""
    lost = 0.0
    for listed in range(facet.first_shader, facet.first_blocker):
        rectangle = _rectangle(panels[occluders[listed]])
        for ray in range(PACKET_RAYS):
            stopped = _meets(rectangle, load(packet.point, ray), load(packet.to_sun, ray), FAR)
            lost += stop(packet, ray, stopped)
    return lost


@stage
def block(packet: Record, facet: Record, panels: Records, occluders: Records) -> float:
    """Stop the rays that meet a panel before the aperture's plane. Returns their power."""
    lost = 0.0
    for listed in range(facet.first_blocker, facet.end):
        rectangle = _rectangle(panels[occluders[listed]])
        for ray in range(PACKET_RAYS):
            stopped = _meets(rectangle, load(packet.point, ray), load(packet.direction, ray), packet.distance[ray])
            lost += stop(packet, ray, stopped)
    return lost
