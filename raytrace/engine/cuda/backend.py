"""Runs kernels/trace.cu on a Plan."""

import threading
import time

import numpy as np

from raytrace.arrays import Integers
from raytrace.engine.batches import deal
from raytrace.engine.cuda.device import cupy_with_device
from raytrace.engine.cuda.source import NVRTC_OPTIONS, kernel_source
from raytrace.engine.layout import BLOCK_THREADS, PACKET_RAYS, fill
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

    def __init__(self, plan: Plan) -> None:
        cupy = cupy_with_device()
        self._plan = plan
        # CuPy's current device belongs to a thread, and `trace` may run on another.
        self._device = cupy.cuda.Device()
        module = cupy.RawModule(code=kernel_source(plan), options=NVRTC_OPTIONS)
        self._trace_rays = module.get_function("trace_rays")
        self._collect = module.get_function("collect_replicas")
        self._most_blocks = _BLOCKS_PER_MULTIPROCESSOR * self._device.attributes["MultiProcessorCount"]
        self._tables = tuple(cupy.asarray(table.view(np.uint8)) for table in plan.tables)
        replicas = min(max(_REPLICA_BYTES // (8 * plan.tally_size), 1), _MOST_REPLICAS)
        self._replicas = (
            cupy.zeros(replicas * plan.tally_size, np.int64),
            np.int32(replicas),
            np.int32(plan.tally_size),
        )
        self._tally = cupy.zeros(plan.tally_size, np.int64)
        self._launch_packets = _FIRST_LAUNCH_PACKETS
        self._turn = threading.Lock()

    def trace(self, first_ray: int, rays: int) -> Integers:
        """The sums stay on the device until the whole batch is done."""
        batch = deal(self._plan.seed, first_ray, rays)
        end_ray = first_ray + rays
        with self._turn, self._device:
            while first_ray < end_ray:
                first_ray = self._launch(batch, first_ray, end_ray)
            blocks = -(-self._plan.tally_size // BLOCK_THREADS)
            self._collect((blocks,), (BLOCK_THREADS,), (*self._replicas, self._tally))
            return self._plan.with_field_totals(self._tally.get())

    def _launch(self, batch: np.ndarray, first_ray: int, end_ray: int) -> int:
        """Trace as much of the range as should take LAUNCH_SECONDS. Returns the first ray that is left."""
        first_packet = first_ray // PACKET_RAYS
        packets = min(-(-end_ray // PACKET_RAYS) - first_packet, self._launch_packets)
        end_ray = min(end_ray, (first_packet + packets) * PACKET_RAYS)
        fill(batch, first_ray=first_ray, end_ray=end_ray)
        blocks = min(-(-packets * _WARP_THREADS // BLOCK_THREADS), self._most_blocks)
        started = time.perf_counter()
        # A NumPy array of one record goes by value, into the constant bank.
        self._trace_rays((blocks,), (BLOCK_THREADS,), (self._plan.setup, batch, *self._tables, *self._replicas))
        self._device.synchronize()
        affordable = int(packets * LAUNCH_SECONDS / max(time.perf_counter() - started, 1e-6))
        if packets == self._launch_packets or affordable < packets:
            self._launch_packets = max(min(affordable, 4 * packets), 1)
        return end_ray
