"""A ray that may go back and forth through the receiver, and what each step of its walk needs.

Such rays part company at once, so these take one ray at a time.
"""

import math

from raytrace.arrays import Integers
from raytrace.engine.cpu.support.compiler import Record, Records, i64, inlined
from raytrace.engine.cpu.support.elementary import circle, greater, lesser, real
from raytrace.engine.cpu.support.random import philox, uniform_of
from raytrace.engine.cpu.support.shares import shares_at
from raytrace.engine.cpu.support.tally import polar_bin, quanta
from raytrace.engine.cpu.support.vector import Vec3, along, dot, put, scaled, unit, vec3
from raytrace.engine.plan.structs import PHILOX_BLOCKS, Entry, Place, Reach


@inlined
def power(walker: Record) -> float:
    left: float = walker.weight * walker.share
    return left


@inlined
def add(tally: Integers, place: int, amount: float) -> None:
    tally[i64(place)] += quanta(amount)


@inlined
def bin_on(grid: Record, ring: float, point: Vec3) -> int:
    """Its place in the tally."""
    return i64(grid.start) + i64(polar_bin(ring, point[0], point[1], real(grid.rows), real(grid.columns)))


@inlined
def advance(walker: Record, distance: float) -> None:
    put(walker.point, along(vec3(walker.point), distance, vec3(walker.direction)))


@inlined
def mirror(walker: Record, normal: Vec3, cosine: float) -> None:
    """`normal` points the ray's way."""
    put(walker.direction, unit(along(vec3(walker.direction), -2.0 * cosine, normal)))


@inlined
def shares_on(walker: Record, light: Record, shares: Records, surface: int, cosine: float) -> tuple[float, float]:
    first = light.first_shares + (surface * light.bands + walker.band) * (light.angle_steps + 2)
    return shares_at(shares, first, light.angle_steps, cosine)


@inlined
def lose(walker: Record, lost: float) -> float:
    """Take that share from the ray. Returns its power."""
    taken = power(walker) * lost
    walker.share *= 1.0 - lost
    return taken


@inlined
def escape(walker: Record, tally: Integers) -> None:
    """It has left the receiver for good."""
    if walker.reach == Reach.OUTSIDE.value:
        add(tally, Entry.SECONDARY_REJECTED.value, power(walker))
    elif walker.reach == Reach.CAVITY.value:
        add(tally, Entry.RECEIVER_REFLECTED.value, power(walker))
    else:
        add(tally, Entry.WINDOW_REFLECTED.value, power(walker))
    walker.place = Place.GONE.value


@inlined
def leave(walker: Record, setup: Record, tally: Integers) -> None:
    """It stands in the aperture, going out."""
    if setup.has_secondary:
        walker.place = Place.SECONDARY.value
    else:
        escape(walker, tally)


@inlined
def go_in(walker: Record, setup: Record) -> None:
    """It stands in the aperture, going in."""
    walker.place = Place.AIR.value if setup.has_window else Place.CAVITY.value if setup.has_cavity else Place.GONE.value
    if not walker.is_infrared and walker.reach == Reach.OUTSIDE.value:
        walker.reach = Reach.APERTURE.value if setup.has_window else Reach.CAVITY.value


@inlined
def roll(dice: Record, key: int, ray_index: int, event: int) -> None:
    """The random numbers of one step. They are Philox's own, as a walk has no fixed number of dimensions."""
    a, b, c, d = philox(ray_index, PHILOX_BLOCKS + event, key)
    dice.distance, dice.fate, dice.lean, dice.turn = uniform_of(a), uniform_of(b), uniform_of(c), uniform_of(d)


@inlined
def incidence(walker: Record, normal: Vec3) -> float:
    """Never quite grazing, so that a reflection always turns the ray away."""
    return lesser(greater(dot(vec3(walker.direction), normal), 1e-4), 1.0)


@inlined
def about(axis: Vec3, cosine: float, turns: float) -> Vec3:
    """The direction at that cosine to a unit axis, so many turns round it (Duff et al. 2017)."""
    (x, y, z), sine, (across, up) = axis, math.sqrt(greater(1.0 - cosine * cosine, 0.0)), circle(turns)
    sign = 1.0 if z >= 0.0 else -1.0
    a = -1.0 / (sign + z)
    first, second = (1.0 + sign * x * x * a, sign * x * y * a, -sign * x), (x * y * a, sign + y * y * a, -y)
    return unit(along(along(scaled(cosine, axis), sine * across, first), sine * up, second))
