"""One GPU: the compiled kernel, the plan's tables, and the streams that trace batches side by side."""

import time
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raytrace.arrays import Integers
from raytrace.engine.cuda.device import on_device
from raytrace.engine.cuda.faults import DeviceError, compiling, explained
from raytrace.engine.cuda.source import NVRTC_OPTIONS, resident_blocks
from raytrace.engine.execution.batches import Recorded, Span
from raytrace.engine.plan.constants import BLOCK_THREADS, PACKET_RAYS
from raytrace.engine.plan.plan import Plan
from raytrace.engine.plan.records import Records, dtype_of, packed
from raytrace.engine.plan.structs import SavedRay

STREAMS = 3
"""While one batch is fetched and another ends, a third keeps the multiprocessors full."""
LAUNCH_SECONDS = 0.2
"""Windows kills a kernel after 2 s, and Ctrl-C waits for those that are under way."""
_FIRST_LAUNCH_PACKETS = 2**10
_WARP_THREADS = 32
_FEWEST_PACKETS_A_WARP = 4
"""A warp's last rays leave most of its lanes idle, so it should have many more."""
_WAVES = 2
"""Of blocks, in a large launch. With one, the whole card would wait for its slowest warp."""
_MOST_REPLICAS = 32
_REPLICA_BYTES = 2**21
"""Copies of the tally spread the atomics' contention, but only pay while they all stay in the L2 cache."""
_NOT_READY = 600
"""cudaErrorNotReady."""
_NO_RAYS = np.zeros(0, dtype_of(SavedRay))
_FAILED_QUEUES: list[object] = []
"""Kept to the end. CuPy would print a traceback on trying to destroy a failed card's stream."""


class Card:
    def __init__(self, cupy: Any, number: int, source: str, plan: Plan) -> None:
        self.cupy, self.number, self.tally_size = cupy, number, plan.tally_size
        self.replica_count = min(max(_REPLICA_BYTES // (8 * plan.tally_size), 1), _MOST_REPLICAS)
        self.launch_packets = _FIRST_LAUNCH_PACKETS
        tallies_bytes = STREAMS * (self.replica_count + 1) * 8 * plan.tally_size
        self._needed_bytes = tallies_bytes + sum(table.nbytes for table in plan.arrays)
        self._uploaded: list[tuple[object, Any]] = [(None, None)] * len(plan.tables)
        self.setup: object = None
        with self.explained("starting"), on_device(cupy, number):
            multiprocessors = cupy.cuda.Device(number).attributes["MultiProcessorCount"]
            self.most_blocks = _WAVES * resident_blocks(plan.setup) * multiprocessors
            with compiling(number):
                module = cupy.RawModule(code=source, options=NVRTC_OPTIONS)
                self.trace_rays = module.get_function("trace_rays")
                self.collect_replicas = module.get_function("collect_replicas")
        self.load(plan)

    def explained(self, doing: str) -> AbstractContextManager[None]:
        return explained(self.number, doing, self._needed_bytes)

    @property
    def tables(self) -> list[Any]:
        return [on_card for _, on_card in self._uploaded]

    def load(self, plan: Plan) -> None:
        """Upload what differs from the last plan. No stream may be tracing."""
        self.setup = _by_value(packed(plan.setup))
        if stale := [at for at, table in enumerate(plan.tables) if table is not self._uploaded[at][0]]:
            with self.explained("loading the scene"), on_device(self.cupy, self.number):
                for at in stale:
                    self._uploaded[at] = plan.tables[at], self.upload(plan.arrays[at])
                self.cupy.cuda.runtime.deviceSynchronize()

    def upload(self, table: NDArray[Any], stream: Any = None) -> Any:
        on_card = self.cupy.empty(table.nbytes, np.uint8)
        if table.nbytes:
            on_card.set(table.reshape(-1).view(np.uint8), stream)
        return on_card

    def pace(self, packets: int, seconds: float) -> None:
        """Size the next launch from the last. A short one that was quick says nothing new."""
        affordable = int(packets * LAUNCH_SECONDS / max(seconds, 1e-6))
        if packets >= self.launch_packets or seconds > LAUNCH_SECONDS:
            self.launch_packets = max(min(affordable, 4 * packets), 1)


class Stream:
    """Traces one batch at a time, as a series of launches, and never waits for the card."""

    def __init__(self, card: Card) -> None:
        self._card, cupy = card, card.cupy
        self.is_busy = False
        with card.explained("loading the scene"), on_device(cupy, card.number):
            self._queue = cupy.cuda.Stream(non_blocking=True)
            self._replicas = cupy.empty(card.replica_count * card.tally_size, np.int64)
            self._tally, self._written = cupy.empty(card.tally_size, np.int64), cupy.empty(1, np.int64)
            self._clear(self._replicas)
        self._sums = self._replicas, np.int32(card.replica_count), np.int32(card.tally_size)

    def begin(self, plan: Plan, span: Span, room: int, tally: Integers) -> None:
        """`tally` is pinned memory, which holds the sums once the stream is no longer busy."""
        card, cupy = self._card, self._card.cupy
        self._batch, self._saved = plan.batch(*span, room)
        self._next_ray, self._fetched = span.first_ray, tally
        self._saved_on_card = self._recorded = None
        self.is_busy = True
        with card.explained("tracing"), on_device(cupy, card.number):
            if len(self._saved):
                self._saved_on_card = card.upload(self._saved, self._queue)
            if room:
                self._recorded = cupy.empty(room * dtype_of(SavedRay).itemsize, np.uint8)
            self._clear(self._written)
            self._launch()

    def advance(self) -> Recorded | None:
        """Launch again if the card is ready. Gives the batch, once, when it has arrived."""
        card = self._card
        with card.explained("tracing"), on_device(card.cupy, card.number):
            # CuPy's `done` is False for ever after a fault. Only waiting raises it.
            if card.cupy.cuda.runtime.streamQuery(self._queue.ptr) == _NOT_READY:
                return None
            self._queue.synchronize()
            if self._packets:
                card.pace(self._packets, time.perf_counter() - self._launched)
            if self._next_ray < self._batch.end_ray:
                self._launch()
                return None
            self.is_busy = False
            if self._recorded is None:
                return Recorded(self._fetched, _NO_RAYS, 0)
            return Recorded(self._fetched, self._recorded.get().view(dtype_of(SavedRay)), int(self._written.get()[0]))

    def abandon(self) -> None:
        """Wait for the launch under way, or it could write to memory that has since been given to another run."""
        card, self.is_busy = self._card, False
        try:
            with card.explained("tracing"), on_device(card.cupy, card.number):
                self._clear(self._replicas)
                self._queue.synchronize()
        except DeviceError:
            _FAILED_QUEUES.append(self._queue)

    def _launch(self) -> None:
        """As much of the batch as should take LAUNCH_SECONDS, and after its last part, the fetch."""
        card, first_packet = self._card, self._next_ray // PACKET_RAYS
        end_ray = min(self._batch.end_ray, (first_packet + card.launch_packets) * PACKET_RAYS)
        self._packets = -(-end_ray // PACKET_RAYS) - first_packet if end_ray > self._next_ray else 0
        self._launched = time.perf_counter()
        if self._packets:
            part = packed(self._batch._replace(first_ray=self._next_ray, end_ray=end_ray))
            rays = self._saved_on_card, self._recorded, self._written
            arguments = card.setup, _by_value(part), *card.tables, *rays, *self._sums
            blocks = min(
                -(-self._packets * _WARP_THREADS // (_FEWEST_PACKETS_A_WARP * BLOCK_THREADS)), card.most_blocks
            )
            with self._queue:
                card.trace_rays((blocks,), (BLOCK_THREADS,), arguments)
            self._next_ray = end_ray
        if self._next_ray >= self._batch.end_ray:
            blocks = -(-card.tally_size // BLOCK_THREADS)
            with self._queue:
                card.collect_replicas((blocks,), (BLOCK_THREADS,), (*self._sums, self._tally))
            self._tally.data.copy_to_host_async(self._fetched.ctypes.data, self._fetched.nbytes, self._queue)

    def _clear(self, array: Any) -> None:
        array.data.memset_async(0, array.nbytes, self._queue)


def _by_value(record: Records) -> Any:
    """For the constant bank. As plain bytes, or CuPy would read the record's nested fields at every launch."""
    return record.view(f"V{record.itemsize}")
