"""A ray's way through a secondary, a window and a cavity, in whatever order it meets them."""

from raytrace.arrays import Integers
from raytrace.engine.cpu.receiver.enclosure import cross_cavity
from raytrace.engine.cpu.receiver.secondary import cross_secondary
from raytrace.engine.cpu.sources.thermal_emission import emit
from raytrace.engine.cpu.support.compiler import Record, Records, i64, inlined, stage
from raytrace.engine.cpu.support.random import dimension, shift_lattice, uniform
from raytrace.engine.cpu.support.ray_state import add, go_in, power, roll
from raytrace.engine.cpu.support.vector import load, put
from raytrace.engine.cpu.trace import reach_aperture
from raytrace.engine.cpu.window.coating import cross_air, cross_glass, meet_face, meet_thin_window
from raytrace.engine.cpu.window.dome import roulette
from raytrace.engine.plan.structs import MOST_EVENTS, PACKET_RAYS, Entry, Place, Purpose, Reach


@inlined
def trace_batch(
    setup: Record, batch: Record, tables: Records, scratch: Records, journal: Records, tally: Integers
) -> None:
    packet, walker = scratch
    first_ray, end_ray = i64(batch.first_ray), i64(batch.end_ray)
    for index in range(first_ray // PACKET_RAYS, (end_ray + PACKET_RAYS - 1) // PACKET_RAYS):
        reach_aperture(setup, batch, tables, packet, index, tally)
        rays = max(first_ray, index * PACKET_RAYS), min(end_ray, (index + 1) * PACKET_RAYS)
        for is_infrared in range(2 if setup.choices else 1):
            walker.is_infrared, light = is_infrared, setup.infrared if is_infrared else setup.sunlight
            if is_infrared:
                shift_lattice(packet, light.key, index)
            _walk_packet(walker, packet, rays, setup, light, tables, journal, tally[light.start :])


@stage
def _walk_packet(
    walker: Record,
    packet: Record,
    rays: tuple[int, int],
    setup: Record,
    light: Record,
    tables: Records,
    journal: Records,
    tally: Integers,
) -> None:
    _, _, _, slots, shares, glass, edges, matter, films, emitters, choices, _ = tables
    is_solid = setup.is_solid != 0 and not walker.is_infrared
    for ray_index in range(rays[0], rays[1]):
        ray = ray_index % PACKET_RAYS
        walker.share, luck = 1.0, uniform(dimension(packet, Purpose.ROULETTE.value), ray)
        if walker.is_infrared:
            emit(walker, packet, ray, setup, shares, emitters, choices, tally)
        else:
            _take_over(walker, packet, ray, setup, slots)
        event = 0
        while walker.place != Place.GONE.value:
            if event == MOST_EVENTS:
                add(tally, Entry.TRUNCATED.value, power(walker))
                break
            roll(walker.dice, light.key, ray_index, event)
            event, face = event + 1, Place.GONE.value
            if walker.place == Place.SECONDARY.value:
                put(walker.stokes, (0.0, 0.0, 0.0))
                cross_secondary(walker, setup, light, edges, shares, journal, tally)
            elif walker.place == Place.CAVITY.value:
                put(walker.stokes, (0.0, 0.0, 0.0))
                face = Place.BACK.value if cross_cavity(walker, setup, light, matter, shares, tally) else face
            elif walker.place == Place.AIR.value:
                face = Place.FRONT.value if cross_air(walker, setup, tally) else face
            else:
                face = cross_glass(walker, setup.window, glass, tally)
            if face != Place.GONE.value and is_solid:
                meet_face(walker, face, setup, glass, films, journal, tally)
            elif face != Place.GONE.value:
                meet_thin_window(walker, setup, light, shares, journal, tally)
            survives, walker.share, luck = roulette(walker.share, luck)
            if not survives:
                break


@inlined
def _take_over(walker: Record, packet: Record, ray: int, setup: Record, slots: Records) -> None:
    """From the plane where the field or the beam left it."""
    slot = slots[packet.slot[ray]]
    put(walker.point, (packet.point.x[ray], packet.point.y[ray], -setup.secondary.length))
    put(walker.direction, load(packet.direction, ray))
    put(walker.axis, (0.0, 0.0, 0.0))
    put(walker.stokes, (0.0, 0.0, 0.0))
    walker.weight, walker.band = packet.power[ray] * slot.weight, slot.band
    walker.place, walker.reach = Place.SECONDARY.value, Reach.OUTSIDE.value
    if not walker.weight > 0.0:
        walker.place = Place.GONE.value
    elif not setup.has_secondary:
        go_in(walker, setup)
