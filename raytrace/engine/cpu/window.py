"""The thin window: one surface that absorbs, transmits and reflects as a slab would, hit after hit.

Rays wait on a stack until there are enough for a full packet. Those that will hit again go back on it.
"""

import math

from raytrace.arrays import Integers
from raytrace.engine.cpu.compiler import Record, Records, inlined, stage, u32, u64
from raytrace.engine.cpu.elementary import degrees_of, greater, lesser, real, whole
from raytrace.engine.cpu.random import bits, dimension, uniform
from raytrace.engine.cpu.tally import polar_bin, quanta
from raytrace.engine.cpu.vector import Vec3, along, dot, load, scaled, store
from raytrace.engine.layout import (
    ANGLE_NODES,
    MOST_HITS,
    PACKET_RAYS,
    ROULETTE_SHARE,
    SPECTRUM_SLOTS,
    STEPS_PER_DEGREE,
    Entry,
    Purpose,
)

_BITS_PER_SLOT = 2**32 // SPECTRUM_SLOTS


@stage
def admit(packet: Record, waiting: Record, hits: Record, count: int) -> int:
    """Give the rays that crossed the aperture a wavelength, and stack them. Returns the stack's new height."""
    arrivals = 0
    for ray in range(PACKET_RAYS):
        hits.chosen[u32(arrivals)] = ray
        arrivals += packet.power[ray] > 0.0
    colour, luck = dimension(packet, Purpose.WAVELENGTH.value), dimension(packet, Purpose.ROULETTE.value)
    for arrival in range(arrivals):
        ray, place = hits.chosen[arrival], u64(count + arrival)
        store(waiting.point, place, (packet.point.x[ray], packet.point.y[ray], 0.0))
        store(waiting.direction, place, load(packet.direction, ray))
        waiting.power[place] = packet.power[ray]
        waiting.share[place] = 1.0
        waiting.luck[place] = uniform(luck, ray)
        waiting.slot[place] = bits(colour, ray) // _BITS_PER_SLOT
        waiting.hits[place] = 0
    return count + arrivals


@stage
def hit_window(
    waiting: Record,
    hits: Record,
    count: int,
    window: Record,
    slots: Records,
    shares: Records,
    tally: Integers,
) -> int:
    """Take the top of the stack through one hit. Returns the stack's new height."""
    base = max(count - PACKET_RAYS, 0)
    for idle in range(count, PACKET_RAYS):
        store(waiting.point, idle, (0.0, 0.0, 0.0))
        store(waiting.direction, idle, (0.0, 0.0, 1.0))
        waiting.power[idle] = 0.0
    _reflect(waiting, hits, base, window)
    _divide(waiting, hits, base, slots, shares, tally)
    _deposit(hits, window, tally)
    return _keep_returning(waiting, hits, base)


@inlined
def _gradient(radial: float, axial: float, linear: float, point: Vec3) -> Vec3:
    """Half the gradient of the dome's equation: outward, into the receiver."""
    return radial * point[0], radial * point[1], axial * point[2] + linear


@stage
def _reflect(waiting: Record, hits: Record, base: int, window: Record) -> None:
    """Bring each ray to the surface from within the dome, turn it, and see whether it will hit again."""
    dome, grid = window.dome, window.grid
    radius, depth, radial, axial, linear = dome.radius, dome.depth, dome.radial, dome.axial, dome.linear
    rings, sectors, rings_per_m = real(grid.rows), real(grid.columns), grid.rows_per_m
    for ray in range(PACKET_RAYS):
        place = u64(base + ray)
        start, direction = load(waiting.point, place), load(waiting.direction, place)
        slope = _gradient(radial, axial, linear, start)
        a = dot(direction, _gradient(radial, axial, 0.0, direction))
        b = dot(direction, slope)
        c = dot(start, slope) + linear * start[2] - radial * radius * radius
        root = math.sqrt(greater(b * b - a * c, 0.0))
        # The far root, in whichever form does not cancel. The first also serves a flat window, where a = 0.
        distance = (-c if b > 0.0 else root - b) / (b + root if b > 0.0 else a)
        point = along(start, greater(distance, 0.0), direction)

        slope = _gradient(radial, axial, linear, point)
        normal = scaled(1.0 / math.sqrt(dot(slope, slope)), slope)
        cosine = lesser(greater(dot(direction, normal), 0.0), 1.0)
        direction = along(direction, -2.0 * cosine, normal)
        store(waiting.point, place, point)
        store(waiting.direction, place, direction)
        hits.degrees[ray] = degrees_of(cosine)
        # The next hit lies at a distance of -2 b / a, and counts if it is above the rim.
        a = dot(direction, _gradient(radial, axial, 0.0, direction))
        hits.returns[ray] = a * point[2] > 2.0 * dot(direction, slope) * direction[2]

        from_apex = (point[0], point[1], point[2] - depth)
        ring = math.sqrt(dot(from_apex, from_apex)) * rings_per_m
        hits.bin[ray] = polar_bin(ring, point[0], point[1], rings, sectors)


@stage
def _divide(waiting: Record, hits: Record, base: int, slots: Records, shares: Records, tally: Integers) -> None:
    """Divide each ray's power by its expected shares, and settle the fate of the reflected part."""
    absorbed = transmitted = escaped = truncated = 0
    for ray in range(PACKET_RAYS):
        place = u64(base + ray)
        slot = slots[waiting.slot[place]]
        steps = hits.degrees[ray] * real(STEPS_PER_DEGREE)
        node = u32(slot.band * ANGLE_NODES + whole(steps))
        beyond = steps - real(whole(steps))
        low, high = shares[node], shares[u32(node + 1)]
        reflectance = low.reflected + beyond * (high.reflected - low.reflected)
        absorptance = low.absorbed + beyond * (high.absorbed - low.absorbed)

        crossed, share, luck, so_far = (
            waiting.power[place],
            waiting.share[place],
            waiting.luck[place],
            waiting.hits[place],
        )
        power = crossed * slot.weight * share
        hits.band[ray] = slot.band
        hits.incident[ray] = quanta(crossed if so_far == 0 else 0.0)
        hits.absorbed[ray] = quanta(power * absorptance)
        hits.transmitted[ray] = quanta(power * greater(1.0 - reflectance - absorptance, 0.0))
        absorbed += hits.absorbed[ray]
        transmitted += hits.transmitted[ray]

        returns, spent = hits.returns[ray] != 0, so_far == MOST_HITS - 1
        reflected = quanta(power * reflectance)
        escaped += 0 if returns else reflected
        truncated += reflected if returns & spent else 0
        # A survivor's luck, divided by its chance, is uniform again: one number serves every round.
        share *= reflectance
        chance = lesser(share * (1.0 / ROULETTE_SHARE), 1.0)
        hits.returns[ray] = returns & (not spent) & (luck < chance) & (crossed > 0.0)
        waiting.luck[place] = luck / chance
        waiting.share[place] = greater(share, ROULETTE_SHARE)
        waiting.hits[place] = so_far + 1
    tally[Entry.WINDOW_ABSORBED.value] += absorbed
    tally[Entry.WINDOW_TRANSMITTED.value] += transmitted
    tally[Entry.WINDOW_REFLECTED.value] += escaped
    tally[Entry.TRUNCATED.value] += truncated


@stage
def _deposit(hits: Record, window: Record, tally: Integers) -> None:
    flux, spectrum = tally[window.grid.start :], tally[window.spectrum_start :]
    incidence = tally[window.incidence_start :]
    for ray in range(PACKET_RAYS):
        absorbed, transmitted = hits.absorbed[ray], hits.transmitted[ray]
        place, band = u32(2 * hits.bin[ray]), u32(2 * hits.band[ray])
        flux[place] += absorbed
        flux[place + 1] += transmitted
        spectrum[band] += absorbed
        spectrum[band + 1] += transmitted
        incidence[u32(whole(lesser(hits.degrees[ray], 89.5)))] += hits.incident[ray]


@stage
def _keep_returning(waiting: Record, hits: Record, base: int) -> int:
    kept = 0
    for ray in range(PACKET_RAYS):
        hits.chosen[u32(kept)] = base + ray
        kept += hits.returns[ray]
    for survivor in range(kept):
        old, new = hits.chosen[survivor], u64(base + survivor)
        store(waiting.point, new, load(waiting.point, old))
        store(waiting.direction, new, load(waiting.direction, old))
        waiting.power[new], waiting.share[new] = waiting.power[old], waiting.share[old]
        waiting.luck[new], waiting.slot[new], waiting.hits[new] = (
            waiting.luck[old],
            waiting.slot[old],
            waiting.hits[old],
        )
    return base + kept
