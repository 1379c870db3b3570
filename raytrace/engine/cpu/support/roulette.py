"""The end of every event: whether a ray goes on."""

from raytrace.engine.cpu.support.compiler import i32, inlined, u32
from raytrace.engine.cpu.support.elementary import either, fmax, fmin
from raytrace.engine.cpu.support.memory import Hits, Rays
from raytrace.engine.cpu.support.tally import quanta
from raytrace.engine.plan.constants import GOLDEN_BITS, MOST_EVENTS, ROULETTE_SHARE, Place


@inlined
def go_on(rays: Rays, hits: Hits, ray: int, place: int, share: float, u_roulette: float) -> None:
    """With that share of itself left. A survivor's number, divided by its chance, is uniform again."""
    power, events = rays.power[ray], i32(rays.events[ray] + 1)
    chance = fmin(share * (1.0 / ROULETTE_SHARE), 1.0)
    is_cut_off = (events >= MOST_EVENTS) | (place == Place.LOST.value)
    hits.truncated[ray] = quanta(either(is_cut_off, power * share, 0.0))
    rays.place[ray] = either((u_roulette < chance) & (power > 0.0) & (not is_cut_off), place, Place.GONE.value)
    rays.share[ray], rays.u_roulette[ray] = fmax(share, ROULETTE_SHARE), fmin(u_roulette / chance, 0.99999994)
    rays.events[ray], rays.random_word[ray] = events, u32(rays.random_word[ray] + GOLDEN_BITS)
