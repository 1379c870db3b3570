"""Work shared among threads, with its results in order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_Task = TypeVar("_Task")
_Outcome = TypeVar("_Outcome")


def in_order(
    work: Callable[[_Task], _Outcome], tasks: Iterable[_Task], threads: int
) -> Iterator[tuple[_Task, _Outcome]]:
    """Only a few tasks are in flight at once, so memory does not grow with their number."""
    if threads == 1:
        yield from ((task, work(task)) for task in tasks)
        return
    pool = ThreadPoolExecutor(threads)
    in_flight: deque[tuple[_Task, Future[_Outcome]]] = deque()
    try:
        for task in tasks:
            in_flight.append((task, pool.submit(work, task)))
            if len(in_flight) > 3 * threads:
                oldest, outcome = in_flight.popleft()
                yield oldest, outcome.result()
        for task, outcome in in_flight:
            yield task, outcome.result()
    finally:
        pool.shutdown(cancel_futures=True)
