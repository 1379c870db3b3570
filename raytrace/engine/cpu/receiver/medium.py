"""What fills a cavity: its collisions, its scattering and its cells."""

import math

from raytrace.engine.cpu.support.columns import held, load
from raytrace.engine.cpu.support.compiler import i32, inlined, stage
from raytrace.engine.cpu.support.elementary import clamp, fmax, fmin, log, real, whole
from raytrace.engine.cpu.support.memory import Flights, Hits, Rays
from raytrace.engine.cpu.support.shares import look_up
from raytrace.engine.cpu.support.stacks import rounded
from raytrace.engine.cpu.support.tally import bin_at
from raytrace.engine.cpu.support.vector import evaluate
from raytrace.engine.plan.constants import CLEARANCES_SEARCHED, FAR
from raytrace.engine.plan.records import Rows
from raytrace.engine.plan.structs import Cells, Enclosure, Light, MediumProperties


@stage
def draw_free_paths(
    rays: Rays,
    count: int,
    flights: Flights,
    hits: Hits,
    enclosure: Enclosure,
    light: Light,
    media: Rows[MediumProperties],
) -> None:
    """How far each ray would go before it met a particle. The search for a surface need go little further."""
    if not enclosure.cells.layers:
        for ray in range(rounded(count)):
            hits.free_path[ray] = flights.distance[ray] = FAR
        return
    if not light.medium_is_grey:
        look_up(hits.medium, media[light.first_band :], rays.band, count)
    margin = CLEARANCES_SEARCHED * enclosure.clearance
    for ray in range(rounded(count)):
        hits.free_path[ray] = free_path = fmin(-log(hits.u_distance[ray]) * load(hits.medium, ray).mean_free_path, FAR)
        flights.distance[ray] = fmin(free_path + margin, FAR)


@inlined
def scattering_cosine(g: float, u: float) -> float:
    """Henyey and Greenstein's, in a form that holds as the asymmetry g goes to 0."""
    t = 2.0 * u - 1.0
    skewed = (t + g) / (1.0 + g * t)
    return skewed + 0.5 * g * (1.0 - skewed * skewed)


@stage
def find_cells(rays: Rays, count: int, hits: Hits, record: Cells, offset: int) -> None:
    """The number of the cell that each ray is in, plus `offset`."""
    cells = held(record)
    grid, last_layer, per_m = cells.grid, real(cells.layers) - 1.0, 1.0
    if cells.inner.square or cells.outer.square:
        for ray in range(rounded(count)):
            inner = math.sqrt(fmax(evaluate(cells.inner, rays.point.z[ray]), 0.0))
            outer = math.sqrt(fmax(evaluate(cells.outer, rays.point.z[ray]), 0.0))
            hits.radius[ray] = (hits.radius[ray] - inner) / fmax(outer - inner, 1e-9)
    else:  # With no dome and no sphere, the rings are straight.
        per_m = 1.0 / math.sqrt(cells.outer.constant)
    for ray in range(rounded(count)):
        layer = whole(clamp((rays.point.z[ray] - cells.z_first) * cells.layers_per_m, 0.0, last_layer))
        in_layer = bin_at(hits.radius[ray] * (per_m * real(grid.rows)), hits.turns[ray] * real(grid.columns), grid)
        hits.cell[ray] = i32(i32(offset) + layer * i32(grid.rows * grid.columns) + in_layer)
