"""An exposed receiver: an opaque coating in the aperture's own place. Its Shares are means over the spectrum."""

import math

from raytrace.arrays import Integers
from raytrace.engine.cpu.sources.cylinder import unrolled_bin
from raytrace.engine.cpu.support.compiler import Record, Records, stage
from raytrace.engine.cpu.support.elementary import greater, lesser, real
from raytrace.engine.cpu.support.shares import shares_at
from raytrace.engine.cpu.support.tally import bin_at, polar_bin, quanta
from raytrace.engine.cpu.support.vector import load
from raytrace.engine.plan.structs import PACKET_RAYS, Entry, Outline


@stage
def meet_receiver(packet: Record, aperture: Record, receiver: Record, shares: Records, tally: Integers) -> None:
    _find_bins_and_cosines(packet, aperture, receiver.grid)
    flux, absorbed, arrived = tally[receiver.grid.start :], 0, 0
    for ray in range(PACKET_RAYS):
        power, cosine = packet.power[ray], lesser(greater(packet.distance[ray], 0.0), 1.0)
        taken = quanta(power * shares_at(shares, 0, receiver.angle_steps, cosine)[1])
        flux[2 * packet.bin[ray]] += taken
        flux[2 * packet.bin[ray] + 1] += taken - quanta(power * receiver.reference)
        absorbed, arrived = absorbed + taken, arrived + quanta(power)
    tally[Entry.WALL_ABSORBED.value] += absorbed
    tally[Entry.RECEIVER_REFLECTED.value] += arrived - absorbed


@stage
def _find_bins_and_cosines(packet: Record, aperture: Record, grid: Record) -> None:
    """The cosines take the place of the distances."""
    rows, columns, rows_per_m, columns_per_m = real(grid.rows), real(grid.columns), grid.rows_per_m, grid.columns_per_m
    if aperture.outline == Outline.CYLINDER:
        radius = aperture.half_width
        for ray in range(PACKET_RAYS):
            hit, (dx, _, dz) = load(packet.point, ray), load(packet.direction, ray)
            packet.bin[ray] = unrolled_bin(hit, rows_per_m, rows, columns)
            packet.distance[ray] = -(hit[0] * dx + hit[2] * dz) / radius
        return
    is_round = aperture.outline == Outline.DISC
    for ray in range(PACKET_RAYS):
        x, y = packet.point.x[ray], packet.point.y[ray]
        on_disc = polar_bin(math.sqrt(x * x + y * y) * rows_per_m, x, y, rows, columns)
        on_rectangle = bin_at(y * rows_per_m + 0.5 * rows, x * columns_per_m + 0.5 * columns, rows, columns)
        packet.bin[ray], packet.distance[ray] = on_disc if is_round else on_rectangle, packet.direction.z[ray]
