"""The one driver: it runs batches on a backend and folds them into a Result."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from raytrace._version import __version__
from raytrace.arrays import Integers
from raytrace.engine.backends import Backend, check_choice, choose_backend
from raytrace.engine.batches import Span, cut
from raytrace.engine.compiling import announcing_compilation
from raytrace.engine.moments import Moments
from raytrace.engine.plan import Plan, make_plan
from raytrace.results.result import Estimate, FluxMap, Histogram, Result
from raytrace.scene.loading import Scene, notes_on

log = logging.getLogger(__name__)

Progress = Callable[[int, int], None]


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
    started = time.perf_counter()
    moments = run(plan, tracer, scene.run.rays, progress)
    seconds = time.perf_counter() - started

    power, stderr = moments.mean * plan.power_w, moments.stderr * plan.power_w
    maps, histograms = {}, {}
    for name, (place, edges, area) in plan.binned.items():
        if area is None:
            histograms[name] = Histogram(power[place], stderr[place], edges)
        else:
            flux, flux_stderr = (values[place].reshape(area.shape) / area for values in (power, stderr))
            maps[name] = FluxMap(flux, flux_stderr, area, edges)
    return Result(
        scene=scene,
        power_w={entry.name.lower(): Estimate(float(power[entry]), float(stderr[entry])) for entry in plan.entries},
        maps=maps,
        histograms=histograms,
        rays=moments.rays,
        batches=moments.batches,
        backend=tracer.name,
        trace_seconds=seconds,
        notes=tuple(notes),
        version=__version__,
    )


def run(plan: Plan, backend: Backend, rays: int, progress: Progress | None = None) -> Moments:
    """Trace a budget. A source with no power needs no rays."""
    moments = Moments(plan.tally_size)
    if plan.power_w == 0:
        return moments
    if progress:
        progress(0, rays)
    for span, tally in _tallies_in_order(backend, cut(rays, plan.facet_count)):
        moments.add(tally, span.rays)
        if progress:
            progress(moments.rays, rays)
    return moments


def _tallies_in_order(backend: Backend, spans: Iterable[Span]) -> Iterator[tuple[Span, Integers]]:
    """Only a few batches are in flight at once, so memory does not grow with the budget."""
    pool = ThreadPoolExecutor(backend.workers)
    in_flight: deque[tuple[Span, Future[Integers]]] = deque()
    try:
        for span in spans:
            in_flight.append((span, pool.submit(backend.trace, *span)))
            if len(in_flight) > 2 * backend.workers:
                oldest, tally = in_flight.popleft()
                yield oldest, tally.result()
        for span, tally in in_flight:
            yield span, tally.result()
    finally:
        pool.shutdown(cancel_futures=True)
