"""The window in a walk, where light may meet it from either side, and chance decides between reflection and passage."""

import math

from raytrace.arrays import Integers
from raytrace.engine.cpu.support.compiler import Record, Records, i64, inlined
from raytrace.engine.cpu.support.elementary import greater, lesser, real, whole
from raytrace.engine.cpu.support.ray_recorder import write
from raytrace.engine.cpu.support.ray_state import add, advance, escape, incidence, leave, lose, mirror, power, shares_on
from raytrace.engine.cpu.support.tally import polar_bin
from raytrace.engine.cpu.support.vector import along, dot, put, scaled, unit, vec3
from raytrace.engine.cpu.window.dome import (
    bend,
    bins_in,
    dome_in,
    excess,
    far_root,
    gradient,
    incidence_bin,
    surface_bin,
)
from raytrace.engine.cpu.window.fresnel import Response, fresnel, response_of, share_of, stokes_after, turned_to
from raytrace.engine.cpu.window.shell import gap_gradient, locate, next_leg
from raytrace.engine.cpu.window.solid import absorption_on, buried_at
from raytrace.engine.plan.structs import FILM_STEPS, Entry, Place, Reach, Recording, Surface


@inlined
def cross_air(walker: Record, setup: Record, tally: Integers) -> bool:
    """From the aperture's plane or the dome's front. Returns whether the ray has come to the window."""
    dome, p, d = dome_in(setup.window), vec3(walker.point), vec3(walker.direction)
    distance = far_root(bend(dome, d), dot(d, gradient(dome, p)), excess(dome, p))
    if d[2] < 0.0 and not p[2] + distance * d[2] > 0.0:
        advance(walker, greater(-p[2] / d[2], 0.0))
        leave(walker, setup, tally)
        return False
    advance(walker, distance)
    return True


@inlined
def _deposit(entry: int, amount: float, surface: int, band: int, window: Record, tally: Integers) -> None:
    of_pair = 1 if entry == Entry.WINDOW_TRANSMITTED.value else 0
    add(tally, entry, amount)
    add(tally, window.grid.start + 2 * surface + of_pair, amount)
    add(tally, window.spectrum_start + 2 * band + of_pair, amount)


@inlined
def _bury(amount: float, surface: int, layer: int, band: int, window: Record, tally: Integers) -> None:
    _deposit(Entry.WINDOW_ABSORBED.value, amount, surface, band, window, tally)
    add(tally, window.shell.layers_start + layer * window.grid.rows * window.grid.columns + surface, amount)


@inlined
def _note_first_hit(walker: Record, cosine: float, window: Record, tally: Integers) -> None:
    if walker.reach == Reach.APERTURE.value:
        add(tally, window.incidence_start + incidence_bin(cosine), power(walker))
        walker.reach = Reach.WINDOW.value


@inlined
def pass_window(walker: Record, surface: int, setup: Record, journal: Records, tally: Integers) -> None:
    if not walker.is_infrared and walker.reach != Reach.CAVITY.value:
        _deposit(Entry.WINDOW_TRANSMITTED.value, power(walker), surface, walker.band, setup.window, tally)
        if setup.recording == Recording.WINDOW:
            write(journal, vec3(walker.point), vec3(walker.direction), power(walker), walker.band)
        walker.reach = Reach.CAVITY.value
    walker.place = Place.CAVITY.value if setup.has_cavity else Place.GONE.value
    if walker.is_infrared and not setup.has_cavity:
        escape(walker, tally)


@inlined
def meet_thin_window(
    walker: Record, setup: Record, light: Record, shares: Records, journal: Records, tally: Integers
) -> None:
    window, point, from_behind = setup.window, vec3(walker.point), i64(walker.place == Place.CAVITY.value)
    normal = scaled(-1.0 if from_behind else 1.0, unit(gradient(dome_in(window), point)))
    cosine, surface = incidence(walker, normal), i64(surface_bin(bins_in(window), point))
    _note_first_hit(walker, cosine, window, tally)

    reflectance, absorptance = shares_on(walker, light, shares, Surface.WINDOW_FRONT.value + from_behind, cosine)
    absorbed = lose(walker, absorptance)
    if walker.is_infrared:
        place = light.window_start + 4 * surface
        add(tally, Entry.WINDOW_ABSORBED.value, absorbed)
        add(tally, place, absorbed)
        add(tally, place + 1 + from_behind, absorbed)
        add(tally, place + 3, absorbed if walker.reach == Reach.WINDOW.value else 0.0)
        add(tally, light.spectrum_start + 2 * walker.band + from_behind, absorbed)
    else:
        _deposit(Entry.WINDOW_ABSORBED.value, absorbed, surface, walker.band, window, tally)
    if walker.dice.fate * (1.0 - absorptance) < reflectance:
        mirror(walker, normal, cosine)
    elif from_behind:
        walker.place = Place.AIR.value
    else:
        pass_window(walker, surface, setup, journal, tally)


@inlined
def cross_glass(walker: Record, window: Record, glass: Records, tally: Integers) -> int:
    """Returns the face that the ray has come to, or GONE."""
    dome, shell, p, d = dome_in(window), window.shell, vec3(walker.point), vec3(walker.direction)
    length, end, front = next_leg(p, d, walker.place, dome, vec3(shell.gap), (shell.rim_cos, shell.rim_sin))
    lost, s = absorption_on(length, glass[walker.band].absorption_per_m, walker.dice.distance)
    on_front, buried = buried_at(along(p, s, d), s, front, dome, vec3(shell.gap), vec3(shell.swell))
    layer = whole(lesser(buried * shell.layers_per_m, real(shell.layers - 1)))
    _bury(lose(walker, lost), i64(surface_bin(bins_in(window), on_front)), i64(layer), walker.band, window, tally)
    advance(walker, length)
    if end != Place.SEAL.value:
        return end
    sector = polar_bin(0.0, walker.point.x, walker.point.y, 1.0, real(window.grid.columns))
    add(tally, shell.seal_start + i64(sector), power(walker))
    add(tally, Entry.SEAL.value, power(walker))
    walker.place = Place.GONE.value
    return Place.GONE.value


@inlined
def _between(low: Record, high: Record, beyond: float) -> Response:
    return (
        low.s + beyond * (high.s - low.s),
        low.p + beyond * (high.p - low.p),
        low.in_phase + beyond * (high.in_phase - low.in_phase),
        low.quadrature + beyond * (high.quadrature - low.quadrature),
    )


@inlined
def _film_at(
    walker: Record, setup: Record, films: Records, at_back: bool, in_air: bool, cosine: float, inverse: float
) -> tuple[Response, Response]:
    critical = 1.0 - inverse
    beyond_critical = cosine * cosine - critical
    approach = 0 if in_air else 1 if beyond_critical > 0.0 else 2
    own = cosine if in_air else math.sqrt(beyond_critical / inverse if approach == 1 else cosine * cosine / critical)
    steps = (1.0 - lesser(own, 1.0)) * real(FILM_STEPS)
    row = ((3 if at_back and setup.front_is_coated else 0) + approach) * setup.sunlight.bands + walker.band
    node, beyond = row * (FILM_STEPS + 2) + whole(steps), steps - real(whole(steps))
    low, high = films[node], films[node + 1]
    return _between(low.reflected, high.reflected, beyond), _between(low.passed, high.passed, beyond)


@inlined
def meet_face(
    walker: Record, face: int, setup: Record, glass: Records, films: Records, journal: Records, tally: Integers
) -> None:
    window, own, point, direction = setup.window, glass[walker.band], vec3(walker.point), vec3(walker.direction)
    dome, gap, at_back = dome_in(window), vec3(window.shell.gap), face == Place.BACK.value
    in_air, through = walker.place == Place.AIR.value or walker.place == Place.CAVITY.value, 1.0 if at_back else 0.0
    outward = along(gradient(dome, point), through, gap_gradient(gap, point))
    normal = scaled(1.0 if in_air != at_back else -1.0, unit(outward))
    cosine = incidence(walker, normal)
    surface = i64(surface_bin(bins_in(window), locate(point, through, dome, gap, vec3(window.shell.swell))[0]))
    _note_first_hit(walker, cosine, window, tally)

    axis, stokes = turned_to(vec3(walker.axis), vec3(walker.stokes), direction, normal)
    bare = fresnel(cosine, own.permittivity if in_air else own.inverse, own.loss if in_air else 0.0)
    reflected, passed, lost = response_of(bare, False), response_of(bare, True), 0.0
    if setup.back_is_coated if at_back else setup.front_is_coated:
        reflected, passed = _film_at(walker, setup, films, at_back, in_air, cosine, own.inverse)
        lost = lesser(greater(1.0 - share_of(reflected, stokes) - share_of(passed, stokes), 0.0), 1.0)
        _bury(lose(walker, lost), surface, window.shell.layers - 1 if at_back else 0, walker.band, window, tally)
    passes = walker.dice.fate * (1.0 - lost) < share_of(passed, stokes)
    put(walker.axis, axis)
    put(walker.stokes, stokes_after(passed if passes else reflected, stokes))
    if passes:
        put(walker.direction, unit(along(direction, bare[4] - cosine, normal)))
    else:
        mirror(walker, normal, cosine)

    if passes == in_air:
        walker.place = face
    elif at_back:
        pass_window(walker, surface, setup, journal, tally)
    else:
        walker.place = Place.AIR.value
