"""What the user asked to trace on."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from raytrace.engine.cuda.device import cupy_with_device, why_out_of_reach
from raytrace.engine.cuda.faults import NoDeviceError
from raytrace.errors import InputError

MOST_THREADS = 1024


@dataclass(frozen=True)
class Hardware:
    backend: str = "auto"
    threads: int | None = None
    devices: tuple[int, ...] = ()
    """With none, CuPy's current one."""
    client: Any = None
    is_worker: bool = False
    """If so, it is one of many that share the cores, and takes one thread."""
    refusals: dict[str, str | None] = field(default_factory=dict, compare=False)
    """Why `auto` has passed the GPU over, by kernel, so that a sweep does not try at every point."""


def checked_hardware(
    backend: str = "auto", threads: int | None = None, devices: Iterable[int] | str | None = None, client: Any = None
) -> Hardware:
    """Refuse what cannot work, before anything is compiled."""
    if backend not in ("auto", "cpu", "cuda"):
        raise InputError(f"There is no backend {backend!r}. Use auto, cpu or cuda.")
    if threads is not None and not 1 <= threads <= MOST_THREADS:
        raise InputError(f"Cannot trace on {threads} threads. Use 1 to {MOST_THREADS}, or leave it out.")
    if client is not None:
        if not hasattr(client, "get_executor") or client.asynchronous:
            raise InputError("client is not a blocking Dask client. Give a distributed.Client.")
        if threads is not None or devices is not None:
            raise InputError("A cluster's workers have their own threads and devices. Set those where they start.")
        return Hardware(backend, client=client)
    if backend == "cpu" and devices is not None:
        raise InputError("Devices have no effect on the cpu backend. Leave them out, or use --backend cuda.")
    if backend != "cuda" and devices is None:
        return Hardware(backend, threads)
    try:
        count = cupy_with_device().cuda.runtime.getDeviceCount()
    except NoDeviceError as error:
        without = "" if devices is None else ", without --devices"
        raise InputError(
            f"Cannot trace on CUDA. {why_out_of_reach(error) or error} Or use --backend cpu{without}."
        ) from None
    if threads is not None:
        raise InputError("Threads have no effect on the cuda backend. Leave them out, or use --backend cpu.")
    return Hardware(backend, devices=() if devices is None else _among(count, devices))


def _among(count: int, devices: Iterable[int] | str) -> tuple[int, ...]:
    if isinstance(devices, str) and devices == "all":
        return tuple(range(count))
    listed: list[Any] = list(devices) if isinstance(devices, Iterable) else []
    if not listed or any(device not in range(count) for device in listed) or len(set(listed)) < len(listed):
        remedy = f"List some of 0 to {count - 1}, each once, or all." if count > 1 else "The only one is 0."
        raise InputError(f"Cannot trace on the devices {devices}. {remedy}")
    return tuple(map(int, listed))
