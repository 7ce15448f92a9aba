"""Running a parser in a process of its own, which a damaged file may crash or hang.

The process is started when it is first needed, serves later files too, and ends with this one.
"""

import atexit
import faulthandler
import os
import pickle
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from gpunets._core.errors import warn

T = TypeVar("T")

# A parser gets this many seconds, and one more for each of these bytes.
_SECONDS = 10
_BYTES_A_SECOND = 200_000
# After a larger file the process is ended, so that it gives its memory back.
_LARGE_FILE = 64 << 20
_START = "import sys; sys.path[:] = sys.argv[1:]; from gpunets.io.isolation import serve; serve()"

_lock = threading.Lock()
# By the process that started it, since a forked child must not use that of its parent.
_workers: dict[int, subprocess.Popen[bytes]] = {}


def isolated(size: int, parse: Callable[..., T], *arguments: Any) -> T:
    """``parse(*arguments)`` for a file of ``size`` bytes. ``parse`` is a module's own function."""
    seconds = _SECONDS + size / _BYTES_A_SECOND
    with _lock:
        # An earlier file may have harmed a process that has been in use, so that gets a second try.
        for _ in range(2 if os.getpid() in _workers else 1):
            if (worker := _worker()) is None:
                warn("No second process could be started, so a damaged file may crash this one.")
                return parse(*arguments)
            started = time.monotonic()
            try:
                failed, outcome = _ask(worker, (seconds, parse, arguments))
            except (EOFError, OSError, pickle.UnpicklingError):
                _stop()
                if hung := time.monotonic() - started > seconds:
                    break
                continue
            except BaseException:  # After Ctrl-C, its answer would be taken for the next one.
                _stop()
                raise
            if size > _LARGE_FILE:
                _stop()
            if failed:
                raise outcome
            return outcome
    fate = f"had not finished after {seconds:.0f} seconds" if hung else "crashed"
    raise ValueError(f"its parser {fate}")


def _worker() -> subprocess.Popen[bytes] | None:
    """None where Python cannot start itself, as within some other programs."""
    if os.getpid() in _workers:
        return _workers[os.getpid()]
    try:
        worker = _workers[os.getpid()] = subprocess.Popen(
            [sys.executable or "", "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
        _ask(worker, (_SECONDS, os.getpid, ()))
    except BaseException as error:
        _stop()
        if not isinstance(error, EOFError | OSError | pickle.UnpicklingError):
            raise
        return None
    return worker


def _ask(worker: Any, request: Any) -> tuple[bool, Any]:
    pickle.dump(request, worker.stdin, pickle.HIGHEST_PROTOCOL)
    worker.stdin.flush()
    return pickle.load(worker.stdout)


@atexit.register
def _stop() -> None:
    if (worker := _workers.pop(os.getpid(), None)) is not None:
        with suppress(OSError), worker:
            worker.kill()


def serve() -> None:
    """Answer requests until the other process closes the pipe."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not get among the answers.
    warnings.simplefilter("ignore")
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        seconds, parse, arguments = pickle.load(sys.stdin.buffer)
        # This watchdog needs no interpreter, so it also ends a loop within a library.
        faulthandler.dump_traceback_later(seconds, exit=True)
        try:
            answer = False, parse(*arguments)
        except (ValueError, MemoryError) as error:
            answer = True, error if len(error.args) == 1 else ValueError(str(error))
        except Exception as error:
            answer = True, ValueError(str(error))
        faulthandler.cancel_dump_traceback_later()
        pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()
        del answer, arguments
