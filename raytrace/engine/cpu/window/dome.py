"""What the thin and the solid window share: the dome's geometry, its bins, and roulette."""

import math
from typing import TypeAlias

from raytrace.engine.cpu.support.compiler import Record, inlined
from raytrace.engine.cpu.support.elementary import degrees_of, greater, lesser, real, whole
from raytrace.engine.cpu.support.tally import polar_bin
from raytrace.engine.cpu.support.vector import Vec3, dot
from raytrace.engine.plan.structs import ROULETTE_SHARE

Dome: TypeAlias = tuple[float, float, float, float, float]
"""Radial, axial, linear, radius and depth: the record, in registers."""
Bins: TypeAlias = tuple[float, float, float, float]


@inlined
def dome_in(window: Record) -> Dome:
    dome = window.dome
    return dome.radial, dome.axial, dome.linear, dome.radius, dome.depth


@inlined
def gradient(dome: Dome, point: Vec3) -> Vec3:
    """Half the gradient of the dome's equation: outward, into the receiver."""
    return dome[0] * point[0], dome[0] * point[1], dome[1] * point[2] + dome[2]


@inlined
def bend(dome: Dome, direction: Vec3) -> float:
    """The coefficient of distance^2 in the dome's equation along a ray."""
    return dot(direction, (dome[0] * direction[0], dome[0] * direction[1], dome[1] * direction[2]))


@inlined
def excess(dome: Dome, point: Vec3) -> float:
    """The left side of the dome's equation: negative within the dome."""
    radial, _, linear, radius, _ = dome
    return dot(point, gradient(dome, point)) + linear * point[2] - radial * radius * radius


@inlined
def far_root(a: float, b: float, c: float) -> float:
    """Of a s^2 + 2 b s + c = 0, in whichever form does not cancel. The first also serves a flat window, where a = 0."""
    root = math.sqrt(greater(b * b - a * c, 0.0))
    return greater((-c if b > 0.0 else root - b) / (b + root if b > 0.0 else a), 0.0)


@inlined
def returns(dome: Dome, point: Vec3, direction: Vec3) -> bool:
    """Whether a ray that leaves the surface inward meets it again: it does after -2 b / a, if that is above the rim."""
    return bend(dome, direction) * point[2] > 2.0 * dot(direction, gradient(dome, point)) * direction[2]


@inlined
def bins_in(window: Record) -> Bins:
    return window.dome.depth, window.grid.rows_per_m, real(window.grid.rows), real(window.grid.columns)


@inlined
def surface_bin(bins: Bins, point: Vec3) -> int:
    (depth, rings_per_m, rings, sectors), (x, y, z) = bins, point
    return polar_bin(math.sqrt(x * x + y * y + (z - depth) * (z - depth)) * rings_per_m, x, y, rings, sectors)


@inlined
def incidence_bin(cosine: float) -> int:
    return whole(lesser(degrees_of(cosine), 89.5))


@inlined
def roulette(share: float, luck: float) -> tuple[bool, float, float]:
    """Whether the ray survives, and then its share and its luck, which divided by its chance is uniform again."""
    chance = lesser(share * (1.0 / ROULETTE_SHARE), 1.0)
    return luck < chance, greater(share, ROULETTE_SHARE), luck / chance
