"""What fills a cavity: its collisions, its scattering and its cells."""

import math

from raytrace.engine.cpu.support.columns import load
from raytrace.engine.cpu.support.compiler import i32, inlined, stage
from raytrace.engine.cpu.support.elementary import clamp, fmax, fmin, log, real, whole
from raytrace.engine.cpu.support.memory import Hits, Rays
from raytrace.engine.cpu.support.shares import look_up
from raytrace.engine.cpu.support.stacks import rounded
from raytrace.engine.cpu.support.tally import bin_at
from raytrace.engine.cpu.support.vector import evaluate
from raytrace.engine.plan.constants import Place
from raytrace.engine.plan.records import Rows
from raytrace.engine.plan.structs import Cells, Light, MediumProperties, Vec3


@stage
def collide(rays: Rays, count: int, hits: Hits, light: Light, media: Rows[MediumProperties]) -> None:
    """Shorten the flights of the rays that meet a particle before the boundary."""
    look_up(hits.medium, media[light.first_band :], rays.band, count)
    for ray in range(rounded(count)):
        free_path, length = -log(hits.u_distance[ray]) * load(hits.medium, ray).mean_free_path, hits.length[ray]
        hits.collides[ray] = (free_path < length) & (hits.beyond[ray] != Place.LOST.value)
        hits.length[ray] = fmin(free_path, length)


@inlined
def scattering_cosine(g: float, u: float) -> float:
    """Henyey and Greenstein's, in a form that holds as the asymmetry g goes to 0."""
    t = 2.0 * u - 1.0
    skewed = (t + g) / (1.0 + g * t)
    return skewed + 0.5 * g * (1.0 - skewed * skewed)


@inlined
def cell_at(point: Vec3, turns: float, cells: Cells) -> int:
    inner, outer = (
        math.sqrt(fmax(evaluate(cells.inner, point.z), 0.0)),
        math.sqrt(fmax(evaluate(cells.outer, point.z), 0.0)),
    )
    across = (math.sqrt(point.x * point.x + point.y * point.y) - inner) / fmax(outer - inner, 1e-9)
    layer, grid = (
        whole(clamp((point.z - cells.z_first) * cells.layers_per_m, 0.0, real(cells.layers) - 1.0)),
        cells.grid,
    )
    return i32(
        layer * i32(grid.rows * grid.columns) + bin_at(across * real(grid.rows), turns * real(grid.columns), grid)
    )
