"""Work shared among threads or a cluster, with its results in order, and the time and memory that it may take."""

import math
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import TypeVar

Tick = Callable[[], None]
"""Called several times a second while work is awaited. It ends the work by raising."""

IN_FLIGHT_FOR_EACH_THREAD = 3
TICK_SECONDS = 0.1
_Task = TypeVar("_Task")
_Outcome = TypeVar("_Outcome")


def no_tick() -> None:
    pass


def awaited(call: Callable[[], _Outcome], seconds: float) -> _Outcome:
    """For a call that may never return. After TimeoutError it is left on a thread that does not hold up the exit."""
    outcome: Future[_Outcome] = Future()
    threading.Thread(target=settle, args=(outcome, call), daemon=True).start()
    return outcome.result(seconds)


def settle(outcome: Future[_Outcome], call: Callable[[], _Outcome]) -> None:
    try:
        outcome.set_result(call())
    except BaseException as error:
        outcome.set_exception(error)


def spare_bytes() -> float:
    """How much more memory the machine, a container and ulimit allow this process. Known on Linux only."""
    spare = [math.inf]
    if sys.platform == "linux":
        import resource

        with suppress(OSError, ValueError):
            pages = Path("/proc/self/statm").read_text().split()
            mapped, resident, _, _, _, data, _ = (int(count) * resource.getpagesize() for count in pages)
            for kind, used in ((resource.RLIMIT_AS, mapped), (resource.RLIMIT_DATA, data)):
                if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                    spare.append(limit - used)
            spare.append(os.sysconf("SC_PHYS_PAGES") * resource.getpagesize() - resident)
            spare.append(int(Path("/sys/fs/cgroup/memory.max").read_text()) - resident)
    return max(min(spare), 0)


def in_order(
    submit: Callable[[_Task], Future[_Outcome]], tasks: Iterable[_Task], threads: Callable[[], int], tick: Tick
) -> Iterator[tuple[_Task, _Outcome]]:
    """Only a few tasks are in flight at once, so memory does not grow with their number."""
    in_flight: deque[tuple[_Task, Future[_Outcome]]] = deque()
    waiting = iter(tasks)
    try:
        while True:
            tick()
            room = max(IN_FLIGHT_FOR_EACH_THREAD * threads() - len(in_flight), 0)
            in_flight.extend((task, submit(task)) for task in islice(waiting, room))
            if not in_flight:
                return
            if in_flight[0][1].done() or wait([in_flight[0][1]], TICK_SECONDS).done:
                oldest, outcome = in_flight.popleft()
                yield oldest, outcome.result()
    finally:
        for _, outcome in in_flight:
            outcome.cancel()


def on_threads(
    work: Callable[[_Task], _Outcome], tasks: Iterable[_Task], threads: int, tick: Tick
) -> Iterator[tuple[_Task, _Outcome]]:
    if threads == 1:
        for task in tasks:
            tick()
            yield task, work(task)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield from in_order(lambda task: pool.submit(work, task), tasks, lambda: threads, tick)
    finally:
        pool.shutdown(wait=False)  # A run that is told to stop must save at once.
