"""The thin window: one surface that absorbs, transmits and reflects as a slab would, hit after hit.

Rays wait on a stack until there are enough for a full packet. Those that will hit again go back on it.
"""

import math

from raytrace.arrays import Integers
from raytrace.engine.cpu.compiler import Record, Records, i32, inlined, stage, u64
from raytrace.engine.cpu.elementary import degrees_of, greater, lesser, real, whole
from raytrace.engine.cpu.lanes import LANES, add_pair, copy_16_bytes, keep_lit
from raytrace.engine.cpu.random import bits, dimension, uniform
from raytrace.engine.cpu.tally import polar_bin, quanta
from raytrace.engine.cpu.vector import Vec3, along, dot, load, scaled, store
from raytrace.engine.layout import (
    MOST_HITS,
    PACKET_RAYS,
    ROULETTE_SHARE,
    SPECTRUM_SLOTS,
    Entry,
    Purpose,
)


@stage
def admit(packet: Record, waiting: Record, count: int) -> int:
    """Give the rays that crossed the aperture a wavelength, and stack them. Returns the stack's new height."""
    colour, luck = dimension(packet, Purpose.WAVELENGTH.value), dimension(packet, Purpose.ROULETTE.value)
    first_slot = (bits(colour, 0) >> 8) % SPECTRUM_SLOTS // PACKET_RAYS * PACKET_RAYS
    for ray in range(PACKET_RAYS):
        packet.point.z[ray] = 0.0
        packet.share[ray] = 1.0
        packet.luck[ray] = uniform(luck, ray)
        packet.slot[ray] = first_slot + (bits(colour, ray) >> 24)
        packet.hits[ray] = 0
    return _stack(packet, waiting, count)


@inlined
def hit_window(
    waiting: Record, count: int, packet: Record, hits: Record, window: Record, glass: Records, tally: Integers
) -> int:
    """Take the top of the stack through one hit, by way of the packet. Returns the stack's new height."""
    base = max(count - PACKET_RAYS, 0)
    for idle in range(count, PACKET_RAYS):
        store(waiting.point, idle, (0.0, 0.0, 0.0))
        store(waiting.direction, idle, (0.0, 0.0, 1.0))
        waiting.power[idle], waiting.share[idle], waiting.slot[idle] = 0.0, 0.0, 0
    _reach_surface(waiting, base, packet, window.dome)
    _reflect(waiting, base, packet, hits, window)
    _find_bins(packet, hits, window)
    _look_up_shares(waiting, base, hits, glass[0], glass[1], window.angle_steps + 2)
    _divide(waiting, base, packet, hits)
    _deposit(hits, window, tally)
    return _stack(packet, waiting, base)


@stage
def _stack(packet: Record, waiting: Record, count: int) -> int:
    """Put the rays that have power on the stack. Returns its new height."""
    power = packet.power
    for first in range(0, PACKET_RAYS, LANES):
        keep_lit(waiting.point.x, count, packet.point.x, power, first)
        keep_lit(waiting.point.y, count, packet.point.y, power, first)
        keep_lit(waiting.point.z, count, packet.point.z, power, first)
        keep_lit(waiting.direction.x, count, packet.direction.x, power, first)
        keep_lit(waiting.direction.y, count, packet.direction.y, power, first)
        keep_lit(waiting.direction.z, count, packet.direction.z, power, first)
        keep_lit(waiting.share, count, packet.share, power, first)
        keep_lit(waiting.luck, count, packet.luck, power, first)
        keep_lit(waiting.slot, count, packet.slot, power, first)
        keep_lit(waiting.hits, count, packet.hits, power, first)
        count += keep_lit(waiting.power, count, power, power, first)
    return count


@inlined
def _gradient(radial: float, axial: float, linear: float, point: Vec3) -> Vec3:
    """Half the gradient of the dome's equation: outward, into the receiver."""
    return radial * point[0], radial * point[1], axial * point[2] + linear


@stage
def _reach_surface(waiting: Record, base: int, packet: Record, dome: Record) -> None:
    """Bring each ray to the surface from within the dome."""
    radius, radial, axial, linear = dome.radius, dome.radial, dome.axial, dome.linear
    for ray in range(PACKET_RAYS):
        start, direction = load(waiting.point, u64(base + ray)), load(waiting.direction, u64(base + ray))
        slope = _gradient(radial, axial, linear, start)
        a = dot(direction, _gradient(radial, axial, 0.0, direction))
        b = dot(direction, slope)
        c = dot(start, slope) + linear * start[2] - radial * radius * radius
        root = math.sqrt(greater(b * b - a * c, 0.0))
        # The far root, in whichever form does not cancel. The first also serves a flat window, where a = 0.
        distance = (-c if b > 0.0 else root - b) / (b + root if b > 0.0 else a)
        store(packet.point, ray, along(start, greater(distance, 0.0), direction))


@stage
def _reflect(waiting: Record, base: int, packet: Record, hits: Record, window: Record) -> None:
    """Turn each ray, and see whether it will hit again."""
    radial, axial, linear = window.dome.radial, window.dome.axial, window.dome.linear
    angle_steps = real(window.angle_steps)
    for ray in range(PACKET_RAYS):
        point, direction = load(packet.point, ray), load(waiting.direction, u64(base + ray))
        slope = _gradient(radial, axial, linear, point)
        normal = scaled(1.0 / math.sqrt(dot(slope, slope)), slope)
        cosine = lesser(greater(dot(direction, normal), 0.0), 1.0)
        direction = along(direction, -2.0 * cosine, normal)
        store(packet.direction, ray, direction)
        hits.beyond[ray] = cosine
        # The next hit lies at a distance of -2 b / a, and counts if it is above the rim.
        a = dot(direction, _gradient(radial, axial, 0.0, direction))
        hits.returns[ray] = a * point[2] > 2.0 * dot(direction, slope) * direction[2]
    for ray in range(PACKET_RAYS):
        cosine = hits.beyond[ray]
        hits.degrees[ray] = whole(lesser(degrees_of(cosine), 89.5))
        steps = (1.0 - cosine) * angle_steps
        hits.step[ray], hits.beyond[ray] = whole(steps), steps - real(whole(steps))


@stage
def _find_bins(packet: Record, hits: Record, window: Record) -> None:
    depth, grid = window.dome.depth, window.grid
    rings, sectors, rings_per_m = real(grid.rows), real(grid.columns), grid.rows_per_m
    for ray in range(PACKET_RAYS):
        x, y, z = load(packet.point, ray)
        ring = math.sqrt(x * x + y * y + (z - depth) * (z - depth)) * rings_per_m
        hits.bin[ray] = polar_bin(ring, x, y, rings, sectors)


@stage
def _look_up_shares(waiting: Record, base: int, hits: Record, slots: Records, shares: Records, nodes: int) -> None:
    for ray in range(PACKET_RAYS):
        slot = slots[waiting.slot[u64(base + ray)]]
        band = slot.band
        hits.band[ray], hits.weight[ray] = band, slot.weight
        copy_16_bytes(hits.nodes, 4 * ray, shares, band * nodes + hits.step[ray])


@stage
def _divide(waiting: Record, base: int, packet: Record, hits: Record) -> None:
    """Divide each ray's power by its expected shares, and settle the fate of the reflected part."""
    nodes = hits.nodes
    for ray in range(PACKET_RAYS):
        place, low, high, beyond = u64(base + ray), 4 * ray, 4 * ray + 2, hits.beyond[ray]
        reflectance = nodes[low] + beyond * (nodes[high] - nodes[low])
        absorptance = nodes[low + 1] + beyond * (nodes[high + 1] - nodes[low + 1])
        crossed, share, so_far = waiting.power[place], waiting.share[place], waiting.hits[place]
        power = crossed * hits.weight[ray] * share
        hits.incident[ray] = quanta(crossed if so_far == 0 else 0.0)
        hits.deposits[2 * ray] = quanta(power * absorptance)
        hits.deposits[2 * ray + 1] = quanta(power * greater(1.0 - reflectance - absorptance, 0.0))
        returns, spent = hits.returns[ray] != 0, so_far == MOST_HITS - 1
        hits.escaped[ray] = quanta(0.0 if returns else power * reflectance)
        hits.truncated[ray] = quanta(power * reflectance if returns & spent else 0.0)

        # A survivor's luck, divided by its chance, is uniform again: one number serves every round.
        luck, chance = waiting.luck[place], lesser(share * reflectance * (1.0 / ROULETTE_SHARE), 1.0)
        packet.power[ray] = crossed if returns & (not spent) & (luck < chance) else 0.0
        packet.share[ray], packet.luck[ray] = greater(share * reflectance, ROULETTE_SHARE), luck / chance
        packet.slot[ray], packet.hits[ray] = waiting.slot[place], i32(so_far + 1)


@stage
def _deposit(hits: Record, window: Record, tally: Integers) -> None:
    flux, spectrum = tally[window.grid.start :], tally[window.spectrum_start :]
    incidence = tally[window.incidence_start :]
    for ray in range(PACKET_RAYS):
        add_pair(flux, 2 * hits.bin[ray], hits.deposits, 2 * ray)
        add_pair(spectrum, 2 * hits.band[ray], hits.deposits, 2 * ray)
        incidence[hits.degrees[ray]] += hits.incident[ray]
    absorbed = transmitted = escaped = truncated = 0
    for ray in range(PACKET_RAYS):
        absorbed += hits.deposits[2 * ray]
        transmitted += hits.deposits[2 * ray + 1]
        escaped += hits.escaped[ray]
        truncated += hits.truncated[ray]
    tally[Entry.WINDOW_ABSORBED.value] += absorbed
    tally[Entry.WINDOW_TRANSMITTED.value] += transmitted
    tally[Entry.WINDOW_REFLECTED.value] += escaped
    tally[Entry.TRUNCATED.value] += truncated
