"""The flags of a long run, which `run`, `sweep` and `annual` share."""

import logging
import multiprocessing
import re
import signal
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from raytrace.cli.options import typed, values_in
from raytrace.errors import InputError

if TYPE_CHECKING:
    from raytrace.engine.execution.options import Options

_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 10
_START_SECONDS = 180
_CLOSE_SECONDS = 10
_SECONDS_IN = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}

TargetError = Annotated[str | None, typer.Option(metavar="SHARE", help="Stop at this standard error, as in 0.5%.")]
TargetEntry = Annotated[
    str | None, typer.Option(metavar="ENTRY", help="The total that it is for. [default: what is delivered]")
]
TargetMap = Annotated[str | None, typer.Option(metavar="MAP", help="Or the map whose bins it is for.")]
TargetFloor = Annotated[
    str | None, typer.Option(metavar="SHARE", help="Bins under this share of the peak do not count. [default: 10%]")
]
MaxTime = Annotated[str | None, typer.Option(metavar="TIME", help="Stop after 90, 30m, 12h or 1:30:00 of tracing.")]
CheckpointSeconds = Annotated[float | None, typer.Option(metavar="S", help="Between saves. [default: 60]")]
Resume = Annotated[bool, typer.Option("--resume", help="Go on from the output, if there is one.")]
Devices = Annotated[str | None, typer.Option(metavar="0,1|all", help="The GPUs to share the work.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Start a local Dask cluster of so many processes.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Join a Dask cluster: tcp://HOST:PORT.")]


def target_keys(error: str | None, entry: str | None, flux_map: str | None, floor: str | None) -> dict[str, Any]:
    given = {"target_error": error, "target_entry": entry, "target_map": flux_map, "target_floor": floor}
    return {key: typed(text) for key, text in given.items() if text is not None}


@contextmanager
def running(
    output: Path,
    resume: bool,
    checkpoint_seconds: float | None,
    max_time: str | None,
    backend: str,
    threads: int | None,
    devices: str | None,
    workers: int | None,
    scheduler: str | None,
) -> Iterator["Options"]:
    """The flags as keywords, with any cluster open meanwhile."""
    max_time_s = None if max_time is None else _seconds(max_time)
    if workers is not None and devices is not None:
        raise InputError("--devices shares the work among GPUs by itself. Leave out --workers.")
    with _client(workers, scheduler, threads) as client:
        yield {
            "output": output,
            "resume": resume,
            "checkpoint_seconds": checkpoint_seconds,
            "max_time_s": max_time_s,
            "backend": backend,
            "threads": None if workers else threads,
            "devices": devices if devices in (None, "all") else values_in(devices or ""),
            "client": client,
        }


def _seconds(text: str) -> float:
    if match := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d)", text):
        return 3600 * int(match[1]) + 60 * int(match[2]) + int(match[3])
    if (match := re.fullmatch(r"(\d*\.?\d+(?:e\d+)?) ?([a-z]*)", text)) and match[2] in _SECONDS_IN:
        return float(match[1]) * _SECONDS_IN[match[2]]
    raise InputError(f"--max-time {text} is not a time. Write it as 90 (seconds), 30m, 12h or 1:30:00.")


def _client(workers: int | None, scheduler: str | None, threads: int | None) -> AbstractContextManager[Any]:
    if workers is None and scheduler is None:
        return nullcontext()
    if workers is not None and scheduler is not None:
        raise InputError("--workers and --scheduler are both given. Keep one.")
    try:
        import distributed  # noqa: F401
    except ImportError:
        raise InputError('A cluster needs Dask. In the checkout, run pip install ".[dask]".') from None
    return _joined(scheduler) if workers is None else local_client(workers, threads)


@contextmanager
def _joined(scheduler: Any) -> Iterator[Any]:
    from distributed import Client

    from raytrace.engine.execution.pool import awaited

    try:
        client = awaited(partial(Client, scheduler, timeout=_CONNECT_SECONDS), 3 * _CONNECT_SECONDS)
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"No Dask scheduler answers at {scheduler}. Check that it runs, and its tcp://HOST:PORT."
        ) from None
    try:
        yield client
    finally:
        _closes(client.close)


def _closes(close: Callable[[], object]) -> bool:
    """By now the work is saved, so neither a failure nor a hang in closing may cost it."""
    from raytrace.engine.execution.pool import awaited

    with suppress(Exception):
        awaited(close, _CLOSE_SECONDS)
        return True
    return False


@contextmanager
def local_client(workers: int, threads: int | None) -> Iterator[Any]:
    from distributed import LocalCluster

    from raytrace.engine.cpu.backend import usable_cores
    from raytrace.engine.execution.hardware import MOST_THREADS, checked_hardware
    from raytrace.engine.execution.pool import awaited

    checked_hardware(threads=threads)
    most = min(max(4 * usable_cores(), 16), MOST_THREADS)
    if not 1 <= workers <= most:
        raise InputError(f"Cannot start {workers} workers on {usable_cores()} cores. Use 1 to {most}.")
    start = partial(
        LocalCluster,
        n_workers=workers,
        threads_per_worker=threads or max(usable_cores() // workers, 1),
        host=_LOOPBACK,
        # Even with no dashboard, Dask serves HTTP, and by default to the whole network.
        dashboard_address=f"{_LOOPBACK}:0",
        worker_dashboard_address=f"{_LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )
    others = set(multiprocessing.active_children())

    def kill_workers() -> None:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()

    # Ctrl-C goes to the whole group of processes. The workers are born deaf to it, and are closed after the save.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        cluster = awaited(start, _START_SECONDS)
    except (OSError, RuntimeError) as error:
        kill_workers()
        reason = str(error) or f"no answer in {_START_SECONDS:g} s"
        raise InputError(f"The workers did not start ({reason}). Use fewer, or leave out --workers.") from error
    finally:
        signal.signal(signal.SIGINT, handler)
    try:
        with _joined(cluster) as client:
            yield client
    finally:
        if not _closes(cluster.close):
            cluster.shutdown_on_close = False  # Or Dask would wait for it again at exit.
            kill_workers()
