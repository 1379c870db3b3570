"""Choosing who traces."""

import logging
from collections.abc import Sequence
from queue import SimpleQueue
from typing import Protocol

import numpy as np

from raytrace.arrays import Integers
from raytrace.engine.batches import Recorded
from raytrace.engine.cpu.backend import CpuBackend
from raytrace.engine.cuda.backend import CudaBackend
from raytrace.engine.cuda.device import NoDeviceError
from raytrace.engine.hardware import Hardware
from raytrace.engine.plan import Plan
from raytrace.errors import InputError

log = logging.getLogger(__name__)

TOLERATED_DISAGREEMENT = 2e-3
"""Rays that round into the next bin account for about a tenth of this at the default resolution."""
_CHECKED_RAYS = 2**17


class Backend(Protocol):
    name: str
    workers: int
    """How many calls of `trace` may usefully run at once."""

    def trace(self, first_ray: int, rays: int) -> Integers:
        """The tally of one batch: a pure function of the plan and the two arguments."""

    def trace_recording(self, first_ray: int, rays: int, room: int) -> Recorded:
        """The same, with up to `room` of the rays that the plan asks to have written down."""


class SeveralDevices:
    """Each batch goes to whichever GPU is free."""

    name = "cuda"

    def __init__(self, backends: Sequence[Backend]) -> None:
        self._free: SimpleQueue[Backend] = SimpleQueue()
        for backend in [*backends] * CudaBackend.workers:
            self._free.put(backend)
        self.workers = self._free.qsize()

    def trace(self, first_ray: int, rays: int) -> Integers:
        return self.trace_recording(first_ray, rays, 0).tally

    def trace_recording(self, first_ray: int, rays: int, room: int) -> Recorded:
        backend = self._free.get()
        try:
            return backend.trace_recording(first_ray, rays, room)
        finally:
            self._free.put(backend)


def choose_backend(plan: Plan, hardware: Hardware) -> Backend:
    """`auto` takes a GPU only if it agrees with the CPU on this very plan. `cuda` and named devices never fall back."""
    threads = 1 if hardware.is_worker else hardware.threads
    if hardware.backend == "cpu":
        return CpuBackend(plan, threads)
    if hardware.devices:
        return SeveralDevices([_named_device(plan, device, hardware.backend) for device in hardware.devices])
    if hardware.backend == "cuda":
        return CudaBackend(plan)
    cpu = CpuBackend(plan, threads)
    try:
        cuda = CudaBackend(plan)
        difference = disagreement(plan, cpu, cuda)
    except NoDeviceError:
        return cpu
    except Exception as error:  # CuPy's compiler, driver and memory errors share no base class.
        log.warning("The GPU failed its check (%s), so the CPU traces. See `raytrace doctor`.", error)
        return cpu
    if not difference <= TOLERATED_DISAGREEMENT:
        log.warning("The GPU differs from the CPU by %.2g, so the CPU traces. See `raytrace doctor`.", difference)
        return cpu
    if hardware.threads is not None:
        log.warning("The GPU traces, so the number of threads has no effect. Use --backend cpu for threads.")
    return cuda


def _named_device(plan: Plan, device: int, backend: str) -> Backend:
    cuda = CudaBackend(plan, device)
    if backend == "auto" and not (difference := disagreement(plan, CpuBackend(plan), cuda)) <= TOLERATED_DISAGREEMENT:
        raise InputError(f"GPU {device} differs from the CPU by {difference:.2g}. Leave it out of --devices.")
    return cuda


def disagreement(plan: Plan, one: Backend, other: Backend) -> float:
    """The share of all deposits that two backends put in different places, tracing the same rays."""
    first_ray = 0 if plan.replay else 2**32 - _CHECKED_RAYS // 2
    first, second = (backend.trace(first_ray, _CHECKED_RAYS) for backend in (one, other))
    return float(np.abs(first.astype(float) - second).sum() / max(np.abs(first).sum(), 1))
