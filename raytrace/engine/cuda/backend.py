"""Runs kernels/trace.cu on a Plan, with several batches in flight on each of one or more GPUs."""

import threading
import time
from collections import deque
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from raytrace.arrays import Integers
from raytrace.engine.cuda.card import STREAMS, Card, Stream
from raytrace.engine.cuda.device import cupy_with_device, on_device
from raytrace.engine.cuda.source import kernel_source
from raytrace.engine.execution.batches import FAST_GROWTH, Recorded, Span
from raytrace.engine.execution.pool import TICK_SECONDS, Tick, no_tick
from raytrace.engine.plan.plan import Plan

_BATCHES_AHEAD = 2
"""For each stream. A quick card goes on while a slow one holds the batch that is to be folded next."""
_LONGEST_NAP_SECONDS = 0.002


@dataclass
class _Flight:
    span: Span
    stream: Stream
    arrived: Recorded | None = None


class CudaBackend:
    name = "cuda"
    growth = FAST_GROWTH
    notes: tuple[str, ...] = ()

    def __init__(self, plan: Plan, devices: Sequence[int] = ()) -> None:
        """With no devices named, CuPy's current one."""
        cupy, source = cupy_with_device(), kernel_source(plan)
        self._plan, self._turn = plan, threading.Lock()
        self._cards = [Card(cupy, number, source, plan) for number in devices or [cupy.cuda.runtime.getDevice()]]
        self._streams = [Stream(card) for _ in range(STREAMS) for card in self._cards]
        self._spare_tallies: list[Integers] = []

    @property
    def registers(self) -> int:
        """That a thread of the kernel takes."""
        return int(self._cards[0].trace_rays.num_regs)

    def aimed(self, plan: Plan) -> Self:
        other = copy(self)
        other._plan = plan
        return other

    def trace(self, first_ray: int, rays: int) -> Integers:
        return self.trace_recording(first_ray, rays, 0).tally

    def trace_recording(self, first_ray: int, rays: int, room: int) -> Recorded:
        batches = self._in_order([Span(first_ray, rays)], room, no_tick)
        (only,) = (batch._replace(tally=batch.tally.copy()) for _, batch in batches)
        return only

    def trace_all(self, spans: Iterable[Span], tick: Tick) -> Generator[tuple[Span, Integers], None, None]:
        with closing(self._in_order(spans, 0, tick)) as batches:
            yield from ((span, batch.tally) for span, batch in batches)

    def _in_order(self, spans: Iterable[Span], room: int, tick: Tick) -> Generator[tuple[Span, Recorded], None, None]:
        """Threads that share the cards take turns."""
        while not self._turn.acquire(timeout=TICK_SECONDS):
            tick()
        try:
            for card in self._cards:
                card.load(self._plan)
            yield from self._pipeline(spans, room, tick)
        except BaseException:  # A fault, a signal, or a caller that has enough.
            for stream in self._streams:
                stream.abandon()
            raise
        finally:
            self._turn.release()

    def _pipeline(self, spans: Iterable[Span], room: int, tick: Tick) -> Generator[tuple[Span, Recorded], None, None]:
        """Each batch goes to whichever stream is free, and is given in its turn."""
        waiting, flights, idle_since = iter(spans), deque[_Flight](), time.perf_counter()
        while True:
            tick()
            for flight in flights:
                flight.arrived = flight.arrived or flight.stream.advance()
            for stream in self._streams:
                has_room = not stream.is_busy and len(flights) < _BATCHES_AHEAD * len(self._streams)
                if has_room and (span := next(waiting, None)):
                    stream.begin(self._plan, span, room, self._spare_tally())
                    flights.append(_Flight(span, stream))
            if not flights:
                return
            if (batch := flights[0].arrived) is None:
                time.sleep(min((time.perf_counter() - idle_since) / 16, _LONGEST_NAP_SECONDS))
                continue
            self._plan.with_totals(batch.tally)
            try:
                yield flights.popleft().span, batch
            finally:
                self._spare_tallies.append(batch.tally)
            idle_since = time.perf_counter()

    def _spare_tally(self) -> Integers:
        """In pinned memory, which a card fills while the host works."""
        if self._spare_tallies:
            return self._spare_tallies.pop()
        card = self._cards[0]
        with card.explained("loading the scene"), on_device(card.cupy, card.number):
            return np.frombuffer(card.cupy.cuda.alloc_pinned_memory(8 * card.tally_size), np.int64, card.tally_size)
