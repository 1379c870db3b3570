"""The journey of a packet of rays."""

from raytrace.arrays import Integers
from raytrace.engine.cpu.receiver.exposed import meet_receiver
from raytrace.engine.cpu.sources.aperture import cross_aperture, measure_flight
from raytrace.engine.cpu.sources.beam import leave_beam
from raytrace.engine.cpu.sources.cylinder import land_on_cylinder, measure_flight_to_cylinder
from raytrace.engine.cpu.sources.field import blur, dealt_facet, dim, leave_mirror
from raytrace.engine.cpu.sources.occlusion import block, shade
from raytrace.engine.cpu.support.compiler import Record, Records, i32, i64, inlined, stage
from raytrace.engine.cpu.support.elementary import real
from raytrace.engine.cpu.support.random import shift_lattice
from raytrace.engine.cpu.support.ray_recorder import read_saved, write_crossings, write_transmitted
from raytrace.engine.cpu.support.stacks import admit, choose_wavelengths, push, top_packet
from raytrace.engine.cpu.support.tally import enter
from raytrace.engine.cpu.window.solid import hit_solid_window
from raytrace.engine.cpu.window.thin import hit_thin_window, keep_directions
from raytrace.engine.plan.structs import PACKET_RAYS, Entry, Outline, Recording, Shape


@inlined
def trace_batch(
    setup: Record, batch: Record, tables: Records, scratch: Records, journal: Records, tally: Integers
) -> None:
    slots, shares, glass = tables[3:6]
    packet, waiting, hits = scratch
    first_ray, end_ray, is_solid = i64(batch.first_ray), i64(batch.end_ray), setup.is_solid != 0
    stacked = 0
    for index in range(first_ray // PACKET_RAYS, (end_ray + PACKET_RAYS - 1) // PACKET_RAYS):
        reach_aperture(setup, batch, tables, packet, index, tally)
        if setup.has_receiver:
            meet_receiver(packet, setup.aperture, setup.receiver, shares, tally)
        elif setup.recording == Recording.APERTURE:
            write_crossings(journal, packet, slots)
        elif setup.has_window:
            stacked = admit(packet, waiting, stacked, is_solid)
        while stacked >= (1 if (index + 1) * PACKET_RAYS >= end_ray else PACKET_RAYS):
            base = top_packet(waiting, stacked)
            if is_solid:
                hit_solid_window(scratch, base, setup.window, slots, glass, tally)
            else:
                hit_thin_window(scratch, base, setup.window, slots, shares, tally)
            if setup.recording == Recording.WINDOW:
                if not is_solid:
                    keep_directions(waiting, base, hits)
                write_transmitted(journal, packet, hits)
            stacked = push(packet, waiting, base, is_solid)


@inlined
def reach_aperture(setup: Record, batch: Record, tables: Records, packet: Record, index: int, tally: Integers) -> None:
    """Start a packet, bring it to the aperture, and give it its wavelengths."""
    (panels, occluders, sunshape, slots), saved = tables[:4], tables[-1]
    first_ray, end_ray = i64(batch.first_ray), i64(batch.end_ray)
    shift_lattice(packet, setup.seed, index)
    available = _light(packet, first_ray - index * PACKET_RAYS, end_ray - index * PACKET_RAYS)
    ledger = tally
    if setup.has_field:
        facet = panels[dealt_facet(batch, index, setup.field.facet_count)]
        ledger = tally[facet.ledger_start :]
        enter(ledger, Entry.COSINE.value, leave_mirror(packet, facet, setup.field, sunshape))
        enter(ledger, Entry.SHADING.value, shade(packet, facet, panels, occluders))
        enter(ledger, Entry.MIRROR.value, dim(packet, facet.reflectance))
        if setup.field.specularity.shape != Shape.NONE:
            blur(packet, facet, setup.field, sunshape)
        _measure_flight(packet, setup.aperture)
        enter(ledger, Entry.BLOCKING.value, block(packet, facet, panels, occluders))
        if facet.air_transmittance < 1.0:
            enter(ledger, Entry.ATTENUATION.value, dim(packet, facet.air_transmittance))
    else:
        if setup.is_replay:
            available = read_saved(packet, saved, index * PACKET_RAYS)
        else:
            leave_beam(packet, setup.beam, setup.aperture)
        measure_flight(packet)
    spilled, arrived = _arrive(packet, setup.aperture, setup.aperture_grid, tally)
    enter(ledger, Entry.AVAILABLE.value, available)
    enter(ledger, Entry.SPILLAGE.value, spilled)
    enter(ledger, Entry.APERTURE.value, arrived)

    if len(slots) and not setup.is_replay:
        choose_wavelengths(packet)


@stage
def _light(packet: Record, first: int, end: int) -> float:
    """Give a power of 1 to those of the packet's rays that belong to the batch. Returns their power."""
    first, end = i32(max(first, 0)), i32(min(end, PACKET_RAYS))
    for ray in range(PACKET_RAYS):
        packet.power[ray] = 1.0 if (i32(ray) >= first) & (i32(ray) < end) else 0.0
    return real(end - first)


@inlined
def _measure_flight(packet: Record, aperture: Record) -> None:
    if aperture.outline == Outline.CYLINDER:
        measure_flight_to_cylinder(packet, aperture)
    else:
        measure_flight(packet)


@inlined
def _arrive(packet: Record, aperture: Record, grid: Record, tally: Integers) -> tuple[float, float]:
    if aperture.outline == Outline.CYLINDER:
        return land_on_cylinder(packet, grid, tally)
    return cross_aperture(packet, aperture, grid, tally)
