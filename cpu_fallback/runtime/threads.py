"""The threads that all work runs on.

Those of ``concurrent.futures`` are joined at exit. After Ctrl-C, a script would then wait for a
solve that it has abandoned, and that cannot be interrupted.
"""

import atexit
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, TypeVar

T = TypeVar("T")


class _Pool:
    """It grows as needed. Waking an idle thread is several times quicker than starting one."""

    def __init__(self) -> None:
        self._jobs: SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = SimpleQueue()
        self._changed = threading.Condition()
        self._threads = 0
        self._busy = 0

    def submit(self, work: Callable[[], T]) -> Future[T]:
        future: Future[T] = Future()
        with self._changed:
            if self._busy == self._threads:
                threading.Thread(target=self._serve, name="gpunets", daemon=True).start()
                self._threads += 1
            self._jobs.put((work, future))
            self._busy += 1
        return future

    def wait(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._busy)

    def _serve(self) -> None:
        while True:
            _run(*self._jobs.get())
            with self._changed:
                self._busy -= 1
                self._changed.notify_all()


def _run(work: Callable[[], T], future: Future[T]) -> None:
    try:
        future.set_result(work())
    except BaseException as error:
        future.set_exception(error)
        del work, future  # The error refers to this frame, and the cycle would hold their memory.


_pool = _Pool()


def in_background(work: Callable[[], T]) -> Future[T]:
    return _pool.submit(work)


@atexit.register
def _wait_unless_interrupted() -> None:
    """A normal exit unloads BLAS under a running solve. One by Ctrl-C ends with the signal."""
    if not isinstance(getattr(sys, "last_value", None), KeyboardInterrupt):
        _pool.wait()


def _forget_threads() -> None:
    global _pool
    _pool = _Pool()


if hasattr(os, "register_at_fork"):  # A forked child has none of the threads.
    os.register_at_fork(after_in_child=_forget_threads)
