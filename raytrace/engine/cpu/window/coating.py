"""The films on a solid window's faces."""

import math

from raytrace.engine.cpu.support.columns import held, load, store
from raytrace.engine.cpu.support.compiler import i32, inlined, stage
from raytrace.engine.cpu.support.elementary import clamp, either, updated
from raytrace.engine.cpu.support.memory import Hits, Polarised, Rays
from raytrace.engine.cpu.support.shares import ask_for_angle, look_up
from raytrace.engine.cpu.support.stacks import rounded
from raytrace.engine.cpu.support.tally import quanta
from raytrace.engine.cpu.window.fresnel import fraction_of
from raytrace.engine.plan.constants import FILM_STEPS, Place
from raytrace.engine.plan.records import Rows
from raytrace.engine.plan.structs import Film, Light, Response, Window


@inlined
def _between(low: Response, high: Response, part: float) -> Response:
    return Response(
        low.s + part * (high.s - low.s),
        low.p + part * (high.p - low.p),
        low.in_phase + part * (high.in_phase - low.in_phase),
        low.quadrature + part * (high.quadrature - low.quadrature),
    )


@stage
def apply_coatings(
    rays: Rays, polarised: Polarised, count: int, hits: Hits, window: Window, record: Light, films: Rows[Film]
) -> None:
    """In place of a bare face's response, give that of its film, which absorbs what it neither reflects nor passes."""
    light, on_front, on_back = held(record), window.front_is_coated != 0, window.back_is_coated != 0
    for ray in range(rounded(count)):
        cosine, inverse, in_air = hits.cosine[ray], load(hits.glass, ray).inverse, hits.in_air[ray] != 0
        critical = 1.0 - inverse
        excess = cosine * cosine - critical
        approach = either(in_air, 0, either(excess > 0.0, 1, 2))
        own = either(in_air, cosine, math.sqrt(either(excess > 0.0, excess / inverse, cosine * cosine / critical)))
        is_second = (hits.beyond[ray] == Place.GLASS_BACK.value) & on_front & on_back
        curve = i32((either(is_second, 3, 0)) + approach) * light.bands + rays.band[ray]
        ask_for_angle(hits, ray, light.first_film, curve, FILM_STEPS, clamp(own, 0.0, 1.0))
    look_up(hits.films, films, hits.row, count)
    for ray in range(rounded(count)):
        (low, high), part, stokes, end = (
            load(hits.films, ray),
            hits.between[ray],
            load(polarised.stokes, ray),
            hits.beyond[ray],
        )
        film = Film(_between(low.reflected, high.reflected, part), _between(low.passed, high.passed, part))
        is_coated = (on_front & (end == Place.GLASS_FRONT.value)) | (on_back & (end == Place.GLASS_BACK.value))
        absorbed = clamp(1.0 - fraction_of(film.reflected, stokes) - fraction_of(film.passed, stokes), 0.0, 1.0)
        hits.coating_absorbed[ray] = quanta(either(is_coated, rays.power[ray] * rays.share[ray] * absorbed, 0.0))
        bare = load(hits.film, ray)
        store(hits.film, ray, updated(is_coated, film, bare))
