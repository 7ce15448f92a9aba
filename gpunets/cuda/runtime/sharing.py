"""Running one queue of graphs on the device and on the CPU's cores at once.

The calling thread drives the device, and nothing else touches it. That thread hears Ctrl-C between
launches, where it also gives up a task that the cores have overtaken.
"""

import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Generic, TypeVar

from cpu_fallback.runtime.scheduling import (
    available_cores,
    raise_if_stopped,
    stoppable,
)
from cpu_fallback.runtime.threads import in_background
from gpunets.cuda.runtime.dealing import HEAD_START, Dealer, Side, Task

T = TypeVar("T")
Work = Callable[[int, int], T]

_device_only = ContextVar("device_only", default=False)


@contextmanager
def device_only() -> Iterator[None]:
    """Keep all work of this thread on the device, in order to check or to time that."""
    before = _device_only.set(True)
    try:
        yield
    finally:
        _device_only.reset(before)


def may_use_host() -> bool:
    return not _device_only.get()


def run_shared(
    count: int, on_device: Work[T], device: Side, on_host: Work[T], host: Side
) -> Generator[T, None, None]:
    """Yield the results for consecutive spans of ``range(count)``, from whichever side was first.

    Both sides may work on the same graphs at once, and the loser may run on for a while.
    """
    return _SharedJob(count, on_device, device, on_host, host).results()


class _SharedJob(Generic[T]):
    def __init__(
        self, count: int, on_device: Work[T], device: Side, on_host: Work[T], host: Side
    ) -> None:
        self._work = {device: on_device, host: on_host}
        self._workers = host.workers
        self._dealer = Dealer(count, device, host, time.perf_counter())
        self._changed = threading.Condition()
        self._ended = threading.Event()
        self._errors: list[BaseException] = []

    def results(self) -> Generator[T, None, None]:
        cores = available_cores()
        try:
            for _ in range(self._workers):
                in_background(stoppable(self._serve, self._ended, max(1, cores // self._workers)))
            while task := self._next_for_caller():
                if task.done:
                    yield task.result
                else:
                    stoppable(partial(self._run, task), self._ended, cores)()
        finally:
            self._end()

    def _next_for_caller(self) -> Task | None:
        """A result to pass on, or else work for the device. None at the end."""
        with self._changed:
            while not self._dealer.finished:
                raise_if_stopped()
                if self._errors:
                    raise self._errors[0]
                if task := self._dealer.deliver() or self._dealer.for_device(time.perf_counter()):
                    return task
                self._changed.wait(HEAD_START)
        return None

    def _serve(self) -> None:
        """The life of a worker on the host."""
        try:
            while True:
                with self._changed:
                    raise_if_stopped()
                    task = self._dealer.for_host(time.perf_counter())
                    if task is None:
                        self._changed.wait(HEAD_START)
                        continue
                self._run(task)
        except BaseException as error:
            # Each worker leaves an ended job by an error. Keeping that would make a reference
            # cycle, which holds the job's device memory until the garbage collector runs.
            if not self._ended.is_set():
                self._errors.append(error)
                self._end()

    def _run(self, task: Task) -> None:
        work = partial(self._work[task.side], task.start, task.stop)
        try:
            result = stoppable(work, task.cancelled, available_cores())()
        except CancelledError:
            return  # The loops around this one find out whether all has been stopped.
        with self._changed:
            self._dealer.finish(task, result, time.perf_counter())
            self._changed.notify_all()

    def _end(self) -> None:
        self._ended.set()
        with self._changed:
            self._changed.notify_all()
