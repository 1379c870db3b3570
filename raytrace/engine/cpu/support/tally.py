"""Sums in fixed point, which come out the same in any order, and the bins that they go to."""

import math

from raytrace.arrays import Integers
from raytrace.engine.cpu.support.columns import Column
from raytrace.engine.cpu.support.compiler import i32, i64, inlined, stage, u32
from raytrace.engine.cpu.support.elementary import clamp, either, real, turns_of, updated, whole
from raytrace.engine.cpu.support.memory import Hits, Rays
from raytrace.engine.cpu.support.stacks import rounded
from raytrace.engine.plan.constants import QUANTA_PER_RAY, Entry
from raytrace.engine.plan.structs import Grid, Light, Vec3

_QUANTA = float(QUANTA_PER_RAY)
_SOLAR_EXITS = Entry.WINDOW_REFLECTED.value, Entry.RECEIVER_REFLECTED.value, Entry.SECONDARY_REJECTED.value
_INFRARED_EXITS = Entry.ESCAPED.value, Entry.WINDOW_ESCAPED.value, Entry.SURROUNDINGS_RETURNED.value


@inlined
def quanta(power: float) -> int:
    """Of one ray's deposit."""
    return whole(power * _QUANTA + 0.5)


@inlined
def enter(tally: Integers, entry: int, power: float) -> None:
    """Add a whole packet's power to the ledger."""
    tally[i64(entry)] += i64(power * _QUANTA + 0.5)


@inlined
def stop(rays: Rays, ray: int, stopped: bool) -> float:
    """Take a ray's power away if it is stopped, and return what was taken."""
    power = rays.power[ray]
    rays.power[ray] = updated(stopped, 0.0, power)
    return either(stopped, power, 0.0)


@inlined
def bin_at(row: float, column: float, grid: Grid) -> int:
    """The nearest bin to a place that is measured in bins."""
    within_rows = whole(clamp(row, 0.0, real(grid.rows) - 1.0))
    return i32(within_rows * grid.columns + whole(clamp(column, 0.0, real(grid.columns) - 1.0)))


@inlined
def polar_bin(ring: float, x: float, y: float, grid: Grid) -> int:
    return bin_at(ring, turns_of(x, y) * real(grid.columns), grid)


@inlined
def disc_bin(point: Vec3, grid: Grid) -> int:
    return polar_bin(math.sqrt(point.x * point.x + point.y * point.y) * grid.rows_per_m, point.x, point.y, grid)


@stage
def deposit(tally: Integers, start: int, bins: Column[int], amounts: Column[int], count: int) -> None:
    """Add each ray's amount to its bin of the quantity at `start`, if that is kept."""
    if start:
        sums = tally[start:]
        for ray in range(rounded(count)):
            sums[u32(bins[ray])] += amounts[ray]


@stage
def deposit_where(
    tally: Integers, start: int, bins: Column[int], amounts: Column[int], keys: Column[int], key: int, count: int
) -> None:
    """The same, for the rays that have that key."""
    if start:
        sums = tally[start:]
        for ray in range(rounded(count)):
            sums[u32(bins[ray])] += amounts[ray] * (keys[ray] == key)


@stage
def total(amounts: Column[int], count: int) -> int:
    summed = 0
    for ray in range(rounded(count)):
        summed += amounts[ray]
    return summed


@stage
def total_where(amounts: Column[int], keys: Column[int], key: int, count: int) -> int:
    summed, wanted = 0, i32(key)
    for ray in range(rounded(count)):
        summed += either(keys[ray] == wanted, amounts[ray], 0)
    return summed


@stage
def enter_losses(hits: Hits, count: int, light: Light, tally: Integers) -> None:
    """What has left the receiver in this event, and what is cut off."""
    ledger = tally[light.tallies.ledger :]
    ledger[Entry.TRUNCATED.value] += total(hits.truncated, count)
    unentered = total(hits.escaped, count)
    # Most of a packet's rays have the same exit, so the search starts at the first ray's.
    exits = _INFRARED_EXITS if light.is_infrared else _SOLAR_EXITS
    first = (hits.exit_entry[0] == exits[1]) + 2 * (hits.exit_entry[0] == exits[2])
    for step in range(len(exits)):
        if unentered:
            entry = exits[(first + step) % len(exits)]
            amount = total_where(hits.escaped, hits.exit_entry, entry, count)
            ledger[entry] += amount
            unentered -= amount
