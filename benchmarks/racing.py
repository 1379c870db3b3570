"""Timing on a noisy machine, and printing the outcome."""

import time
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from statistics import median
from typing import TypeVar

from raytrace.engine.driver import run
from raytrace.engine.execution.backends import Backend
from raytrace.engine.plan.plan import Plan
from raytrace.engine.tallies.sums import Sums

Runner = Callable[[], float]
"""Traces for a moment, and returns its rays a second."""
_Name = TypeVar("_Name", bound=Hashable)


def race(runners: Mapping[_Name, Runner], rounds: int = 7) -> dict[_Name, float]:
    """Median rates. The runners take turns, after a round to warm up, so a slow spell falls on all alike."""
    rates = [{name: runner() for name, runner in runners.items()} for _ in range(rounds + 1)][1:]
    return {name: median(each[name] for each in rates) for name in runners}


def timed(work: Callable[[], object], rays: int) -> Runner:
    def runner() -> float:
        started = time.perf_counter()
        work()
        return rays / (time.perf_counter() - started)

    return runner


def ours(plan: Plan, backend: Backend, rays: int) -> Runner:
    """Through the driver, as any run is: batches, maps, heliostats and standard errors included."""
    return timed(lambda: run(plan, backend, rays, Sums(plan)), rays)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
