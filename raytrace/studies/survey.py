"""One scene, traced at many places of the sun."""

import time
from typing import NamedTuple

import numpy as np

from raytrace.arrays import Array, Integers
from raytrace.engine.backends import choose_backend
from raytrace.engine.compiling import announcing_compilation
from raytrace.engine.driver import Progress, read_off, run
from raytrace.engine.plan import Plan, make_plan
from raytrace.engine.pool import in_order
from raytrace.results.result import Estimate, Estimates, FluxMap
from raytrace.scene.loading import Scene


class Stops(NamedTuple):
    azimuth_deg: Array
    elevation_deg: Array
    rays: Integers
    fewest_batches: Integers
    insolation_wh_m2: Array
    """How much each counts for in the maps."""


class Survey(NamedTuple):
    ledger_m2: dict[str, Estimates]
    """For each stop, power over DNI."""
    maps: dict[str, FluxMap]
    backend: str
    seconds: float


def survey(scene: Scene, stops: Stops, backend: str, threads: int | None, progress: Progress | None) -> Survey:
    """Each stop has a seed of its own, so their errors add in quadrature. Only the sum of the maps is kept."""
    seeds = np.random.SeedSequence(scene.run.seed).generate_state(len(stops.rays), np.uint64) >> np.uint64(1)

    def plan_at(stop: int) -> Plan:
        sun = {"azimuth_deg": float(stops.azimuth_deg[stop]), "elevation_deg": float(stops.elevation_deg[stop])}
        return make_plan(scene.replace({"sun": sun, "sun.dni_w_m2": 1, "run.seed": seeds[stop]}))

    def trace_at(stop: int) -> tuple[dict[str, Estimate], dict[str, FluxMap]]:
        plan = plan_at(stop)
        rays, batches = int(stops.rays[stop]), int(stops.fewest_batches[stop])
        return read_off(plan, run(plan, choose_backend(plan, chosen.name, 1), rays, fewest_batches=batches))[:2]

    with announcing_compilation():
        chosen = choose_backend(plan_at(0), backend, threads)
    ledgers, rays_so_far, started = [], np.cumsum(stops.rays).tolist(), time.perf_counter()
    sums: dict[str, Array] = {}
    # A thread takes a whole stop, since making its plan may take as long as tracing it.
    for stop, (ledger, maps) in in_order(trace_at, range(len(seeds)), chosen.workers):
        ledgers.append(list(ledger.values()))
        weight = stops.insolation_wh_m2[stop]
        for name, each in maps.items():
            sums[name] = sums.get(name, 0) + np.array([weight * each.flux, (weight * each.stderr) ** 2])
        if progress:
            progress(rays_so_far[stop], rays_so_far[-1])
    return Survey(
        {name: Estimates(*pair) for name, pair in zip(ledger, np.moveaxis(np.array(ledgers), 0, -1), strict=True)},
        {name: FluxMap(sums[name][0], sums[name][1] ** 0.5, each.area, each.edges) for name, each in maps.items()},
        chosen.name,
        time.perf_counter() - started,
    )
