"""The solid window: two refracting surfaces, absorbing glass between them, and a black seal at the rim."""

from raytrace.arrays import Integers
from raytrace.engine.cpu.support.compiler import Record, Records, i32, inlined, stage, u32, u64
from raytrace.engine.cpu.support.elementary import decay, greater, lesser, real, whole
from raytrace.engine.cpu.support.lanes import add_pair
from raytrace.engine.cpu.support.random import stretch, uniform_of
from raytrace.engine.cpu.support.tally import enter_hits, quanta
from raytrace.engine.cpu.support.vector import Vec3, along, dot, either, load, scaled, store, unit, vec3
from raytrace.engine.cpu.window.dome import (
    Dome,
    bins_in,
    dome_in,
    gradient,
    incidence_bin,
    returns,
    roulette,
    surface_bin,
)
from raytrace.engine.cpu.window.fresnel import fresnel, passing_share, response_of, stokes_after, turned_to
from raytrace.engine.cpu.window.shell import gap_at, gap_gradient, locate, next_legs
from raytrace.engine.plan.structs import GOLDEN_BITS, MOST_HITS, PACKET_RAYS, Entry, Place


@inlined
def hit_solid_window(
    scratch: Records, base: int, window: Record, slots: Records, glass: Records, tally: Integers
) -> None:
    """Take the rays that wait from `base` on to their next surface and past it, and leave them in the packet."""
    packet, waiting, hits = scratch
    _look_up_glass(waiting, base, hits, slots, glass)
    next_legs(waiting, base, packet, hits, window)
    _absorb(waiting, base, packet, hits, window)
    _face_surface(waiting, base, packet, hits, window)
    _split(waiting, base, packet, hits, window)
    _deposit(hits, window, tally)


@stage
def _look_up_glass(waiting: Record, base: int, hits: Record, slots: Records, glass: Records) -> None:
    for ray in range(PACKET_RAYS):
        slot = slots[waiting.slot[u64(base + ray)]]
        hits.band[ray], hits.weight[ray] = slot.band, slot.weight
        own = glass[slot.band]
        hits.permittivity[ray], hits.loss[ray], hits.inverse[ray] = own.permittivity, own.loss, own.inverse
        hits.absorption_per_m[ray] = own.absorption_per_m


@inlined
def _mean_survival(depth: float) -> float:
    """(1 - exp(-depth)) / depth: the mean share that is left along a path of that optical depth."""
    series, exact = 1.0 - depth * (0.5 - depth * (1.0 / 6.0 - depth * (1.0 / 24.0))), (1.0 - decay(depth)) / depth
    return series if depth < 0.1 else exact


@inlined
def absorption_on(length: float, absorption_per_m: float, u: float) -> tuple[float, float]:
    """The share that a leg absorbs, and a distance along it drawn by Bouguer's law."""
    depth = absorption_per_m * length
    mean = _mean_survival(depth)
    lost = lesser(depth * mean, 1.0)
    return lost, length * u * mean * stretch(u * lost)


@inlined
def buried_at(point: Vec3, s: float, front: Vec3, dome: Dome, gap: Vec3, swell: Vec3) -> tuple[Vec3, float]:
    """As `locate`, for the point that lies `s` along a leg."""
    beyond_front = front[2] + s * (2.0 * front[1] + s * front[0])
    return locate(point, lesser(greater(-beyond_front / gap_at(gap, point), 0.0), 1.0), dome, gap, swell)


@stage
def _absorb(waiting: Record, base: int, packet: Record, hits: Record, window: Record) -> None:
    """Put what each leg absorbs at one point of it."""
    dome, bins, gap, swell = dome_in(window), bins_in(window), vec3(window.shell.gap), vec3(window.shell.swell)
    last_layer, layers_per_m = real(window.shell.layers - 1), window.shell.layers_per_m
    bins_a_layer = i32(window.grid.rows * window.grid.columns)
    for ray in range(PACKET_RAYS):
        at, absorption_per_m = u64(base + ray), hits.absorption_per_m[ray]
        absorption_per_m = 0.0 if waiting.place[at] == Place.AIR.value else absorption_per_m
        lost, packet.distance[ray] = absorption_on(
            hits.length[ray], absorption_per_m, uniform_of(waiting.depth_bits[at])
        )
        hits.absorbed[ray] = quanta(waiting.power[at] * hits.weight[ray] * waiting.share[at] * lost)
        packet.share[ray] = waiting.share[at] * (1.0 - lost)
    for ray in range(PACKET_RAYS):
        at, s, front = u64(base + ray), packet.distance[ray], (hits.front.a[ray], hits.front.b[ray], hits.front.c[ray])
        point = along(load(waiting.point, at), s, load(waiting.direction, at))
        on_front, buried = buried_at(point, s, front, dome, gap, swell)
        hits.bin[ray] = surface = surface_bin(bins, on_front)
        hits.cell[ray] = u32(whole(lesser(buried * layers_per_m, last_layer)) * bins_a_layer + surface)


@stage
def _face_surface(waiting: Record, base: int, packet: Record, hits: Record, window: Record) -> None:
    """Find the normal, pointing the ray's way, and refer the polarisation to it."""
    dome, bins, gap, swell = dome_in(window), bins_in(window), vec3(window.shell.gap), vec3(window.shell.swell)
    for ray in range(PACKET_RAYS):
        at = u64(base + ray)
        point, direction = load(packet.point, ray), load(waiting.direction, at)
        at_back, in_air = hits.end[ray] == Place.BACK.value, waiting.place[at] == Place.AIR.value
        outward = along(gradient(dome, point), 1.0 if at_back else 0.0, gap_gradient(gap, point))
        normal = scaled(1.0 if in_air | at_back else -1.0, unit(outward))
        axis, stokes = turned_to(load(waiting.axis, at), load(waiting.stokes, at), direction, normal)
        store(hits.normal, ray, normal)
        store(packet.axis, ray, axis)
        store(packet.stokes, ray, stokes)
        hits.cosine[ray] = lesser(greater(dot(direction, normal), 1e-6), 1.0)
    for ray in range(PACKET_RAYS):
        at = u64(base + ray)
        crossed, so_far = waiting.power[at], waiting.hits[at]
        hits.exit_bin[ray] = surface_bin(bins, locate(load(packet.point, ray), 1.0, dome, gap, swell)[0])
        hits.degrees[ray], hits.incident[ray] = incidence_bin(hits.cosine[ray]), quanta(crossed if so_far == 0 else 0.0)
        packet.slot[ray], packet.hits[ray] = waiting.slot[at], i32(so_far + 1)
        packet.depth_bits[ray] = u32(waiting.depth_bits[at] + GOLDEN_BITS)


@stage
def _split(waiting: Record, base: int, packet: Record, hits: Record, window: Record) -> None:
    """The part that goes into the air is deposited if it is gone for good. If not, chance picks one part to follow."""
    dome = dome_in(window)
    for ray in range(PACKET_RAYS):
        at, end, cosine = u64(base + ray), hits.end[ray], hits.cosine[ray]
        direction, normal, stokes = load(waiting.direction, at), load(hits.normal, ray), load(packet.stokes, ray)
        in_air, at_back = waiting.place[at] == Place.AIR.value, end == Place.BACK.value
        permittivity, loss, inverse = hits.permittivity[ray], hits.loss[ray], hits.inverse[ray]
        face = fresnel(cosine, permittivity if in_air else inverse, loss if in_air else 0.0)
        reflected, refracted = along(direction, -2.0 * cosine, normal), unit(along(direction, face[4] - cosine, normal))
        passing = passing_share(face, stokes)
        into_air = 1.0 - passing if in_air else passing
        is_gone = at_back | (not returns(dome, load(packet.point, ray), either(in_air, reflected, refracted)))

        crossed, luck, is_sealed = waiting.power[at], waiting.luck[at], end == Place.SEAL.value
        power, arriving = crossed * hits.weight[ray], packet.share[ray]
        share = 0.0 if is_sealed else arriving
        gone = share * into_air if is_gone else 0.0
        hits.sealed[ray] = quanta(power * (arriving - share))
        hits.transmitted[ray] = transmitted = power * gone if at_back else 0.0
        hits.deposits[2 * ray], hits.deposits[2 * ray + 1] = hits.absorbed[ray], quanta(transmitted)
        hits.escaped[ray] = quanta(0.0 if at_back else power * gone)
        store(hits.leaving, ray, refracted)

        to_air = (not is_gone) & (luck < into_air)
        chosen = lesser((luck if to_air else luck - into_air) / (into_air if to_air else 1.0 - into_air), 0.99999994)
        passes, spent = to_air != in_air, waiting.hits[at] == MOST_HITS - 1
        store(packet.direction, ray, either(passes, refracted, reflected))
        store(packet.stokes, ray, stokes_after(response_of(face, passes), stokes))
        packet.place[ray] = Place.AIR.value if to_air else end
        hits.truncated[ray] = quanta(power * (share - gone) if spent else 0.0)
        survives, packet.share[ray], packet.luck[ray] = roulette(share - gone, luck if is_gone else chosen)
        packet.power[ray] = crossed if survives & (not spent) else 0.0


@stage
def _deposit(hits: Record, window: Record, tally: Integers) -> None:
    flux, spectrum = tally[window.grid.start :], tally[window.spectrum_start :]
    incidence, layers = tally[window.incidence_start :], tally[window.shell.layers_start :]
    for ray in range(PACKET_RAYS):
        flux[u32(2 * hits.bin[ray])] += hits.deposits[2 * ray]
        flux[u32(2 * hits.exit_bin[ray] + 1)] += hits.deposits[2 * ray + 1]
        layers[hits.cell[ray]] += hits.deposits[2 * ray]
        add_pair(spectrum, 2 * hits.band[ray], hits.deposits, 2 * ray)
        incidence[hits.degrees[ray]] += hits.incident[ray]
        sealed = hits.sealed[ray]
        if sealed:
            tally[window.shell.seal_start + hits.exit_bin[ray] % window.grid.columns] += sealed
            tally[Entry.SEAL.value] += sealed
    enter_hits(hits, tally)
