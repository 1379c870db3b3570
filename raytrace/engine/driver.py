"""The one driver: it runs batches on a backend and folds them into a Result."""

import logging
import time
from collections.abc import Callable, Container, Iterable
from typing import NamedTuple

from raytrace._version import __version__
from raytrace.arrays import Integers
from raytrace.engine.backends import Backend, check_choice, choose_backend
from raytrace.engine.breakdown import BreakdownMoments
from raytrace.engine.compiling import announcing_compilation
from raytrace.engine.moments import Moments, SliceSums
from raytrace.engine.plan import Plan, make_plan
from raytrace.engine.pool import in_order
from raytrace.heliostats.notes import notes_on
from raytrace.results.result import Estimate, FluxMap, Histogram, Result, Slices, VolumeMap
from raytrace.scene.loading import Scene
from raytrace.scene.settings import FEWEST_RAYS

log = logging.getLogger(__name__)

Progress = Callable[[int, int], None]
_WORTH_THREADS = 1_000_000
"""With fewer rays, handing a batch to a thread takes longer than tracing it."""


def trace(
    scene: Scene,
    *,
    backend: str = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Trace `scene.run.rays` rays. The result's bits do not depend on `threads`, by default every core.

    `backend` is "auto", "cpu" or "cuda". `progress(rays_done, rays)` is called as batches finish.
    """
    return trace_after(scene, (), backend, threads, progress)


def trace_after(
    scene: Scene, said: Container[str], backend: str, threads: int | None, progress: Progress | None
) -> Result:
    """`trace`, for a study that has given some of the scene's notes already."""
    check_choice(backend, threads)
    with announcing_compilation():
        plan = make_plan(scene)
        tracer, parts = choose_backend(plan, backend, threads), BreakdownMoments(plan)
    notes = notes_on(scene)
    for note in notes:
        if note not in said:
            log.warning(note)
    rays = plan.replay.launched if plan.replay else scene.run.rays
    started, slices = time.perf_counter(), SliceSums(rays)
    moments = run(plan, tracer, rays, progress, (parts.add, slices.add))
    seconds = time.perf_counter() - started
    return Result(
        scene=scene,
        **read_off(plan, moments)._asdict(),
        heliostats=parts.heliostats(),
        groups=parts.groups(),
        slices=Slices(slices.rays, {entry.name.lower(): slices.shares(entry) * plan.power_w for entry in plan.entries}),
        rays=moments.rays,
        batches=moments.batches,
        backend=tracer.name,
        trace_seconds=seconds,
        notes=tuple(notes),
        version=__version__,
    )


def run(
    plan: Plan,
    backend: Backend,
    rays: int,
    progress: Progress | None = None,
    watchers: Iterable[Callable[[Integers, int], None]] = (),
    fewest_batches: int = FEWEST_RAYS,
) -> Moments:
    """Trace a budget, and show each batch's tally and rays to the watchers. A source with no power needs no rays."""
    moments = Moments(plan.ledgers_start)
    if plan.power_w == 0:
        return moments
    if progress:
        progress(0, rays)
    workers = backend.workers if rays >= _WORTH_THREADS else 1
    for span, tally in in_order(lambda span: backend.trace(*span), plan.spans(rays, fewest_batches), workers):
        moments.add(tally[: plan.ledgers_start], span.rays)
        for watch in watchers:
            watch(tally, span.rays)
        if progress:
            progress(moments.rays, rays)
    return moments


class Readings(NamedTuple):
    power_w: dict[str, Estimate]
    maps: dict[str, FluxMap]
    volumes: dict[str, VolumeMap]
    histograms: dict[str, Histogram]


def read_off(plan: Plan, moments: Moments) -> Readings:
    power, stderr = moments.mean * plan.power_w, moments.stderr * plan.power_w
    ledger = {entry.name.lower(): Estimate(float(power[entry]), float(stderr[entry])) for entry in plan.entries}
    readings = Readings(ledger, {}, {}, {})
    for name, (place, edges, size) in plan.binned.items():
        if size is None:
            readings.histograms[name] = Histogram(power[place], stderr[place], edges)
            continue
        density, error = (values[place].reshape(size.shape) / size for values in (power, stderr))
        if size.ndim == 2:
            readings.maps[name] = FluxMap(density, error, size, edges)
        else:
            readings.volumes[name] = VolumeMap(density, error, size, edges)
    return readings
