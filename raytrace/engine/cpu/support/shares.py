"""What a surface reflects and absorbs, from a table by finish, band and angle."""

from typing import Any, TypeVar

from raytrace.engine.cpu.support.columns import LANES, Column, Columns, gather, load, store
from raytrace.engine.cpu.support.compiler import i32, inlined, stage
from raytrace.engine.cpu.support.elementary import real, whole
from raytrace.engine.cpu.support.memory import Hits
from raytrace.engine.cpu.support.stacks import rounded
from raytrace.engine.plan.constants import PACKET_RAYS
from raytrace.engine.plan.records import Rows
from raytrace.engine.plan.structs import Light, Shares

_Value = TypeVar("_Value")


@stage
def look_up(target: Columns[Any], table: Rows[Any], rows: Column[int], count: int) -> None:
    for first in range(0, rounded(count), LANES):
        gather(target, first, table, rows)


@stage
def repeat(target: Columns[_Value], value: _Value) -> None:
    """In place of a look-up in a table whose rows are all alike."""
    for ray in range(PACKET_RAYS):
        store(target, ray, value)


@inlined
def ask_for_angle(hits: Hits, ray: int, first: int, curve: int, angle_steps: int, cosine: float) -> None:
    """Note where an angle lies, on one of the curves that a table has from `first` on."""
    steps = (1.0 - cosine) * real(angle_steps)
    hits.row[ray] = i32(first + i32(curve) * i32(angle_steps + 2) + whole(steps))
    hits.between[ray] = steps - real(whole(steps))


@inlined
def ask_for_shares(hits: Hits, ray: int, light: Light, finish: int, band: int, cosine: float) -> None:
    ask_for_angle(hits, ray, light.first_shares, i32(finish) * light.bands + band, light.angle_steps, cosine)


@inlined
def shares_found(hits: Hits, ray: int) -> Shares:
    """Once they have been looked up."""
    (low, high), between = load(hits.shares, ray), hits.between[ray]
    return Shares(
        low.reflected + between * (high.reflected - low.reflected),
        low.absorbed + between * (high.absorbed - low.absorbed),
    )
