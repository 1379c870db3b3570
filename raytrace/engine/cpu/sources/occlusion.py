"""Shading and blocking by other panels."""

from raytrace.engine.cpu.support.columns import held, load
from raytrace.engine.cpu.support.compiler import inlined, stage
from raytrace.engine.cpu.support.memory import Packet, Rays
from raytrace.engine.cpu.support.tally import stop
from raytrace.engine.cpu.support.vector import along, dot
from raytrace.engine.plan.constants import FAR, PACKET_RAYS
from raytrace.engine.plan.records import Rows
from raytrace.engine.plan.structs import Panel, Vec3


@inlined
def _meets(panel: Panel, point: Vec3, direction: Vec3, reach: float) -> bool:
    axes = panel.frame
    start = along(point, -1.0, along(panel.center, panel.rim_height, axes.z))
    distance = -dot(start, axes.z) / dot(direction, axes.z)
    hit = along(start, distance, direction)
    within = (abs(dot(hit, axes.x)) < panel.half_width) & (abs(dot(hit, axes.y)) < panel.half_height)
    return within & (distance > 0.0) & (distance < reach)


@stage
def shade(rays: Rays, packet: Packet, facet: Panel, panels: Rows[Panel], occluders: Rows[int]) -> float:
    """Stop the rays that cannot see the sun. Returns their power."""
    lost = 0.0
    for listed in range(facet.first_shader, facet.first_blocker):
        panel = held(panels[occluders[listed]])
        for ray in range(PACKET_RAYS):
            stopped = _meets(panel, load(rays.point, ray), load(packet.to_sun, ray), FAR)
            lost += stop(rays, ray, stopped)
    return lost


@stage
def block(rays: Rays, packet: Packet, facet: Panel, panels: Rows[Panel], occluders: Rows[int]) -> float:
    """Stop the rays that meet a panel before the aperture's plane. Returns their power."""
    lost = 0.0
    for listed in range(facet.first_blocker, facet.end):
        panel = held(panels[occluders[listed]])
        for ray in range(PACKET_RAYS):
            stopped = _meets(panel, load(rays.point, ray), load(rays.direction, ray), packet.distance[ray])
            lost += stop(rays, ray, stopped)
    return lost
