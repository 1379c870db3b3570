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
from raytrace.engine.cpu.support.compiler import Record, Records, kernel
from raytrace.engine.cpu.support.packet import HITS, PACKET, WAITING, WALKER, scratch
from raytrace.engine.execution.batches import SLOW_GROWTH, Recorded, Span
from raytrace.engine.execution.pool import Tick, on_threads
from raytrace.engine.plan import structs as layout
from raytrace.engine.plan.plan import Plan, Tables

_CACHEABLE_BYTES = 2**21
_WORTH_A_THREAD = 15_000
"""With fewer rays, handing a batch to a thread takes longer than tracing it."""
_stages = imported_when_used("raytrace.engine.cpu.trace")
_walk = imported_when_used("raytrace.engine.cpu.receiver.walk")


def usable_cores() -> int:
    """Those that this process may run on, which under a batch system are fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _cached_kernels() -> list[Callable[..., object]]:
    """numba's disk cache notices edits to this file only, but it does key on what a closure holds."""
    sources = [*sorted(Path(__file__).parent.rglob("*.py")), Path(layout.__file__)]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()
    version = int.from_bytes(digest[:7])

    def trace(setup: Record, batch: Record, tables: Records, memory: Records, journal: Records, tally: Integers) -> int:
        _stages.trace_batch(setup, batch, tables, memory, journal, tally)
        return version

    def walk(setup: Record, batch: Record, tables: Records, memory: Records, journal: Records, tally: Integers) -> int:
        _walk.trace_batch(setup, batch, tables, memory, journal, tally)
        return version

    return [kept_on_disk(kernel(each)) for each in (trace, walk)]


# Apart, so that a scene with no walk neither compiles nor carries one.
trace_kernel, walk_kernel = _cached_kernels()


class _Workbench(threading.local):
    """A thread's memory, with a copy of each table that can stay in cache: sharing them costs a tenth in speed."""

    def __init__(self, tables: Tables, is_walked: bool) -> None:
        self.memory = tuple(map(scratch, (PACKET, WALKER) if is_walked else (PACKET, WAITING, HITS)))
        self.tables = tuple(_copied(table) if table.nbytes < _CACHEABLE_BYTES else table for table in tables)


def _copied(table: NDArray[Any]) -> NDArray[Any]:
    """As bytes. NumPy would copy records field by field, ten times as slowly."""
    return table.view(np.uint8).copy().view(table.dtype)


class CpuBackend:
    name = "cpu"
    growth = SLOW_GROWTH

    def __init__(self, plan: Plan, threads: int | None = None, notes: tuple[str, ...] = ()) -> None:
        self.notes, self._threads, self._plan = notes, threads or usable_cores(), plan
        self._own = _Workbench(plan.tables, bool(plan.setup["is_walked"]))
        self._kernel = walk_kernel if plan.setup["is_walked"] else trace_kernel
        self.trace(0, 1)  # Compile or load now, so that no run's timing includes it.

    def aimed(self, plan: Plan) -> Self:
        other = copy(self)
        other._threads, other._plan, other._own = 1, plan, _Workbench(plan.tables, bool(plan.setup["is_walked"]))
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
        tally, journal = np.zeros(plan.tally_size, np.int64), (np.empty(room, layout.SAVED), np.zeros(1, np.int64))
        self._kernel(plan.setup[()], batch[()], (*self._own.tables, saved), self._own.memory, journal, tally)
        return Recorded(plan.with_field_totals(tally), journal[0], int(journal[1][0]))
