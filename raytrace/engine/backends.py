"""Choosing who traces."""

import logging
from typing import Protocol

import numpy as np

from raytrace.arrays import Integers
from raytrace.engine.batches import Recorded
from raytrace.engine.cpu.backend import CpuBackend
from raytrace.engine.cuda.backend import CudaBackend
from raytrace.engine.cuda.device import NoDeviceError, cupy_with_device
from raytrace.engine.plan import Plan
from raytrace.errors import InputError

log = logging.getLogger(__name__)

TOLERATED_DISAGREEMENT = 2e-3
"""Rays that round into the next bin account for about a tenth of this at the default resolution."""
_CHECKED_RAYS = 2**17
_MOST_THREADS = 1024


class Backend(Protocol):
    name: str
    workers: int
    """How many calls of `trace` may usefully run at once."""

    def trace(self, first_ray: int, rays: int) -> Integers:
        """The tally of one batch: a pure function of the plan and the two arguments."""

    def trace_recording(self, first_ray: int, rays: int, room: int) -> Recorded:
        """The same, with up to `room` of the rays that the plan asks to have written down."""


def check_choice(name: str, threads: int | None) -> None:
    """Refuse what cannot work, before anything is compiled."""
    if name not in ("auto", "cpu", "cuda"):
        raise InputError(f"There is no backend {name!r}. Use auto, cpu or cuda.")
    if threads is not None and not 1 <= threads <= _MOST_THREADS:
        raise InputError(f"Cannot trace on {threads} threads. Use 1 to {_MOST_THREADS}, or leave it out.")
    if name == "cuda":
        try:
            cupy_with_device()
        except NoDeviceError as error:
            raise InputError(f"Cannot trace on CUDA: {error} Or use --backend cpu.") from None
        if threads is not None:
            raise InputError("Threads have no effect on the cuda backend. Leave them out, or use --backend cpu.")


def choose_backend(plan: Plan, name: str, threads: int | None) -> Backend:
    """`auto` takes a GPU only if it agrees with the CPU on this very plan. `cuda` never falls back."""
    if name == "cpu":
        return CpuBackend(plan, threads)
    if name == "cuda":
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
    if threads is not None:
        log.warning("The GPU traces, so the number of threads has no effect. Use --backend cpu for threads.")
    return cuda


def disagreement(plan: Plan, one: Backend, other: Backend) -> float:
    """The share of all deposits that two backends put in different places, tracing the same rays."""
    first_ray = 0 if plan.replay else 2**32 - _CHECKED_RAYS // 2
    first, second = (backend.trace(first_ray, _CHECKED_RAYS) for backend in (one, other))
    return float(np.abs(first.astype(float) - second).sum() / max(np.abs(first).sum(), 1))
