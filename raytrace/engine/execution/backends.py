"""Choosing who traces."""

import logging
from collections.abc import Generator, Iterable
from typing import Protocol, Self

from raytrace.arrays import Integers
from raytrace.engine.cpu.backend import CpuBackend
from raytrace.engine.cuda.backend import CudaBackend
from raytrace.engine.cuda.device import cupy_with_device, identity, why_out_of_reach
from raytrace.engine.cuda.faults import REPORT, DeviceError, NoDeviceError, explained
from raytrace.engine.cuda.passes import Pass
from raytrace.engine.cuda.source import kernel_source
from raytrace.engine.execution.agreement import compare
from raytrace.engine.execution.batches import Recorded, Span
from raytrace.engine.execution.hardware import Hardware
from raytrace.engine.execution.pool import Tick
from raytrace.engine.plan.plan import Plan

log = logging.getLogger(__name__)

GPU_UNUSED = "The CPU traces, not the GPU."
_IDLE_THREADS = "The GPU traces, so no rays are traced on the threads asked for. Use --backend cpu for that."


class Backend(Protocol):
    name: str
    growth: int
    """Of its batches: see batches.py."""
    notes: tuple[str, ...]
    """What the user should know of how it was chosen."""

    def aimed(self, plan: Plan) -> Self:
        """For the same scene under another sun and seed. Each of several threads may use one."""

    def trace(self, first_ray: int, rays: int) -> Integers:
        """The tally of one batch: a pure function of the plan and the two arguments."""

    def trace_recording(self, first_ray: int, rays: int, room: int) -> Recorded:
        """The same, with up to `room` of the rays that the plan asks to have written down."""

    def trace_all(self, spans: Iterable[Span], tick: Tick) -> Generator[tuple[Span, Integers], None, None]:
        """The tallies of many batches, in order. Each may be overwritten once the next is asked for."""


def choose_backend(plan: Plan, hardware: Hardware) -> Backend:
    """`auto` takes a GPU only if it agrees with the CPU, or says why not. `cuda` and named devices never fall back."""
    threads = 1 if hardware.is_worker else hardware.threads
    if hardware.backend == "cpu":
        return CpuBackend(plan, threads)
    if hardware.backend == "cuda":
        return CudaBackend(plan, hardware.devices)
    if hardware.devices:
        return _checked(plan, hardware.devices)
    if (kernel := kernel_source(plan)) not in hardware.refusals:
        try:
            cuda = _checked(plan, ())
        except DeviceError as error:
            hardware.refusals[kernel] = why_out_of_reach(error) if isinstance(error, NoDeviceError) else str(error)
        else:
            cuda.notes = () if hardware.threads is None else (_IDLE_THREADS,)
            return cuda
    reason = hardware.refusals[kernel]
    return CpuBackend(plan, threads, (f"{GPU_UNUSED} {reason}",) if reason else ())


def _checked(plan: Plan, devices: tuple[int, ...]) -> CudaBackend:
    """Each device must agree with the CPU on this plan, unless it has already done so with this kernel."""
    cupy = cupy_with_device()
    devices = devices or (cupy.cuda.runtime.getDevice(),)
    cuda = CudaBackend(plan, devices)
    for device in devices:
        with explained(device, "starting"):
            earned = Pass(identity(cupy, device), kernel_source(plan))
        alone = cuda if len(devices) == 1 else CudaBackend(plan, [device])
        if earned.is_held():
            alone.trace(0, 1)  # A card that has died since should fail here, where `auto` can still take the CPU.
            continue
        log.warning("Checking GPU %d against the CPU, once for this kind of scene.", device)
        outcome = compare(plan, CpuBackend(plan), alone)
        if not outcome.passed:
            raise DeviceError(f"GPU {device} {outcome}. {REPORT}")
        if outcome.is_telling:
            earned.keep()
    return cuda
