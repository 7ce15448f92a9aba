"""Spreading work over threads.

Graphs are spread first. Cores that are left over go to the rows or passes within a graph.
"""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import closing, contextmanager
from functools import partial
from typing import Generic, TypeVar

from cpu_fallback.runtime.integers import ceil_div
from cpu_fallback.runtime.machine import ALWAYS_FITS, free_memory, thread_count
from cpu_fallback.runtime.threads import in_background

T = TypeVar("T")
Span = tuple[int, int]

# Large enough to hide the Python around a kernel, small enough to stay in the last-level cache.
_CHUNK_BYTES = 16 << 20
# Below these, waking a thread costs more than it saves. A step is about a nanosecond.
_MIN_CHUNK_BYTES = 1 << 20
_MIN_STEPS = 1_000_000
# Bounds the time that a kernel keeps running after Ctrl-C.
_MAX_STEPS = 200_000_000


class _Worker(threading.local):
    cores: int | None = None
    stops: tuple[threading.Event, ...] = ()


_worker = _Worker()


def available_cores() -> int:
    """The cores that the calling thread may keep busy."""
    return _worker.cores or thread_count()


@contextmanager
def on_cores(cores: int) -> Iterator[None]:
    """Limit the calling thread to so many."""
    before = _worker.cores
    _worker.cores = cores
    try:
        yield
    finally:
        _worker.cores = before


def spans(count: int, step: int) -> list[Span]:
    return [(start, min(start + step, count)) for start in range(0, count, step)]


def run_chunks(
    work: Callable[[int, int], T], count: int, bytes_each: int
) -> Generator[T, None, None]:
    parts = _even_spans(count, bytes_each, _MIN_CHUNK_BYTES, _CHUNK_BYTES)
    if count * bytes_each <= ALWAYS_FITS:
        return run_spans(work, parts, min(available_cores(), len(parts)))
    return run_spans(work, parts, workers_that_fit(parts, bytes_each))


def run_split(work: Callable[[int, int], T], count: int, steps_each: float) -> list[T]:
    """Run ``work(start, stop)`` over ``range(count)``, on several threads if that pays."""
    return run_parts(work, split(count, steps_each))


def split(count: int, steps_each: float) -> list[Span]:
    """The spans of ``run_split``, for work that goes over them more than once."""
    return _even_spans(count, steps_each, _MIN_STEPS, _MAX_STEPS)


def run_parts(work: Callable[[int, int], T], parts: Sequence[Span]) -> list[T]:
    """The caller works too, so that even a fraction of a millisecond can be shared."""
    workers = min(available_cores(), len(parts)) if len(parts) > 1 else 1
    if workers == 1:
        return list(run_spans(work, parts, 1))
    with closing(_WorkQueue(work, workers)) as queue:
        results = [queue.add(part, helpers=workers - 1) for part in parts]
        queue.work_on_caller()
        return [queue.result(each) for each in results]


def workers_that_fit(parts: Sequence[Span], bytes_each: int) -> int:
    workers = min(available_cores(), len(parts))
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
            raise_if_stopped()
            yield work(*part)
        return

    pending: deque[Future[T]] = deque()
    with closing(_WorkQueue(work, workers)) as queue:
        for part in parts:
            raise_if_stopped()
            pending.append(queue.add(part, helpers=workers))
            # Enough ahead to keep all workers busy, without holding many results.
            if len(pending) >= 4 * workers:
                yield queue.result(pending.popleft())
        while pending:
            yield queue.result(pending.popleft())


class _WorkQueue(Generic[T]):
    """Threads that work through a queue of spans, and leave when it is empty or one has failed."""

    def __init__(self, work: Callable[[int, int], T], workers: int) -> None:
        self._work = work
        self._stop = threading.Event()
        self._lock = threading.Lock()
        # What each thread inherits: its share of the cores, and all that can stop it.
        self._cores = max(1, available_cores() // workers)
        self._stops = (*_worker.stops, self._stop)
        self._waiting: deque[tuple[Span, Future[T]]] = deque()
        self._errors: list[BaseException] = []
        self._helpers = 0

    def add(self, part: Span, helpers: int) -> Future[T]:
        future: Future[T] = Future()
        with self._lock:
            self._waiting.append((part, future))
            if self._helpers < helpers:
                self._helpers += 1
                in_background(partial(self._drain, helper=True))
        return future

    def work_on_caller(self) -> None:
        self._drain(helper=False)

    def result(self, future: Future[T]) -> T:
        if future.exception() is not None:
            raise self._errors[0]  # The later ones only say that the queue was stopped.
        return future.result()

    def close(self) -> None:
        self._stop.set()
        with self._lock:
            self._waiting.clear()

    def _drain(self, helper: bool) -> None:
        before = _worker.cores, _worker.stops
        try:
            _worker.cores, _worker.stops = self._cores, self._stops
            while job := self._next(helper):
                part, future = job
                try:
                    raise_if_stopped()
                    future.set_result(self._work(*part))
                except BaseException as error:
                    self._errors.append(error)
                    self._stop.set()
                    if not helper and not isinstance(error, Exception):
                        raise  # Ctrl-C waits for nobody.
                    future.set_exception(error)
        finally:
            _worker.cores, _worker.stops = before

    def _next(self, helper: bool) -> tuple[Span, Future[T]] | None:
        with self._lock:
            if self._waiting:
                return self._waiting.popleft()
            if helper:
                self._helpers -= 1
            return None


def stoppable(work: Callable[[], T], stop: threading.Event, cores: int) -> Callable[[], T]:
    """``work`` for any thread, on so many cores, until ``stop`` or until the caller is stopped."""
    stops = (*_worker.stops, stop)

    def run() -> T:
        before = _worker.cores, _worker.stops
        _worker.cores, _worker.stops = cores, stops
        try:
            return work()
        finally:
            _worker.cores, _worker.stops = before

    return run


def raise_if_stopped() -> None:
    """For a long loop on a worker, which does not hear Ctrl-C itself."""
    if any(stop.is_set() for stop in _worker.stops):
        raise CancelledError


def _even_spans(count: int, cost_each: float, min_cost: int, max_cost: int) -> list[Span]:
    """Spans that each cost between these limits, in whole rounds of the cores if possible."""
    cost = int(count * cost_each)
    cores = available_cores()
    rounds = ceil_div(cost, max_cost * cores)
    parts = max(1, min(rounds * cores, cost // min_cost))
    return spans(count, max(1, ceil_div(count, parts)))
