"""Spreading work over threads.

Graphs are spread first. Cores that are left over go to the rows or passes within a graph.
"""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from cpu_fallback.machine import free_memory, thread_count

T = TypeVar("T")
Span = tuple[int, int]

# Large enough to hide the Python around a kernel, small enough to stay in the last-level cache.
_CHUNK_BYTES = 16 << 20
# Below these, starting a thread costs more than it saves. A step is about a nanosecond.
_LEAST_CHUNK_BYTES = 1 << 20
_LEAST_STEPS = 2_000_000
# Bounds the time that a kernel keeps running after Ctrl-C.
_MOST_STEPS = 200_000_000


class _Worker(threading.local):
    cores: int | None = None
    stops: tuple[threading.Event, ...] = ()


_worker = _Worker()


def own_cores() -> int:
    """The cores that the calling thread may keep busy."""
    return _worker.cores or thread_count()


@contextmanager
def on_one_core() -> Iterator[None]:
    """For the calling thread."""
    before, _worker.cores = _worker.cores, 1
    try:
        yield
    finally:
        _worker.cores = before


def spans(count: int, step: int) -> list[Span]:
    return [(start, min(start + step, count)) for start in range(0, count, step)]


def run_chunks(
    work: Callable[[int, int], T], count: int, bytes_each: int
) -> Generator[T, None, None]:
    parts = _even_spans(count, bytes_each, _LEAST_CHUNK_BYTES, _CHUNK_BYTES)
    return run_spans(work, parts, workers_that_fit(parts, bytes_each))


def run_split(work: Callable[[int, int], T], count: int, steps_each: float) -> list[T]:
    """Run ``work(start, stop)`` over ``range(count)``, on several threads if that pays."""
    parts = _even_spans(count, steps_each, _LEAST_STEPS, _MOST_STEPS)
    return list(run_spans(work, parts, min(own_cores(), len(parts))))


def workers_that_fit(parts: Sequence[Span], bytes_each: int) -> int:
    workers = min(own_cores(), len(parts))
    if workers > 1:
        workers = min(workers, free_memory() // max(1, (parts[0][1] - parts[0][0]) * bytes_each))
    return max(workers, 1)


def run_spans(
    work: Callable[[int, int], T], parts: Sequence[Span], workers: int, *, detach: bool = False
) -> Generator[T, None, None]:
    """Yield ``work(*part)`` for each part, in order.

    ``detach`` keeps even a lone worker off the calling thread, which then stays open to Ctrl-C.
    """
    if workers <= 1 and not detach:
        for part in parts:
            _raise_if_stopped()
            yield work(*part)
        return

    stop = threading.Event()
    # A pool per call, so that no thread outlives its work and forked children start clean.
    pool = ThreadPoolExecutor(
        workers, "gpunets", _start_worker, (max(1, own_cores() // workers), (*_worker.stops, stop))
    )
    pending: deque[Future[T]] = deque()
    try:
        for part in parts:
            _raise_if_stopped()
            pending.append(pool.submit(work, *part))
            if len(pending) >= 4 * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)


def _start_worker(cores: int, stops: tuple[threading.Event, ...]) -> None:
    _worker.cores, _worker.stops = cores, stops


def _raise_if_stopped() -> None:
    if any(stop.is_set() for stop in _worker.stops):
        raise CancelledError


def _even_spans(count: int, cost_each: float, least: int, most: int) -> list[Span]:
    """Spans that cost between ``least`` and ``most``, in whole rounds of the cores if possible."""
    cost, cores = int(count * cost_each), own_cores()
    rounds = -(-cost // (most * cores))
    parts = max(1, min(rounds * cores, cost // least))
    return spans(count, max(1, -(-count // parts)))
