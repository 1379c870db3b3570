"""Runs the numba stages on a Plan."""

import hashlib
import os
import threading
from collections.abc import Callable, Generator, Iterable
from copy import copy
from itertools import chain, islice
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from raytrace.arrays import Integers
from raytrace.caching import imported_when_used, kept_on_disk
from raytrace.engine.cpu.support.compiler import kernel
from raytrace.engine.cpu.support.memory import Memory, new_memory
from raytrace.engine.cpu.support.ray_recorder import RayRecorder
from raytrace.engine.execution.batches import SLOW_GROWTH, Recorded, Span
from raytrace.engine.execution.pool import Tick, on_threads
from raytrace.engine.plan import constants, structs
from raytrace.engine.plan.plan import Plan
from raytrace.engine.plan.records import Rows, dtype_of, packed
from raytrace.engine.plan.structs import Batch, SavedRay, Setup, Tables

_CACHEABLE_BYTES = 2**21
_WORTH_A_THREAD = 15_000
"""With fewer rays, handing a batch to a thread takes longer than tracing it."""
_stages = imported_when_used("raytrace.engine.cpu.trace")


def usable_cores() -> int:
    """Those that this process may run on, which under a batch system are fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _cached_kernel() -> Callable[..., object]:
    """numba's disk cache notices edits to this file only, but it does key on what a closure holds."""
    sources = [*sorted(Path(__file__).parent.rglob("*.py")), Path(structs.__file__), Path(constants.__file__)]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()
    version = int.from_bytes(digest[:7])

    def trace(
        setup: Setup,
        batch: Batch,
        tables: Tables,
        saved: Rows[SavedRay],
        memory: Memory,
        recorder: RayRecorder,
        tally: Integers,
    ) -> int:
        _stages.trace_batch(setup, batch, tables, saved, memory, recorder, tally)
        return version

    return kept_on_disk(kernel(trace))  # type: ignore[no-any-return]


trace_kernel = _cached_kernel()


class _Workbench(threading.local):
    """A thread's memory, with a copy of each table that can stay in cache: sharing them costs a tenth in speed."""

    def __init__(self, plan: Plan) -> None:
        self.memory, self.setup = new_memory(), packed(plan.setup)[0]
        self.tables = Tables(*(_copied(each) if each.nbytes < _CACHEABLE_BYTES else each for each in plan.arrays))


def _copied(table: NDArray[Any]) -> NDArray[Any]:
    """As bytes. NumPy would copy records field by field, ten times as slowly."""
    return table.view(np.uint8).copy().view(table.dtype)


class CpuBackend:
    name = "cpu"
    growth = SLOW_GROWTH

    def __init__(self, plan: Plan, threads: int | None = None, notes: tuple[str, ...] = ()) -> None:
        self.notes, self._threads, self._plan = notes, threads or usable_cores(), plan
        self._own = _Workbench(plan)
        self.trace(0, 1)  # Compile or load now, so that no run's timing includes it.

    def aimed(self, plan: Plan) -> Self:
        other = copy(self)
        other._threads, other._plan, other._own = 1, plan, _Workbench(plan)
        return other

    def trace_all(self, spans: Iterable[Span], tick: Tick) -> Generator[tuple[Span, Integers], None, None]:
        waiting = iter(spans)
        first = list(islice(waiting, 1))
        threads = self._threads if first and first[0].rays >= _WORTH_A_THREAD else 1
        yield from on_threads(lambda span: self.trace(*span), chain(first, waiting), threads, tick)

    def trace(self, first_ray: int, rays: int) -> Integers:
        return self.trace_recording(first_ray, rays, 0).tally

    def trace_recording(self, first_ray: int, rays: int, room: int) -> Recorded:
        plan = self._plan
        batch, saved = plan.batch(first_ray, rays, room)
        own, tally, rows = self._own, np.zeros(plan.tally_size, np.int64), np.empty(room, dtype_of(SavedRay))
        recorder = RayRecorder(rows, np.zeros(1, np.int64))
        trace_kernel(own.setup, packed(batch)[0], own.tables, saved, own.memory, recorder, tally)
        return Recorded(plan.with_totals(tally), rows, int(recorder.written[0]))
