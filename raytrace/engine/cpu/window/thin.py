"""The thin window: one surface that absorbs, transmits and reflects as a slab would, hit after hit."""

from raytrace.arrays import Integers
from raytrace.engine.cpu.support.compiler import Record, Records, i32, inlined, stage, u64
from raytrace.engine.cpu.support.elementary import greater, lesser, real, whole
from raytrace.engine.cpu.support.lanes import add_pair, copy_16_bytes
from raytrace.engine.cpu.support.tally import enter_hits, quanta
from raytrace.engine.cpu.support.vector import along, dot, load, store, unit
from raytrace.engine.cpu.window.dome import (
    bend,
    bins_in,
    dome_in,
    excess,
    far_root,
    gradient,
    incidence_bin,
    returns,
    roulette,
    surface_bin,
)
from raytrace.engine.plan.structs import MOST_HITS, PACKET_RAYS


@inlined
def hit_thin_window(
    scratch: Records, base: int, window: Record, slots: Records, shares: Records, tally: Integers
) -> None:
    """Take the rays that wait from `base` on through one hit, and leave them in the packet."""
    packet, waiting, hits = scratch
    _reach_surface(waiting, base, packet, window)
    _reflect(waiting, base, packet, hits, window)
    _find_bins(packet, hits, window)
    _look_up_shares(waiting, base, hits, slots, shares, window.angle_steps + 2)
    _divide(waiting, base, packet, hits)
    _deposit(hits, window, tally)


@stage
def keep_directions(waiting: Record, base: int, hits: Record) -> None:
    """For the journal. Light passes a thin window unturned."""
    for ray in range(PACKET_RAYS):
        store(hits.leaving, ray, load(waiting.direction, u64(base + ray)))


@stage
def _reach_surface(waiting: Record, base: int, packet: Record, window: Record) -> None:
    """Bring each ray to the surface from within the dome."""
    dome = dome_in(window)
    for ray in range(PACKET_RAYS):
        start, direction = load(waiting.point, u64(base + ray)), load(waiting.direction, u64(base + ray))
        distance = far_root(bend(dome, direction), dot(direction, gradient(dome, start)), excess(dome, start))
        store(packet.point, ray, along(start, distance, direction))


@stage
def _reflect(waiting: Record, base: int, packet: Record, hits: Record, window: Record) -> None:
    """Turn each ray, and see whether it will hit again."""
    dome, angle_steps = dome_in(window), real(window.angle_steps)
    for ray in range(PACKET_RAYS):
        point, direction = load(packet.point, ray), load(waiting.direction, u64(base + ray))
        normal = unit(gradient(dome, point))
        cosine = lesser(greater(dot(direction, normal), 0.0), 1.0)
        direction = along(direction, -2.0 * cosine, normal)
        store(packet.direction, ray, direction)
        hits.beyond[ray], hits.returns[ray] = cosine, returns(dome, point, direction)
    for ray in range(PACKET_RAYS):
        cosine = hits.beyond[ray]
        steps = (1.0 - cosine) * angle_steps
        hits.degrees[ray] = incidence_bin(cosine)
        hits.step[ray], hits.beyond[ray] = whole(steps), steps - real(whole(steps))


@stage
def _find_bins(packet: Record, hits: Record, window: Record) -> None:
    bins = bins_in(window)
    for ray in range(PACKET_RAYS):
        hits.bin[ray] = surface_bin(bins, load(packet.point, ray))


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
        hits.transmitted[ray] = transmitted = power * greater(1.0 - reflectance - absorptance, 0.0)
        hits.incident[ray] = quanta(crossed if so_far == 0 else 0.0)
        hits.deposits[2 * ray], hits.deposits[2 * ray + 1] = quanta(power * absorptance), quanta(transmitted)
        comes_back, spent = hits.returns[ray] != 0, so_far == MOST_HITS - 1
        hits.escaped[ray] = quanta(0.0 if comes_back else power * reflectance)
        hits.truncated[ray] = quanta(power * reflectance if comes_back & spent else 0.0)
        survives, packet.share[ray], packet.luck[ray] = roulette(share * reflectance, waiting.luck[place])
        packet.power[ray] = crossed if comes_back & (not spent) & survives else 0.0
        packet.slot[ray], packet.hits[ray] = waiting.slot[place], i32(so_far + 1)


@stage
def _deposit(hits: Record, window: Record, tally: Integers) -> None:
    flux, spectrum = tally[window.grid.start :], tally[window.spectrum_start :]
    incidence = tally[window.incidence_start :]
    for ray in range(PACKET_RAYS):
        add_pair(flux, 2 * hits.bin[ray], hits.deposits, 2 * ray)
        add_pair(spectrum, 2 * hits.band[ray], hits.deposits, 2 * ray)
        incidence[hits.degrees[ray]] += hits.incident[ray]
    enter_hits(hits, tally)
