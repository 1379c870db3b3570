"""What a test plugs in, and what it can read back."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

TRACING_KERNEL = "trace_rays"


@dataclass(frozen=True, kw_only=True)
class Card:
    name: str = "Emulated card"
    compute_capability: int = 89
    multiprocessors: int = 2
    memory_bytes: int = 2**33
    is_held: bool = False
    """By another program: making a context gives cudaErrorDevicesUnavailable."""
    fail_at_launch: int = 0
    """The launch of `trace_rays` that faults, counting from 1. The host learns of it only when it waits."""
    fail_with: int = 702
    """CUDA's number for that fault. This one is the watchdog's time-out."""
    null_kernels: bool = False
    """Kernels do nothing, so that only the host is timed. Copies are made, and fresh memory holds zeros."""
    unready_queries: int = 2
    """How often a stream or an event answers "not ready" before a query makes it do its work."""
    seconds_per_launch: float = 0
    seconds_per_ray: float = 0
    """A launch of `trace_rays` keeps the card busy for so long by the wall's clock, while the host goes on."""


class Launch(NamedTuple):
    kernel: str
    device: int
    blocks: int
    threads: int
    """In each block."""
    rays: int
    """0 for any kernel but `trace_rays`."""


class Work(NamedTuple):
    """What a kernel has executed. Instructions are PTX's, without moves and loads of parameters."""

    warp_instructions: int = 0
    lane_instructions: int = 0
    atomics: int = 0
    """In global memory, for each lane."""
    shared_atomics: int = 0

    @property
    def lanes_active(self) -> float:
        """The fraction of a warp's lanes that the average instruction served."""
        return self.lane_instructions / (32 * self.warp_instructions)


@dataclass(frozen=True)
class Counters:
    contexts: set[int]
    """The devices on which a context was made."""
    launches: list[Launch]
    work: dict[str, Work]
    """By the kernel's name."""
    device_allocations: int
    pinned_allocations: int
    """Calls that reached CUDA, past CuPy's pools."""
    most_queued_launches: int
    """Of `trace_rays` on one card, that the host had not yet waited for."""
    fault_reason: str
    """What lay behind the last fault: the kernel, the line of its PTX and the address."""

    @property
    def launches_by_kernel(self) -> Counter[str]:
        return Counter(launch.kernel for launch in self.launches)

    @property
    def tracing(self) -> Work:
        return self.work.get(TRACING_KERNEL, Work())
