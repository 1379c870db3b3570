"""The journey of a packet of rays."""

from raytrace.arrays import Integers
from raytrace.engine.cpu.aperture import cross_aperture, measure_flight
from raytrace.engine.cpu.beam import leave_beam
from raytrace.engine.cpu.compiler import Record, Records, i32, i64, inlined, stage
from raytrace.engine.cpu.mirror import absorb_in_mirror, dealt_facet, leave_mirror
from raytrace.engine.cpu.occlusion import block, shade
from raytrace.engine.cpu.random import shift_lattice
from raytrace.engine.cpu.tally import enter
from raytrace.engine.cpu.window import admit, hit_window
from raytrace.engine.layout import PACKET_RAYS, QUANTA_PER_RAY, Entry


@inlined
def trace_batch(setup: Record, batch: Record, tables: Records, scratch: Records, tally: Integers) -> None:
    panels, occluders, slots, shares = tables
    packet, waiting, hits = scratch
    first_ray, end_ray = i64(batch.first_ray), i64(batch.end_ray)
    stacked = 0
    for index in range(first_ray // PACKET_RAYS, (end_ray + PACKET_RAYS - 1) // PACKET_RAYS):
        shift_lattice(packet, setup.seed, index)
        _light(packet, first_ray - index * PACKET_RAYS, end_ray - index * PACKET_RAYS, tally)
        if setup.has_field:
            facet = panels[dealt_facet(batch, index, setup.field.facet_count)]
            enter(tally, Entry.COSINE.value, leave_mirror(packet, facet, setup.field))
            enter(tally, Entry.SHADING.value, shade(packet, facet, panels, occluders))
            enter(tally, Entry.MIRROR.value, absorb_in_mirror(packet, facet.reflectance))
            measure_flight(packet)
            enter(tally, Entry.BLOCKING.value, block(packet, facet, panels, occluders))
        else:
            leave_beam(packet, setup.beam, setup.aperture)
            measure_flight(packet)
        cross_aperture(packet, setup.aperture, setup.aperture_grid, tally)
        if setup.has_window:
            stacked = admit(packet, waiting, stacked)
        is_last = (index + 1) * PACKET_RAYS >= end_ray
        while stacked >= (1 if is_last else PACKET_RAYS):
            stacked = hit_window(waiting, stacked, packet, hits, setup.window, (slots, shares), tally)


@stage
def _light(packet: Record, first: int, end: int, tally: Integers) -> None:
    """Give a power of 1 to those of the packet's rays that belong to the batch."""
    first, end = i32(max(first, 0)), i32(min(end, PACKET_RAYS))
    for ray in range(PACKET_RAYS):
        packet.power[ray] = 1.0 if (i32(ray) >= first) & (i32(ray) < end) else 0.0
    tally[Entry.AVAILABLE.value] += (end - first) * QUANTA_PER_RAY
