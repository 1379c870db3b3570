"""Long runs: what checkpoints and Dask cost, and a run of 2e10 rays."""

import resource
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import raytrace
from benchmarks.racing import print_table, race
from raytrace.cli.longrun import local_client
from raytrace.engine.cpu.backend import CpuBackend
from raytrace.engine.execution.batches import Span
from raytrace.engine.plan.plan import make_plan
from raytrace.engine.tallies.sums import Sums

_RAYS = 2_000_000_000
_LONG_RAYS = 20_000_000_000
_USUAL_INTERVAL_S = 60


def report_overheads() -> None:
    scene = raytrace.load_scene("demo", {"run.rays": _RAYS})
    on_cpu = partial(raytrace.trace, scene, backend="cpu")

    def rate(trace: Callable[[], raytrace.Result]) -> Callable[[], float]:
        return lambda: _RAYS / trace().trace_seconds

    with tempfile.TemporaryDirectory() as folder, local_client(2, 1) as client:
        path = Path(folder) / "run.h5"
        runners = {
            "two threads": partial(on_cpu, threads=2),
            "two threads, a checkpoint every 5 s": partial(on_cpu, threads=2, output=path, checkpoint_seconds=5),
            "two Dask workers": partial(on_cpu, client=client),
        }
        rates = race({name: rate(trace) for name, trace in runners.items()}, rounds=3)
        save_s = _seconds(partial(raytrace.save_result, raytrace.load_result(path), path), 20)
    print_table(
        ["demo on", "million rays/s", "ratio"],
        ([name, f"{each / 1e6:.1f}", f"{each / rates['two threads']:.3f}"] for name, each in rates.items()),
    )
    plan = make_plan(scene)
    tally = CpuBackend(plan).trace(0, 2**21)
    fold_s = _seconds(partial(Sums(plan).add, tally, Span(0, 2**21)), 2000)
    print(f"\nA checkpoint takes {1000 * save_s:.0f} ms: {save_s / _USUAL_INTERVAL_S:.2%} at the usual interval.")
    print(f"A batch's tally is {tally.nbytes / 1000:.0f} kB, and takes {1e6 * fold_s:.0f} us to fold.")


def report_long() -> None:
    """One file, whose budget is raised tenfold at a time."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for rays in (_LONG_RAYS // 100, _LONG_RAYS // 10, _LONG_RAYS):
            scene = raytrace.load_scene("demo", {"run.rays": rays})
            result = raytrace.trace(scene, output=Path(folder) / "run.h5", resume=True)
            (value, stderr), heat = result.power_w["window_absorbed"], result.maps["window_absorbed"]
            noise, ledger = np.median(heat.stderr / heat.flux), [each.value for each in result.power_w.values()]
            unclosed = (sum(ledger) - result.power_w["aperture"].value) / ledger[0] - 2
            peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
            figures = f"{value:.2f} +- {stderr:.3f}", f"{stderr * rays**0.5:,.0f}", f"{noise * rays**0.5:.1f}"
            rows.append([f"{rays:.0e}", f"{result.trace_seconds:.0f}", *figures, f"{unclosed:.0e}", f"{peak_mb:.0f}"])
    scaled = [f"{name} x sqrt(rays)" for name in ("its error", "median bin's relative error")]
    print_table(["rays", "seconds", "absorbed, W", *scaled, "ledger's gap", "peak MB"], rows)


def _seconds(work: Callable[[], object], times: int) -> float:
    started = time.perf_counter()
    for _ in range(times):
        work()
    return (time.perf_counter() - started) / times
