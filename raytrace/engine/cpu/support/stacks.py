"""Rays wait on a stack until there are enough for a full packet to hit the window. Some then go back on it."""

from raytrace.engine.cpu.support.compiler import Record, inlined, stage
from raytrace.engine.cpu.support.lanes import LANES, keep_lit
from raytrace.engine.cpu.support.random import bits, dimension, uniform
from raytrace.engine.cpu.support.vector import store
from raytrace.engine.plan.structs import PACKET_RAYS, SPECTRUM_SLOTS, Place, Purpose


@stage
def choose_wavelengths(packet: Record) -> None:
    colour = dimension(packet, Purpose.WAVELENGTH.value)
    first_slot = (bits(colour, 0) >> 8) % SPECTRUM_SLOTS // PACKET_RAYS * PACKET_RAYS
    for ray in range(PACKET_RAYS):
        packet.slot[ray] = first_slot + (bits(colour, ray) >> 24)


@stage
def admit(packet: Record, waiting: Record, count: int, is_solid: bool) -> int:
    """Stack the rays that crossed the aperture. Returns the stack's new height."""
    luck, depth = dimension(packet, Purpose.ROULETTE.value), dimension(packet, Purpose.DEPTH.value)
    for ray in range(PACKET_RAYS):
        packet.point.z[ray], packet.share[ray], packet.hits[ray] = 0.0, 1.0, 0
        packet.luck[ray] = uniform(luck, ray)
    if is_solid:
        for ray in range(PACKET_RAYS):
            store(packet.axis, ray, (0.0, 0.0, 0.0))
            store(packet.stokes, ray, (0.0, 0.0, 0.0))
            packet.place[ray], packet.depth_bits[ray] = Place.AIR.value, bits(depth, ray)
    return push(packet, waiting, count, is_solid)


@inlined
def top_packet(waiting: Record, count: int) -> int:
    """Where the stack's top packet starts. If it is short, it is filled up with harmless rays of no power."""
    for idle in range(count, PACKET_RAYS):
        store(waiting.point, idle, (0.0, 0.0, 0.0))
        store(waiting.direction, idle, (0.0, 0.0, 1.0))
        store(waiting.axis, idle, (0.0, 0.0, 0.0))
        store(waiting.stokes, idle, (0.0, 0.0, 0.0))
        waiting.power[idle], waiting.share[idle], waiting.slot[idle], waiting.place[idle] = 0.0, 0.0, 0, 0
    return max(count - PACKET_RAYS, 0)


@inlined
def _keep_vectors(target: Record, count: int, source: Record, power: Record, first: int) -> None:
    keep_lit(target.x, count, source.x, power, first)
    keep_lit(target.y, count, source.y, power, first)
    keep_lit(target.z, count, source.z, power, first)


@stage
def push(packet: Record, waiting: Record, count: int, is_solid: bool) -> int:
    """Put the rays that have power on the stack. Returns its new height."""
    power = packet.power
    for first in range(0, PACKET_RAYS, LANES):
        _keep_vectors(waiting.point, count, packet.point, power, first)
        _keep_vectors(waiting.direction, count, packet.direction, power, first)
        keep_lit(waiting.share, count, packet.share, power, first)
        keep_lit(waiting.luck, count, packet.luck, power, first)
        keep_lit(waiting.slot, count, packet.slot, power, first)
        keep_lit(waiting.hits, count, packet.hits, power, first)
        if is_solid:
            _keep_vectors(waiting.axis, count, packet.axis, power, first)
            _keep_vectors(waiting.stokes, count, packet.stokes, power, first)
            keep_lit(waiting.place, count, packet.place, power, first)
            keep_lit(waiting.depth_bits, count, packet.depth_bits, power, first)
        count += keep_lit(waiting.power, count, power, power, first)
    return count
