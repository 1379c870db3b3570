"""An external receiver: a cylinder about the y axis. Its end caps are not receiver."""

import math

from raytrace.arrays import Integers
from raytrace.engine.cpu.sources.occlusion import FAR
from raytrace.engine.cpu.support.compiler import Record, inlined, stage
from raytrace.engine.cpu.support.elementary import greater, real
from raytrace.engine.cpu.support.tally import deposit, polar_bin, quanta, stop
from raytrace.engine.cpu.support.vector import Vec3, along, load, store
from raytrace.engine.plan.structs import PACKET_RAYS


@stage
def measure_flight_to_cylinder(packet: Record, cylinder: Record) -> None:
    """How far each ray has to go to meet the side from without: FAR if it never will."""
    radius, half_height = cylinder.half_width, cylinder.half_height
    for ray in range(PACKET_RAYS):
        (px, py, pz), (dx, dy, dz) = load(packet.point, ray), load(packet.direction, ray)
        # By way of the closest approach to the axis: b^2 - a c would cancel in float32.
        level = dx * dx + dz * dz
        closest = -(px * dx + pz * dz) / level
        x, z = px + closest * dx, pz + closest * dz
        within = radius * radius - (x * x + z * z)
        distance = closest - math.sqrt(greater(within, 0.0) / level)
        meets = (within > 0.0) & (distance > 0.0) & (abs(py + distance * dy) < half_height)
        packet.distance[ray] = distance if meets else FAR


@inlined
def unrolled_bin(hit: Vec3, rows_per_m: float, rows: float, columns: float) -> int:
    return polar_bin(hit[1] * rows_per_m + 0.5 * rows, -hit[2], hit[0], rows, columns)


@stage
def land_on_cylinder(packet: Record, grid: Record, tally: Integers) -> tuple[float, float]:
    """Bring the rays to the side and map them. Returns the power spilled, and landed."""
    rows, columns, rows_per_m = real(grid.rows), real(grid.columns), grid.rows_per_m
    spilled = landed = 0.0
    for ray in range(PACKET_RAYS):
        spilled += stop(packet, ray, packet.distance[ray] >= FAR)
        landed += packet.power[ray]
    for ray in range(PACKET_RAYS):
        hit = along(load(packet.point, ray), packet.distance[ray], load(packet.direction, ray))
        store(packet.point, ray, hit)
        packet.bin[ray] = unrolled_bin(hit, rows_per_m, rows, columns)
        packet.deposit[ray] = quanta(packet.power[ray])
    deposit(packet, grid, tally)
    return spilled, landed
