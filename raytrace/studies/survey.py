"""One scene, traced at many places of the sun."""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from raytrace.arrays import Array, Integers, Table
from raytrace.engine.backends import choose_backend
from raytrace.engine.cluster import Team
from raytrace.engine.compiling import announcing_compilation
from raytrace.engine.driver import run
from raytrace.engine.hardware import Hardware
from raytrace.engine.options import Progress
from raytrace.engine.plan import Plan, make_plan
from raytrace.engine.pool import Tick, no_tick, on_threads
from raytrace.engine.sums import Sums
from raytrace.results.annual import AnnualResult
from raytrace.results.continuity import joined_names
from raytrace.results.result import Estimates, FluxMap, Readings
from raytrace.scene.loading import Scene


class Stops(NamedTuple):
    azimuth_deg: Array
    elevation_deg: Array
    rays: Integers
    fewest_batches: Integers
    insolation_wh_m2: Array
    """How much each counts for in the maps."""


class Standing(NamedTuple):
    """How far a survey has come. Raising the budget of a finished one adds a tour of the stops."""

    earlier_budget: int = 0
    """Of the tours before this one."""
    stops: int = 0
    rays: int = 0


class Survey:
    """Each stop of each tour has a seed of its own, so errors add in quadrature. Only the sum of the maps is kept."""

    def __init__(self, scene: Scene, stops: Stops, standing: Standing, earlier: AnnualResult | None) -> None:
        self._scene, self._stops, self.standing = scene, stops, standing
        entropy = [scene.run.seed, standing.earlier_budget] if standing.earlier_budget else scene.run.seed
        self._tour = _Tour(scene, stops, np.random.SeedSequence(entropy).generate_state(len(stops.rays), np.uint64))
        with announcing_compilation():
            self._first_plan = self._tour.plan_at(0)
            self._blank = Sums(self._first_plan).readings()
        self.backends, self.seconds = ([earlier.backend], earlier.trace_seconds) if earlier else ([], 0.0)
        # Values and variances, times their tour's budget and its square.
        self._sums: dict[str, Any] = {"ledgers": np.zeros((2, len(self._blank.power_w), len(stops.rays)))}
        self._sums |= {name: np.zeros((2, *each.flux.shape)) for name, each in self._blank.maps.items()}
        if earlier is not None:
            self._sums = {name: earlier.sums[name].copy() for name in self._sums}

    def advance(self, hardware: Hardware, tick: Tick, progress: Progress | None) -> None:
        stops, traced = self._stops, self._traced(hardware, tick)
        budget, started = float(self._scene.run.rays - self.standing.earlier_budget), time.perf_counter() - self.seconds
        for stop, (readings, backend) in traced:
            self._sums["ledgers"][..., stop] += _weighted(budget, *np.transpose(list(readings.power_w.values())))
            for name, each in readings.maps.items():
                self._sums[name] += _weighted(budget * stops.insolation_wh_m2[stop], each.flux, each.stderr)
            self.standing = self.standing._replace(stops=stop + 1, rays=self.standing.rays + int(stops.rays[stop]))
            self.backends, self.seconds = [joined_names([*self.backends, backend])], time.perf_counter() - started
            if progress:
                progress(int(stops.rays[: stop + 1].sum()), int(stops.rays.sum()))

    def ledger_m2(self) -> dict[str, Estimates]:
        """For each stop, power over DNI; NaN until it has been traced."""
        value, stderr = self._mean("ledgers", np.arange(len(self._stops.rays)) < self.standing.stops)
        return {name: Estimates(value[at], stderr[at]) for at, name in enumerate(self._blank.power_w)}

    def maps(self) -> dict[str, FluxMap]:
        is_done = self.standing.stops == len(self._stops.rays)
        return {
            name: FluxMap(*self._mean(name, is_done), each.area, each.edges) for name, each in self._blank.maps.items()
        }

    def state(self) -> Table:
        return {"standing": np.array(self.standing)} | {name: sums.copy() for name, sums in self._sums.items()}

    def _mean(self, name: str, is_known: Any) -> Estimates:
        budget = np.where(is_known, self._scene.run.rays, np.nan)
        return Estimates(self._sums[name][0] / budget, np.sqrt(self._sums[name][1]) / budget)

    def _traced(self, hardware: Hardware, tick: Tick) -> Iterator[tuple[int, tuple[Readings, str]]]:
        """A thread or a worker takes a whole stop, since making its plan may take as long as tracing it."""
        left = range(self.standing.stops, len(self._stops.rays))
        if hardware.client:
            return Team(hardware.client, partial(self._tour.trace_at, Hardware(hardware.backend), no_tick)).map(
                left, tick
            )
        with announcing_compilation():
            chosen = choose_backend(self._first_plan, hardware)
        checked = replace(hardware, backend=chosen.name)
        return on_threads(partial(self._tour.trace_at, checked, tick), left, chosen.workers, tick)


class _Tour(NamedTuple):
    scene: Scene
    stops: Stops
    seeds: Any

    def plan_at(self, stop: int) -> Plan:
        sun = {key: float(getattr(self.stops, key)[stop]) for key in ("azimuth_deg", "elevation_deg")}
        return make_plan(self.scene.replace({"sun": sun, "sun.dni_w_m2": 1, "run.seed": int(self.seeds[stop]) >> 1}))

    def trace_at(self, hardware: Hardware, tick: Tick, stop: int) -> tuple[Readings, str]:
        plan, devices = self.plan_at(stop), hardware.devices
        own = replace(hardware, is_worker=True, devices=devices and (devices[stop % len(devices)],))
        backend, batches = choose_backend(plan, own), int(self.stops.fewest_batches[stop])
        sums = run(plan, backend, int(self.stops.rays[stop]), Sums(plan), tick, fewest_batches=batches)
        return sums.readings()._replace(volumes={}, histograms={}), backend.name


def _weighted(weight: float, value: Array, stderr: Array) -> Array:
    return np.array([weight * value, (weight * stderr) ** 2])
