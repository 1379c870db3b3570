"""What becomes of a ray's two parts at a surface of the window, and how the hit is scored. Both models use it."""

from typing import NamedTuple

from raytrace.arrays import Integers
from raytrace.engine.cpu.support.columns import Column
from raytrace.engine.cpu.support.compiler import inlined, stage
from raytrace.engine.cpu.support.elementary import either, fmin, updated
from raytrace.engine.cpu.support.memory import Hits, Rays
from raytrace.engine.cpu.support.roulette import go_on
from raytrace.engine.cpu.support.tally import deposit, deposit_where, enter_losses, quanta, total
from raytrace.engine.plan.constants import Entry, Place
from raytrace.engine.plan.structs import Light, Tallies


class Part(NamedTuple):
    """The light that leaves a surface to one side."""

    fraction: float
    place: int


@inlined
def follow(rays: Rays, hits: Hits, ray: int, share: float, outward: Part, inward: Part, at_back: bool) -> bool:
    """A part that is gone for good is scored at its expected value. If neither is, chance picks one to follow.

    Returns whether the ray goes on inward, which is away from the aperture.
    """
    power, exit_entry, u = rays.power[ray] * share, rays.exit_entry[ray], rays.u_roulette[ray]
    is_first_pass = at_back & (exit_entry == Entry.WINDOW_REFLECTED.value)
    out = either(outward.place == Place.OUTSIDE.value, 0.0, outward.fraction)
    within = either(inward.place == Place.OUTSIDE.value, 0.0, inward.fraction)
    hits.transmitted[ray] = quanta(either(is_first_pass, power * inward.fraction, 0.0))
    hits.escaped[ray] = quanta(
        power * (outward.fraction - out + (either(is_first_pass, 0.0, inward.fraction - within)))
    )
    hits.exit_entry[ray] = exit_entry
    hits.incident[ray], rays.incident[ray] = quanta(rays.incident[ray]), 0.0

    drawn = u * (out + within)
    goes_inward = drawn < within
    u = (either(goes_inward, drawn, drawn - within)) / (either(goes_inward, within, out))
    rays.exit_entry[ray] = updated(is_first_pass & goes_inward, Entry.RECEIVER_REFLECTED.value, exit_entry)
    go_on(
        rays, hits, ray, either(goes_inward, inward.place, outward.place), share * (out + within), fmin(u, 0.99999994)
    )
    return goes_inward


@stage
def score_absorbed(
    rays: Rays, count: int, hits: Hits, bins: Column[int], amounts: Column[int], tallies: Tallies, tally: Integers
) -> None:
    tally[tallies.ledger + Entry.WINDOW_ABSORBED.value] += total(amounts, count)
    deposit(tally, tallies.window_absorbed, bins, amounts, count)
    deposit(tally, tallies.absorbed_spectrum, rays.band, amounts, count)
    deposit_where(tally, tallies.window_from_front, bins, amounts, hits.from_behind, 0, count)
    deposit_where(tally, tallies.window_from_back, bins, amounts, hits.from_behind, 1, count)
    deposit_where(tally, tallies.front_spectrum, rays.band, amounts, hits.from_behind, 0, count)
    deposit_where(tally, tallies.back_spectrum, rays.band, amounts, hits.from_behind, 1, count)
    deposit_where(tally, tallies.window_own, bins, amounts, hits.exit_entry, Entry.WINDOW_ESCAPED.value, count)


@stage
def score_hits(rays: Rays, count: int, hits: Hits, light: Light, tally: Integers) -> None:
    tallies = light.tallies
    score_absorbed(rays, count, hits, hits.bin, hits.absorbed, tallies, tally)
    tally[tallies.ledger + Entry.WINDOW_TRANSMITTED.value] += total(hits.transmitted, count)
    deposit(tally, tallies.window_transmitted, hits.exit_bin, hits.transmitted, count)
    deposit(tally, tallies.transmitted_spectrum, rays.band, hits.transmitted, count)
    deposit(tally, tallies.incidence, hits.degrees, hits.incident, count)
    enter_losses(hits, count, light, tally)
