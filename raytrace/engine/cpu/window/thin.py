"""The thin window: one surface that absorbs, transmits and reflects as a slab would."""

from raytrace.arrays import Integers
from raytrace.engine.cpu.support.columns import held, load, store
from raytrace.engine.cpu.support.compiler import inlined, stage
from raytrace.engine.cpu.support.elementary import clamp, either, fmax, updated
from raytrace.engine.cpu.support.memory import Hits, Rays
from raytrace.engine.cpu.support.shares import ask_for_shares, look_up, shares_found
from raytrace.engine.cpu.support.stacks import rounded
from raytrace.engine.cpu.support.tally import quanta
from raytrace.engine.cpu.support.vector import along, dot, reflect, scaled, unit
from raytrace.engine.cpu.window.dome import bend, excess, far_root, gradient, incidence_bin, place_before, surface_bin
from raytrace.engine.cpu.window.outcome import Part, follow, score_hits
from raytrace.engine.plan.constants import GRAZING_COSINE, Finish, Place
from raytrace.engine.plan.records import Rows
from raytrace.engine.plan.structs import Light, Shares, Window


@inlined
def meet_thin_window(
    rays: Rays, count: int, hits: Hits, window: Window, light: Light, shares: Rows[Shares], tally: Integers
) -> None:
    _reach_dome(rays, count, hits, window)
    _face_dome(rays, count, hits, window, light)
    look_up(hits.shares, shares, hits.row, count)
    _divide(rays, count, hits, window.behind)
    score_hits(rays, count, hits, light, tally)


@stage
def _reach_dome(rays: Rays, count: int, hits: Hits, record: Window) -> None:
    """A ray from the cavity is there already."""
    window = held(record)
    dome = window.dome
    for ray in range(rounded(count)):
        start, direction = load(rays.point, ray), load(rays.direction, ray)
        hits.from_behind[ray] = from_behind = rays.place[ray] == Place.BEHIND_WINDOW.value
        distance = far_root(bend(dome, direction), dot(direction, gradient(dome, start)), excess(dome, start))
        store(rays.point, ray, along(start, either(from_behind, 0.0, distance), direction))
    for ray in range(rounded(count)):
        hits.bin[ray] = hits.exit_bin[ray] = surface_bin(window, load(rays.point, ray))


@stage
def _face_dome(rays: Rays, count: int, hits: Hits, window_record: Window, light_record: Light) -> None:
    """Reflect each ray, and keep the direction in which it would pass."""
    window, light = held(window_record), held(light_record)
    for ray in range(rounded(count)):
        point, direction, from_behind = load(rays.point, ray), load(rays.direction, ray), hits.from_behind[ray] != 0
        normal = scaled(either(from_behind, -1.0, 1.0), unit(gradient(window.dome, point)))
        hits.cosine[ray] = cosine = clamp(dot(direction, normal), GRAZING_COSINE, 1.0)
        reflected = reflect(direction, normal, cosine)
        store(rays.direction, ray, reflected)
        store(hits.onward, ray, direction)
        hits.beyond[ray] = place_before(window, point, either(from_behind, direction, reflected))
    for ray in range(rounded(count)):
        hits.degrees[ray] = incidence_bin(hits.cosine[ray])
        ask_for_shares(
            hits, ray, light, Finish.WINDOW_FRONT.value + hits.from_behind[ray], rays.band[ray], hits.cosine[ray]
        )


@stage
def _divide(rays: Rays, count: int, hits: Hits, behind: int) -> None:
    for ray in range(rounded(count)):
        (reflected, absorbed), share, from_behind = shares_found(hits, ray), rays.share[ray], hits.from_behind[ray] != 0
        passed = fmax(1.0 - reflected - absorbed, 0.0)
        hits.absorbed[ray] = quanta(rays.power[ray] * share * absorbed)
        outward = Part(either(from_behind, passed, reflected), hits.beyond[ray])
        inward = Part(either(from_behind, reflected, passed), behind)
        passes = follow(rays, hits, ray, share, outward, inward, True) != from_behind
        store(rays.direction, ray, updated(passes, load(hits.onward, ray), load(rays.direction, ray)))
