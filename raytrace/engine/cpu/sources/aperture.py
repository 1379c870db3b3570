"""The crossing of the aperture's plane, z = 0."""

import math

from raytrace.arrays import Integers
from raytrace.engine.cpu.sources.occlusion import FAR
from raytrace.engine.cpu.support.compiler import Record, stage
from raytrace.engine.cpu.support.elementary import real
from raytrace.engine.cpu.support.tally import bin_at, deposit, polar_bin, quanta, stop
from raytrace.engine.plan.structs import PACKET_RAYS, Outline


@stage
def measure_flight(packet: Record) -> None:
    """How far each ray has to go to cross the plane from the front: FAR if it never will."""
    for ray in range(PACKET_RAYS):
        z, inward = packet.point.z[ray], packet.direction.z[ray]
        distance = -z / inward
        packet.distance[ray] = distance if (z <= 0.0) & (inward > 0.0) else FAR


@stage
def cross_aperture(packet: Record, aperture: Record, grid: Record, tally: Integers) -> tuple[float, float]:
    """Bring the rays to the plane and map them, within the rim or not. Returns the power spilled, and let in."""
    spilled = 0.0
    for ray in range(PACKET_RAYS):
        distance = packet.distance[ray]
        packet.point.x[ray] += distance * packet.direction.x[ray]
        packet.point.y[ray] += distance * packet.direction.y[ray]
        spilled += stop(packet, ray, distance >= FAR)
    _map(packet, grid, tally)

    is_round, half_width, half_height = aperture.outline == Outline.DISC, aperture.half_width, aperture.half_height
    entered = 0.0
    for ray in range(PACKET_RAYS):
        x, y = packet.point.x[ray], packet.point.y[ray]
        in_circle = x * x + y * y <= half_width * half_width
        inside = in_circle if is_round else (abs(x) <= half_width) & (abs(y) <= half_height)
        spilled += stop(packet, ray, not inside)
        entered += packet.power[ray]
    return spilled, entered


@stage
def _map(packet: Record, grid: Record, tally: Integers) -> None:
    """A ray beyond the map adds nothing to the nearest bin, which costs less than a branch."""
    rows, columns = real(grid.rows), real(grid.columns)
    rows_per_m, columns_per_m = grid.rows_per_m, grid.columns_per_m
    if grid.is_polar:
        for ray in range(PACKET_RAYS):
            x, y, power = packet.point.x[ray], packet.point.y[ray], packet.power[ray]
            ring = math.sqrt(x * x + y * y) * rows_per_m
            packet.bin[ray] = polar_bin(ring, x, y, rows, columns)
            packet.deposit[ray] = quanta(power if ring < rows else 0.0)
    else:
        for ray in range(PACKET_RAYS):
            row, column = packet.point.y[ray] * rows_per_m, packet.point.x[ray] * columns_per_m
            power, on_map = packet.power[ray], (abs(row) < 0.5 * rows) & (abs(column) < 0.5 * columns)
            packet.bin[ray] = bin_at(row + 0.5 * rows, column + 0.5 * columns, rows, columns)
            packet.deposit[ray] = quanta(power if on_map else 0.0)
    deposit(packet, grid, tally)
