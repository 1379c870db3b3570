"""How the rate holds up on more threads, and on larger fields."""

import multiprocessing
import tempfile
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np

import raytrace
from benchmarks.racing import Runner, ours, print_table, race
from raytrace.engine.cpu.backend import CpuBackend
from raytrace.engine.plan.plan import make_plan
from raytrace.scene.loading import Scene

_RAYS = 50_000_000
_SPACING_M = 10


@cache
def _demo(threads: int) -> Runner:
    plan = make_plan(raytrace.load_scene("demo"))
    return ours(plan, CpuBackend(plan, threads), threads * _RAYS)


def _rate_of_one_thread() -> float:
    return _demo(1)()


def report_threads() -> None:
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:

        def two_processes() -> float:
            return sum(future.result() for future in [pool.submit(_rate_of_one_thread) for _ in range(2)])

        rates = race({"two threads": _demo(2), "two processes": two_processes}, rounds=15)
    print_table(
        ["demo on", "million rays/s", "ratio"],
        ([name, f"{rate / 1e6:.1f}", f"{rate / rates['two processes']:.2f}"] for name, rate in rates.items()),
    )


def square_field(count: int, folder: Path) -> Scene:
    """NSTTF's heliostats on a staggered grid. The tower grows with the field, so the crowding stays alike."""
    side = int(np.ceil(np.sqrt(count)))
    row, place = np.divmod(np.arange(count), side)
    span_m = side * _SPACING_M
    x, y = (place + row % 2 / 2) * _SPACING_M - span_m / 2, row * _SPACING_M + span_m / 4
    np.savetxt(folder / "grid.csv", np.column_stack([x, y, 0 * x]), delimiter=",")
    receiver = {"center_m": [0, 0, span_m / 2.5], "radius_m": span_m / 150}
    return raytrace.load_scene("demo", {"field.layout": str(folder / "grid.csv"), "aperture": receiver, "window": None})


def report_fields() -> None:
    runners, costs = {}, {}
    make_plan(raytrace.load_scene("demo"))
    for count in (200, 2000, 20_000, 200_000):
        with tempfile.TemporaryDirectory() as folder:
            scene = square_field(count, Path(folder))
        tracemalloc.start()
        make_plan(scene)
        _, peak_bytes = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        started = time.perf_counter()
        plan = make_plan(scene)
        seconds = time.perf_counter() - started
        costs[count] = f"{len(plan.tables.occluders) / plan.facet_count:.1f}", f"{seconds:.2f}", peak_bytes // 10**6
        runners[count] = ours(plan, CpuBackend(plan, 1), 2 * _RAYS)
    rates = race(runners, rounds=3)
    print_table(
        ["heliostats", "million rays/s", "ratio", "occluders a facet", "set-up, s", "set-up, MB"],
        (
            [f"{count:,}", f"{rate / 1e6:.1f}", f"{rate / rates[200]:.2f}", *costs[count]]
            for count, rate in rates.items()
        ),
    )
