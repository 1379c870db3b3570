"""Rays a second: each backend and thread count, beside Mitsuba, SolTrace and a plain scalar tracer."""

from functools import partial
from pathlib import Path

import numpy as np

import raytrace
from benchmarks.mitsuba_peer import TUNINGS, MitsubaPeer, Tuning
from benchmarks.racing import Runner, ours, print_table, race, timed
from benchmarks.scalar import ScalarTracer
from raytrace.engine.cpu.backend import CpuBackend, usable_cores
from raytrace.engine.cuda.backend import CudaBackend
from raytrace.engine.cuda.device import cupy_with_device, describe
from raytrace.engine.cuda.faults import NoDeviceError
from raytrace.engine.plan.plan import make_plan
from raytrace.results.result import Estimate
from raytrace.scene.loading import Scene

FIELD_ALONE: dict[str, object] = {
    "window": None,
    "field.pivot_offset_m": 0,
    "field.tower": None,
    "maps.aperture.grid": "cartesian",
}
_CAVITY = {"shape": "cylinder", "radius_m": 1.5, "depth_m": 3, "wall": {"absorptance": 0.5}}
_CAVITY |= {"particles": {"diameter_um": 0.2, "loading_g_m3": 0.3}}
_VARIANTS: dict[str, dict[str, object]] = {
    "solid demo": {"window.model": "solid"},
    "demo, Buie sun": {"sun.shape": "buie", "sun.csr": 0.05},
    "demo, coated window": {"window.coating": {"front": "antireflection", "back": "antireflection"}},
    "field, coated receiver": FIELD_ALONE | {"receiver.coating": "mo-cermet"},
    "demo, cavity": {"cavity": _CAVITY},
    "demo, cavity, infrared": {"cavity": _CAVITY | {"wall_temperature_k": 1000}, "window.temperature_k": 800},
}
_RAYS_A_THREAD = {"field": 100_000_000, "demo": 50_000_000, "solid demo": 20_000_000, "demo, Buie sun": 50_000_000}
_RAYS_A_THREAD |= {"demo, coated window": 50_000_000, "field, coated receiver": 50_000_000}
_RAYS_A_THREAD |= {"demo, cavity": 3_000_000, "demo, cavity, infrared": 2_000_000}
_MITSUBA_RAYS_A_THREAD = 10_000_000
_GPU_RAYS = 10_000_000_000
_SCALAR_RAYS = 1_000_000
_SOLTRACE_RAYS = 300_000


def report(strace: Path | None) -> None:
    scenes = {"field": raytrace.load_scene("demo", FIELD_ALONE), "demo": raytrace.load_scene("demo")}
    scenes |= {job: scenes["demo"].replace(keys) for job, keys in _VARIANTS.items()}
    reference = raytrace.trace(scenes["field"], backend="cpu")
    answers = {"raytrace": reference.power_w["aperture"]}
    peer = _mitsuba(scenes["field"])
    if peer is not None:
        answers["Mitsuba"] = _checked_answer(peer, reference)

    rows = []
    for threads in sorted({1, min(2, usable_cores()), usable_cores()}):
        rates = race(_runners(scenes, peer, threads), rounds=5)
        rows += [_row(*name, threads, rates) for name in rates]
    gpu_rates = race(_gpu_runners(scenes), rounds=3)
    rows += [_row(*name, "", rates | gpu_rates) for name in gpu_rates]
    if strace is not None:
        from benchmarks.soltrace_peer import run_soltrace

        rate, answers["SolTrace"] = run_soltrace(strace, scenes["field"], _SOLTRACE_RAYS)
        rows.append(["SolTrace", "field", "1", f"{rate / 1e6:.3g}", "", ""])
    print_table(["tracer", "job", "threads", "million rays/s", "x Mitsuba's field", "x scalar"], rows)
    print()
    for name, (value, stderr) in answers.items():
        print(f"{name}: {value / 1e6:.4f} +- {stderr / 1e6:.4f} MW through the aperture")
        if abs(value - answers["raytrace"].value) > 5 * np.hypot(stderr, answers["raytrace"].stderr):
            raise SystemExit(f"{name} disagrees, so the rates above mean nothing.")


def _mitsuba(scene: Scene) -> MitsubaPeer | None:
    try:
        return MitsubaPeer(scene)
    except ImportError as error:
        print(f"Mitsuba is left out. It needs the bench extra and the system's libLLVM. It said: {error}\n")
        return None


def _checked_answer(peer: MitsubaPeer, reference: raytrace.Result) -> Estimate:
    """Its power, once its map is seen to be ours."""
    passes = 64
    maps_w = peer.trace(passes, TUNINGS[0])
    our_map, inside_rim = reference.maps["aperture"], np.s_[6:34, 6:34]
    variance = maps_w.var(axis=0, ddof=1) / passes + (our_map.stderr * our_map.area) ** 2
    difference = maps_w.mean(axis=0) - our_map.flux * our_map.area
    scatter = np.sqrt(np.mean(difference[inside_rim] ** 2 / variance[inside_rim]))
    print(f"Mitsuba's map differs from ours by {scatter:.2f} standard errors a bin (RMS).")
    if scatter > 1.15:
        raise SystemExit("That is too much: the two are not tracing the same scene.")
    totals = maps_w.sum(axis=(1, 2))
    return Estimate(totals.mean(), totals.std(ddof=1) / np.sqrt(passes))


def _runners(scenes: dict[str, Scene], peer: MitsubaPeer | None, threads: int) -> dict[tuple[str, str], Runner]:
    runners = {}
    for job, scene in scenes.items():
        plan = make_plan(scene)
        runners["raytrace cpu", job] = ours(plan, CpuBackend(plan, threads), threads * _RAYS_A_THREAD[job])
        if threads == 1 and job not in _VARIANTS:
            runners["scalar", job] = timed(partial(ScalarTracer(scene).trace, _SCALAR_RAYS), _SCALAR_RAYS)
    if peer is not None:
        peer.use_threads(threads)
        tuned = {tuning: _mitsuba_runner(peer, tuning, threads) for tuning in TUNINGS}
        trials = race(tuned, rounds=1)
        best = max(trials, key=lambda tuning: trials[tuning])
        print(f"Mitsuba's best on {threads} threads: {best}\n")
        runners["Mitsuba", "field"] = tuned[best]
    return runners


def _mitsuba_runner(peer: MitsubaPeer, tuning: Tuning, threads: int) -> Runner:
    each = peer.facets * tuning.rays_per_facet
    passes = max(threads * _MITSUBA_RAYS_A_THREAD // each, 1)
    return timed(lambda: peer.trace(passes, tuning), passes * each)


def _gpu_runners(scenes: dict[str, Scene]) -> dict[tuple[str, str], Runner]:
    try:
        name = f"raytrace cuda ({describe(cupy_with_device(), 0)})"
    except NoDeviceError:
        return {}
    plans = {job: make_plan(scene) for job, scene in scenes.items()}
    return {(name, job): ours(plan, CudaBackend(plan), _GPU_RAYS) for job, plan in plans.items()}


def _row(tracer: str, job: str, threads: object, rates: dict[tuple[str, str], float]) -> list[str]:
    rate, baselines = rates[tracer, job], [rates.get(("Mitsuba", "field")), rates.get(("scalar", job))]
    ratios = [f"{rate / baseline:.1f}" if baseline and tracer.startswith("raytrace") else "" for baseline in baselines]
    return [tracer, job, str(threads), f"{rate / 1e6:.3g}", *ratios]
