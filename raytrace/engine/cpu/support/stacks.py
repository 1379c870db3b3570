"""Rays wait on a stack for each region, until there are enough of them for a packet to take its next event there."""

from raytrace.engine.cpu.support.columns import LANES, keep, move, shifted, store
from raytrace.engine.cpu.support.compiler import i64, inlined, stage, u32
from raytrace.engine.cpu.support.memory import ROUNDED_TO, STACK_RAYS, Heights, Picks, Polarised, Rays
from raytrace.engine.plan.constants import PACKET_RAYS, Place, Region
from raytrace.engine.plan.structs import Setup, Vec3

_REGIONS = len(Region)
_FEW = 3
"""When under one ray in so many is to be moved, it is quicker to take them one by one."""
_FIRST_PLACES = Place.BEFORE_WINDOW.value, Place.CAVITY.value, Place.SECONDARY.value
_LAST_PLACES = Place.BEHIND_WINDOW.value, Place.CAVITY.value, Place.SECONDARY.value


@inlined
def rounded(count: int) -> int:
    return (i64(count) + ROUNDED_TO - 1) & -ROUNDED_TO


@inlined
def whole_lanes(count: int) -> int:
    return (count + LANES - 1) & -LANES


@inlined
def region_of(place: int) -> int:
    region = 0
    for other in range(1, _REGIONS):
        region = other if place >= _FIRST_PLACES[other] else region
    return region


@inlined
def fullest(heights: Heights) -> int:
    region = 0
    for other in range(1, _REGIONS):
        region = other if heights.of_region[other] > heights.of_region[region] else region
    return region


@stage
def fill_up(rays: Rays, count: int) -> None:
    """Round a short packet up with harmless rays of no power."""
    for idle in range(count, rounded(count)):
        store(rays.point, idle, Vec3(0.0, 0.0, 0.0))
        store(rays.direction, idle, Vec3(0.0, 0.0, 1.0))
        rays.power[idle], rays.share[idle], rays.incident[idle], rays.u_roulette[idle] = 0.0, 1.0, 0.0, 0.5
        rays.band[idle], rays.place[idle] = 0, Place.BEFORE_WINDOW.value


@stage
def push(stacks: Rays, picks: Picks, start: int, count: int, region: int, top: int) -> int:
    """Of the rays from `start` on, move those that are in a region to `top`, which may be `start`. Returns how many."""
    rays, low, high, picked = shifted(stacks, start), _FIRST_PLACES[region], _LAST_PLACES[region], 0
    for first in range(0, count, LANES):
        picked += keep(picks.picked, picked, picks.everyone, first, rays.place, low, high)
    if picked * _FEW < count:
        for at in range(picked):
            move(stacks, top + at, start + picks.picked.ray[at])
    else:
        for first in range(0, count, LANES):
            top += keep(stacks, top, rays, first, rays.place, low, high)
    return picked


@stage
def fill_gaps(stacks: Rays, picks: Picks, start: int, count: int, region: int) -> int:
    """The same as pushing rays back where they came from, but quicker where most stay: the last fill the gaps."""
    places, gaps = shifted(stacks, start).place, 0
    for first in range(0, count, LANES):
        gaps += keep(
            picks.picked, gaps, picks.everyone, first, places, _LAST_PLACES[region] + 1, _FIRST_PLACES[region] - 1
        )
    count = whole_lanes(count)
    if gaps * _FEW > count:
        return push(stacks, picks, start, count, region, start)
    for gap in range(1, gaps + 1):
        move(stacks, start + picks.picked.ray[u32(gaps - gap)], start + count - gap)
    return count - gaps


@stage
def close_up(stacks: Rays, polarised: Polarised, start: int, count: int) -> None:
    """Before rays are pushed back where they came from, do the same with their polarisation."""
    places, own, end = shifted(stacks, start).place, shifted(polarised, start), start
    for first in range(0, count, LANES):
        end += keep(polarised, end, own, first, places, Place.BEFORE_WINDOW.value, Place.BEHIND_WINDOW.value)


@stage
def send_on(
    stacks: Rays, heights: Heights, picks: Picks, start: int, count: int, own: int, keep_order: bool, setup: Setup
) -> None:
    """Push each ray to wherever it now is. Their `own` stack comes last, since that overwrites them."""
    exists = setup.window.model, setup.cavity.end_group, setup.secondary.end_group
    for step in range(1, _REGIONS):
        region = (own + step) % _REGIONS
        if exists[region]:
            top = region * STACK_RAYS + heights.of_region[region]
            heights.of_region[region] += push(stacks, picks, start, count, region, top)
    if keep_order:
        heights.of_region[own] += push(stacks, picks, start, count, own, start)
    else:
        heights.of_region[own] += fill_gaps(stacks, picks, start, count, own)


@inlined
def next_start(stacks: Rays, heights: Heights, region: int) -> int:
    """New rays start on top of the stack that most of them will stay on. Gaps pad it to whole lanes."""
    top = region * STACK_RAYS + heights.of_region[region]
    for gap in range(top, top + LANES):
        stacks.place[gap] = Place.GONE.value
    return whole_lanes(top)


@inlined
def send_off(stacks: Rays, heights: Heights, picks: Picks, start: int, own: int, setup: Setup) -> None:
    """Send on the new rays at `start`. No older ray moves, so none is parted from its polarisation."""
    heights.of_region[own] &= -LANES
    first = own * STACK_RAYS + heights.of_region[own]
    send_on(stacks, heights, picks, first, start - first + PACKET_RAYS, own, False, setup)
