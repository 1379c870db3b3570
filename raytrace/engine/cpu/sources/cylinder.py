"""An external receiver: a cylinder about the y axis. Its end caps are not receiver."""

import math

from raytrace.engine.cpu.support.columns import held, load, store
from raytrace.engine.cpu.support.compiler import inlined, stage
from raytrace.engine.cpu.support.elementary import either, fmax, real
from raytrace.engine.cpu.support.memory import Hits, Packet, Rays
from raytrace.engine.cpu.support.tally import polar_bin, quanta, stop
from raytrace.engine.cpu.support.vector import along
from raytrace.engine.plan.constants import FAR, PACKET_RAYS
from raytrace.engine.plan.structs import Aperture, Grid, Vec3


@stage
def measure_flight_to_cylinder(rays: Rays, packet: Packet, cylinder: Aperture) -> None:
    """How far each ray has to go to meet the side from without: FAR if it never will."""
    radius, half_height = cylinder.half_width, cylinder.half_height
    for ray in range(PACKET_RAYS):
        (px, py, pz), (dx, dy, dz) = load(rays.point, ray), load(rays.direction, ray)
        # By way of the closest approach to the axis: b^2 - a c would cancel in float32.
        level = dx * dx + dz * dz
        closest = -(px * dx + pz * dz) / level
        x, z = px + closest * dx, pz + closest * dz
        within = radius * radius - (x * x + z * z)
        distance = closest - math.sqrt(fmax(within, 0.0) / level)
        meets = (within > 0.0) & (distance > 0.0) & (abs(py + distance * dy) < half_height)
        packet.distance[ray] = either(meets, distance, FAR)


@inlined
def unrolled_bin(hit: Vec3, grid: Grid) -> int:
    return polar_bin(hit.y * grid.rows_per_m + 0.5 * real(grid.rows), -hit.z, hit.x, grid)


@stage
def land_on_cylinder(rays: Rays, packet: Packet, hits: Hits, cylinder: Aperture) -> tuple[float, float]:
    """Bring the rays to the side and find their bins. Returns the power spilled, and landed."""
    grid = held(cylinder.grid)
    spilled = landed = 0.0
    for ray in range(PACKET_RAYS):
        spilled += stop(rays, ray, packet.distance[ray] >= FAR)
        landed += rays.power[ray]
    for ray in range(PACKET_RAYS):
        hit = along(load(rays.point, ray), packet.distance[ray], load(rays.direction, ray))
        store(rays.point, ray, hit)
        hits.bin[ray], hits.incident[ray] = unrolled_bin(hit, grid), quanta(rays.power[ray])
    return spilled, landed
