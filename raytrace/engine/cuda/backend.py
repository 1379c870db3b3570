"""Runs kernels/trace.cu on a Plan."""

import threading
import time

import numpy as np

from raytrace.arrays import Integers
from raytrace.engine.batches import Recorded
from raytrace.engine.cuda.device import cupy_with_device
from raytrace.engine.cuda.source import NVRTC_OPTIONS, kernel_source
from raytrace.engine.layout import BLOCK_THREADS, PACKET_RAYS, SAVED, fill
from raytrace.engine.plan import Plan

_WARP_THREADS = 32
_BLOCKS_PER_MULTIPROCESSOR = 24
_MOST_REPLICAS = 32
_REPLICA_BYTES = 2**21
"""Copies of the tally spread the atomics' contention, but only pay while they all stay in the L2 cache."""
_FIRST_LAUNCH_PACKETS = 2**10
LAUNCH_SECONDS = 0.2
"""Windows kills a kernel after 2 s."""


class CudaBackend:
    name = "cuda"
    workers = 2
    """The device takes one batch at a time. A second thread keeps it busy while the driver folds the last."""

    def __init__(self, plan: Plan, device: int | None = None) -> None:
        self._cupy = cupy = cupy_with_device()
        self._plan = plan
        # CuPy's current device belongs to a thread, and `trace` may run on another.
        self._device = cupy.cuda.Device(device)
        self._most_blocks = _BLOCKS_PER_MULTIPROCESSOR * self._device.attributes["MultiProcessorCount"]
        replicas = min(max(_REPLICA_BYTES // (8 * plan.tally_size), 1), _MOST_REPLICAS)
        with self._device:
            module = cupy.RawModule(code=kernel_source(plan), options=NVRTC_OPTIONS)
            self._trace_rays = module.get_function("trace_rays")
            self._collect = module.get_function("collect_replicas")
            self._tables = tuple(cupy.asarray(table.view(np.uint8)) for table in plan.tables)
            sums = cupy.zeros(replicas * plan.tally_size, np.int64)
            self._tally = cupy.zeros(plan.tally_size, np.int64)
        self._replicas = sums, np.int32(replicas), np.int32(plan.tally_size)
        self._launch_packets = _FIRST_LAUNCH_PACKETS
        self._turn = threading.Lock()

    def trace(self, first_ray: int, rays: int) -> Integers:
        return self.trace_recording(first_ray, rays, 0).tally

    def trace_recording(self, first_ray: int, rays: int, room: int) -> Recorded:
        """The sums stay on the device until the whole batch is done."""
        batch, saved = self._plan.batch(first_ray, rays, room)
        end_ray, cupy = int(batch["end_ray"]), self._cupy
        with self._turn, self._device:
            journal, count = cupy.zeros(room * SAVED.itemsize, np.uint8), cupy.zeros(1, np.int64)
            tables = (*self._tables, cupy.asarray(saved.view(np.uint8)), journal, count)
            while first_ray < end_ray:
                first_ray = self._launch(batch, tables, first_ray, end_ray)
            blocks = -(-self._plan.tally_size // BLOCK_THREADS)
            self._collect((blocks,), (BLOCK_THREADS,), (*self._replicas, self._tally))
            tally = self._plan.with_field_totals(self._tally.get())
            if not room:
                return Recorded(tally, np.zeros(0, SAVED), 0)
            return Recorded(tally, journal.get().view(SAVED), int(count.get()[0]))

    def _launch(self, batch: np.ndarray, tables: tuple[object, ...], first_ray: int, end_ray: int) -> int:
        """Trace as much of the range as should take LAUNCH_SECONDS. Returns the first ray that is left."""
        first_packet = first_ray // PACKET_RAYS
        packets = min(-(-end_ray // PACKET_RAYS) - first_packet, self._launch_packets)
        end_ray = min(end_ray, (first_packet + packets) * PACKET_RAYS)
        fill(batch, first_ray=first_ray, end_ray=end_ray)
        blocks = min(-(-packets * _WARP_THREADS // BLOCK_THREADS), self._most_blocks)
        started = time.perf_counter()
        # A NumPy array of one record goes by value, into the constant bank.
        self._trace_rays((blocks,), (BLOCK_THREADS,), (self._plan.setup, batch, *tables, *self._replicas))
        self._device.synchronize()
        affordable = int(packets * LAUNCH_SECONDS / max(time.perf_counter() - started, 1e-6))
        if packets == self._launch_packets or affordable < packets:
            self._launch_packets = max(min(affordable, 4 * packets), 1)
        return end_ray
