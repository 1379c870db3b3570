"""What fills a cavity: its collisions, its scattering and its cells."""

import math

from raytrace.engine.cpu.support.columns import held, load
from raytrace.engine.cpu.support.compiler import i32, inlined, stage
from raytrace.engine.cpu.support.elementary import clamp, fmax, log, real, updated, whole
from raytrace.engine.cpu.support.memory import Hits, Rays
from raytrace.engine.cpu.support.shares import look_up
from raytrace.engine.cpu.support.stacks import rounded
from raytrace.engine.cpu.support.tally import bin_at
from raytrace.engine.cpu.support.vector import evaluate
from raytrace.engine.plan.constants import Place
from raytrace.engine.plan.records import Rows
from raytrace.engine.plan.structs import Cells, Light, MediumProperties


@stage
def collide(rays: Rays, count: int, hits: Hits, light: Light, media: Rows[MediumProperties]) -> None:
    """Shorten the flights of the rays that meet a particle before the boundary."""
    look_up(hits.medium, media[light.first_band :], rays.band, count)
    for ray in range(rounded(count)):
        free_path, length = -log(hits.u_distance[ray]) * load(hits.medium, ray).mean_free_path, hits.length[ray]
        hits.collides[ray] = (free_path < length) & (hits.beyond[ray] != Place.LOST.value)
        hits.length[ray] = updated(free_path < length, free_path, length)


@inlined
def scattering_cosine(g: float, u: float) -> float:
    """Henyey and Greenstein's, in a form that holds as the asymmetry g goes to 0."""
    t = 2.0 * u - 1.0
    skewed = (t + g) / (1.0 + g * t)
    return skewed + 0.5 * g * (1.0 - skewed * skewed)


@stage
def find_cells(rays: Rays, count: int, hits: Hits, record: Cells, offset: int) -> None:
    """Give each ray that collides the number of its cell, plus `offset`, in place of a bin."""
    cells = held(record)
    grid, last_layer = cells.grid, real(cells.layers) - 1.0
    if cells.inner.square or cells.outer.square:
        for ray in range(rounded(count)):
            x, y, z = load(rays.point, ray)
            inner, outer = (
                math.sqrt(fmax(evaluate(cells.inner, z), 0.0)),
                math.sqrt(fmax(evaluate(cells.outer, z), 0.0)),
            )
            hits.ring[ray] = (math.sqrt(x * x + y * y) - inner) / fmax(outer - inner, 1e-9)
    else:  # With no dome and no sphere, the rings are straight.
        per_m = 1.0 / math.sqrt(cells.outer.constant)
        for ray in range(rounded(count)):
            x, y, _ = load(rays.point, ray)
            hits.ring[ray] = math.sqrt(x * x + y * y) * per_m
    for ray in range(rounded(count)):
        layer = whole(clamp((rays.point.z[ray] - cells.z_first) * cells.layers_per_m, 0.0, last_layer))
        in_layer = bin_at(hits.ring[ray] * real(grid.rows), hits.turns[ray] * real(grid.columns), grid)
        cell = i32(i32(offset) + layer * i32(grid.rows * grid.columns) + in_layer)
        hits.bin[ray] = updated(hits.collides[ray] != 0, cell, hits.bin[ray])
