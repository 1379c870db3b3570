"""The solid window: two refracting surfaces, absorbing glass between them, and a black seal at the rim."""

from raytrace.arrays import Integers
from raytrace.engine.cpu.support.columns import held, load, store
from raytrace.engine.cpu.support.compiler import i32, inlined, stage
from raytrace.engine.cpu.support.elementary import clamp, decay, either, fmin, real, updated, whole
from raytrace.engine.cpu.support.memory import Hits, Polarised, Rays
from raytrace.engine.cpu.support.random import stretch, uniform_of
from raytrace.engine.cpu.support.shares import look_up
from raytrace.engine.cpu.support.stacks import rounded
from raytrace.engine.cpu.support.tally import deposit, quanta
from raytrace.engine.cpu.support.vector import along, dot, evaluate, reflect, scaled, unit
from raytrace.engine.cpu.window.coating import apply_coatings
from raytrace.engine.cpu.window.dome import gradient, incidence_bin, place_before, surface_bin
from raytrace.engine.cpu.window.fresnel import fraction_of, fresnel, refract, stokes_after, turned_to
from raytrace.engine.cpu.window.outcome import Part, follow, score_absorbed, score_hits
from raytrace.engine.cpu.window.shell import gap_at, gap_gradient, is_in_glass, locate, next_leg
from raytrace.engine.plan.constants import GRAZING_COSINE, Entry, Place
from raytrace.engine.plan.structs import Light, Tables, Tallies, Vec3, Window


@inlined
def meet_solid_window(
    rays: Rays,
    polarised: Polarised,
    count: int,
    hits: Hits,
    window: Window,
    light: Light,
    tables: Tables,
    tally: Integers,
) -> None:
    pass_solid_window(rays, polarised, count, hits, window, light, tables, False)
    score_hits(rays, count, hits, light, tally)
    _score_volume(rays, count, hits, window, light.tallies, tally)


@inlined
def pass_solid_window(
    rays: Rays,
    polarised: Polarised,
    count: int,
    hits: Hits,
    window: Window,
    light: Light,
    tables: Tables,
    is_probe: bool,
) -> None:
    """Take the rays to their next surface and past it. A probe is not followed once it is back in the air."""
    look_up(hits.glass, tables.glass[light.first_band :], rays.band, count)
    _absorb(rays, count, hits, window)
    _face_surface(rays, polarised, count, hits, window)
    if window.front_is_coated | window.back_is_coated:
        apply_coatings(rays, polarised, count, hits, window, light, tables.films)
    _divide(rays, polarised, count, hits, window, is_probe)


@inlined
def _mean_survival(depth: float) -> float:
    """(1 - exp(-depth)) / depth: the mean share that is left along a path of that optical depth."""
    series, exact = 1.0 - depth * (0.5 - depth * (1.0 / 6.0 - depth * (1.0 / 24.0))), (1.0 - decay(depth)) / depth
    return either(depth < 0.1, series, exact)


@stage
def _absorb(rays: Rays, count: int, hits: Hits, record: Window) -> None:
    """Bring each ray to the end of its leg. What the leg absorbs is put at one point of it, drawn by Bouguer's law."""
    window = held(record)
    dome, shell = window.dome, window.shell
    for ray in range(rounded(count)):
        leg = next_leg(load(rays.point, ray), load(rays.direction, ray), rays.place[ray], dome, shell)
        hits.length[ray], hits.beyond[ray], hits.in_air[ray] = leg.length, leg.end, not is_in_glass(rays.place[ray])
        store(hits.front, ray, leg.front)
    for ray in range(rounded(count)):
        length, share, u = hits.length[ray], rays.share[ray], uniform_of(rays.random_word[ray])
        depth = (either(hits.in_air[ray] != 0, 0.0, length)) * load(hits.glass, ray).absorption_per_m
        mean = _mean_survival(depth)
        lost = fmin(depth * mean, 1.0)
        hits.depth[ray] = length * u * mean * stretch(u * lost)
        hits.absorbed[ray], rays.share[ray] = quanta(rays.power[ray] * share * lost), share * (1.0 - lost)
    last_layer, bins = real(shell.layers) - 1.0, i32(window.grid.rows * window.grid.columns)
    for ray in range(rounded(count)):
        start, direction, distance = load(rays.point, ray), load(rays.direction, ray), hits.depth[ray]
        point = along(start, distance, direction)
        through = clamp(-evaluate(load(hits.front, ray), distance) / gap_at(shell, point), 0.0, 1.0)
        on_front, depth = locate(point, through, dome, shell)
        hits.bin[ray] = surface = surface_bin(window, on_front)
        hits.cell[ray] = i32(whole(clamp(depth * shell.layers_per_m, 0.0, last_layer)) * bins + surface)
        store(rays.point, ray, along(start, hits.length[ray], direction))


@stage
def _face_surface(rays: Rays, polarised: Polarised, count: int, hits: Hits, record: Window) -> None:
    """Find the normal and the bare face's response, and refer the polarisation to them."""
    window, none = held(record), Vec3(0.0, 0.0, 0.0)
    dome, shell = window.dome, window.shell
    for ray in range(rounded(count)):
        point, direction, place = load(rays.point, ray), load(rays.direction, ray), rays.place[ray]
        at_back, in_air = hits.beyond[ray] == Place.GLASS_BACK.value, hits.in_air[ray] != 0
        outward = along(gradient(dome, point), either(at_back, 1.0, 0.0), gap_gradient(shell, point))
        normal = scaled(either(in_air != at_back, 1.0, -1.0), unit(outward))
        is_new = (place == Place.BEFORE_WINDOW.value) | (place == Place.BEHIND_WINDOW.value)
        axis, stokes = (
            either(is_new, none, load(polarised.axis, ray)),
            either(is_new, none, load(polarised.stokes, ray)),
        )
        axis, stokes = turned_to(axis, stokes, direction, normal)
        store(polarised.axis, ray, axis)
        store(polarised.stokes, ray, stokes)
        store(hits.normal, ray, normal)
        hits.cosine[ray] = clamp(dot(direction, normal), GRAZING_COSINE, 1.0)
        entered_behind = polarised.entered_behind[ray]
        hits.from_behind[ray] = (in_air & at_back) | ((not in_air) & (entered_behind != 0))
    for ray in range(rounded(count)):
        through = either(hits.beyond[ray] == Place.GLASS_FRONT.value, 0.0, 1.0)
        on_front, _ = locate(load(rays.point, ray), through, dome, shell)
        hits.exit_bin[ray], hits.degrees[ray] = surface_bin(window, on_front), incidence_bin(hits.cosine[ray])
        polarised.entered_behind[ray], hits.coating_absorbed[ray] = hits.from_behind[ray], 0
    for ray in range(rounded(count)):
        direction, normal, cosine = load(rays.direction, ray), load(hits.normal, ray), hits.cosine[ray]
        glass, in_air = load(hits.glass, ray), hits.in_air[ray] != 0
        film, onward = fresnel(
            cosine, either(in_air, glass.permittivity, glass.inverse), either(in_air, glass.loss, 0.0)
        )
        store(hits.film, ray, film)
        store(hits.onward, ray, refract(direction, normal, cosine, onward))
        store(rays.direction, ray, reflect(direction, normal, cosine))


@stage
def _divide(rays: Rays, polarised: Polarised, count: int, hits: Hits, record: Window, is_probe: bool) -> None:
    window, outside = held(record), i32(Place.OUTSIDE.value)
    behind = either(is_probe, outside, window.behind)
    for ray in range(rounded(count)):
        film, stokes, end, share = load(hits.film, ray), load(polarised.stokes, ray), hits.beyond[ray], rays.share[ray]
        at_back, is_sealed = end == Place.GLASS_BACK.value, end == Place.SEAL.value
        going_inward = (hits.in_air[ray] != 0) != at_back
        reflected, passed = fraction_of(film.reflected, stokes), fraction_of(film.passed, stokes)
        outward_way = either(going_inward, load(rays.direction, ray), load(hits.onward, ray))
        before = either(is_probe, outside, place_before(window, load(rays.point, ray), outward_way))
        outward = Part(either(going_inward, reflected, passed), either(at_back, end, before))
        inward = Part(either(going_inward, passed, reflected), either(at_back, behind, end))
        hits.sealed[ray] = quanta(either(is_sealed, rays.power[ray] * share, 0.0))
        passes = follow(rays, hits, ray, either(is_sealed, 0.0, share), outward, inward, at_back) == going_inward
        hits.passes[ray] = passes
    for ray in range(rounded(count)):
        film, passing = load(hits.film, ray), hits.passes[ray] != 0
        store(
            polarised.stokes,
            ray,
            stokes_after(either(passing, film.passed, film.reflected), load(polarised.stokes, ray)),
        )
        store(rays.direction, ray, updated(passing, load(hits.onward, ray), load(rays.direction, ray)))


@stage
def _score_volume(rays: Rays, count: int, hits: Hits, window: Window, tallies: Tallies, tally: Integers) -> None:
    """The glass's cells, the seal, and the coatings, whose heat goes to the nearest layer."""
    deposit(tally, tallies.glass, hits.cell, hits.absorbed, count)
    for ray in range(count):
        if hits.sealed[ray]:
            tally[tallies.ledger + Entry.SEAL.value] += hits.sealed[ray]
            if tallies.seal:
                tally[tallies.seal + hits.exit_bin[ray] % window.grid.columns] += hits.sealed[ray]
    if window.front_is_coated | window.back_is_coated:
        last_layer = i32((window.shell.layers - 1) * window.grid.rows * window.grid.columns)
        for ray in range(rounded(count)):
            hits.cell[ray] = hits.exit_bin[ray] + (either(hits.beyond[ray] == Place.GLASS_BACK.value, last_layer, 0))
        score_absorbed(rays, count, hits, hits.exit_bin, hits.coating_absorbed, tallies, tally)
        deposit(tally, tallies.glass, hits.cell, hits.coating_absorbed, count)
