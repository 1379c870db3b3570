"""The one driver: it runs batches on a backend and folds them into a Result."""

import logging
import time
from collections.abc import Callable

from raytrace._version import __version__
from raytrace.engine.backends import Backend, check_choice, choose_backend
from raytrace.engine.batches import cut
from raytrace.engine.breakdown import BreakdownMoments
from raytrace.engine.compiling import announcing_compilation
from raytrace.engine.moments import Moments
from raytrace.engine.plan import Plan, make_plan
from raytrace.engine.pool import in_order
from raytrace.heliostats.notes import notes_on
from raytrace.results.result import Estimate, FluxMap, Histogram, Result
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
    check_choice(backend, threads)
    with announcing_compilation():
        plan = make_plan(scene)
        tracer = choose_backend(plan, backend, threads)
    notes = notes_on(scene)
    for note in notes:
        log.warning(note)
    started, parts = time.perf_counter(), BreakdownMoments(plan)
    moments = run(plan, tracer, scene.run.rays, progress, parts)
    seconds = time.perf_counter() - started

    power_w, maps, histograms = read_off(plan, moments)
    return Result(
        scene=scene,
        power_w=power_w,
        maps=maps,
        histograms=histograms,
        heliostats=parts.heliostats(),
        groups=parts.groups(),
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
    parts: BreakdownMoments | None = None,
    fewest_batches: int = FEWEST_RAYS,
) -> Moments:
    """Trace a budget. A source with no power needs no rays."""
    moments = Moments(plan.ledgers_start)
    if plan.power_w == 0:
        return moments
    if progress:
        progress(0, rays)
    workers = backend.workers if rays >= _WORTH_THREADS else 1
    for span, tally in in_order(
        lambda span: backend.trace(*span), cut(rays, plan.facet_count, fewest_batches), workers
    ):
        moments.add(tally[: plan.ledgers_start], span.rays)
        if parts:
            parts.add(tally)
        if progress:
            progress(moments.rays, rays)
    return moments


def read_off(plan: Plan, moments: Moments) -> tuple[dict[str, Estimate], dict[str, FluxMap], dict[str, Histogram]]:
    """The ledger, the maps and the histograms, in watts."""
    power, stderr = moments.mean * plan.power_w, moments.stderr * plan.power_w
    maps, histograms = {}, {}
    for name, (place, edges, area) in plan.binned.items():
        if area is None:
            histograms[name] = Histogram(power[place], stderr[place], edges)
        else:
            flux, flux_stderr = (values[place].reshape(area.shape) / area for values in (power, stderr))
            maps[name] = FluxMap(flux, flux_stderr, area, edges)
    ledger = {entry.name.lower(): Estimate(float(power[entry]), float(stderr[entry])) for entry in plan.entries}
    return ledger, maps, histograms
