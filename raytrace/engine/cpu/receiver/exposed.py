"""An exposed receiver: an opaque coating in the aperture's own place. Its Shares are means over the spectrum."""

from raytrace.arrays import Integers
from raytrace.engine.cpu.sources.cylinder import unrolled_bin
from raytrace.engine.cpu.support.columns import held, load
from raytrace.engine.cpu.support.compiler import stage
from raytrace.engine.cpu.support.elementary import clamp, either, real
from raytrace.engine.cpu.support.memory import Hits, Rays
from raytrace.engine.cpu.support.shares import ask_for_angle, look_up, shares_found
from raytrace.engine.cpu.support.tally import bin_at, deposit, disc_bin, quanta, total
from raytrace.engine.plan.constants import PACKET_RAYS, Entry, Outline
from raytrace.engine.plan.records import Rows
from raytrace.engine.plan.structs import Aperture, Receiver, Setup, Shares


@stage
def meet_exposed_receiver(rays: Rays, hits: Hits, setup: Setup, shares: Rows[Shares], tally: Integers) -> None:
    _find_bins_and_angles(rays, hits, setup.aperture, setup.receiver)
    look_up(hits.shares, shares, hits.row, PACKET_RAYS)
    reference, tallies = setup.receiver.reference, setup.sunlight.tallies
    for ray in range(PACKET_RAYS):
        power = rays.power[ray]
        hits.absorbed[ray] = absorbed = quanta(power * shares_found(hits, ray).absorbed)
        hits.escaped[ray], hits.incident[ray] = quanta(power) - absorbed, absorbed - quanta(power * reference)
    deposit(tally, tallies.wall, hits.bin, hits.absorbed, PACKET_RAYS)
    deposit(tally, tallies.wall_gain, hits.bin, hits.incident, PACKET_RAYS)
    tally[Entry.WALL_ABSORBED.value] += total(hits.absorbed, PACKET_RAYS)
    tally[Entry.RECEIVER_REFLECTED.value] += total(hits.escaped, PACKET_RAYS)


@stage
def _find_bins_and_angles(rays: Rays, hits: Hits, aperture: Aperture, receiver: Receiver) -> None:
    grid, steps, outline, radius = held(receiver.grid), receiver.angle_steps, aperture.outline, aperture.half_width
    if outline == Outline.CYLINDER:
        for ray in range(PACKET_RAYS):
            hit, direction = load(rays.point, ray), load(rays.direction, ray)
            hits.bin[ray] = unrolled_bin(hit, grid)
            cosine = -(hit.x * direction.x + hit.z * direction.z) / radius
            ask_for_angle(hits, ray, 0, 0, steps, clamp(cosine, 0.0, 1.0))
        return
    middle_row, middle_column = 0.5 * real(grid.rows), 0.5 * real(grid.columns)
    for ray in range(PACKET_RAYS):
        hit = load(rays.point, ray)
        on_rectangle = bin_at(hit.y * grid.rows_per_m + middle_row, hit.x * grid.columns_per_m + middle_column, grid)
        hits.bin[ray] = either(outline == Outline.DISC, disc_bin(hit, grid), on_rectangle)
        ask_for_angle(hits, ray, 0, 0, steps, clamp(rays.direction.z[ray], 0.0, 1.0))
