"""The warning and error types of gpunets."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class GpunetsWarning(UserWarning):
    """Something was changed, skipped or redone on the way to a result."""


class BackendError(RuntimeError):
    """The backend that was asked for cannot run on this machine."""


def warn(message: str) -> None:
    """Warn, pointing at the first line outside gpunets."""
    if (messages := _collected.get()) is not None:
        messages.append(message)
        return
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("gpunets."):
        frame = frame.f_back
        level = level + 1
    warnings.warn(message, GpunetsWarning, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Keep this thread's warnings, for a user who is in another process."""
    messages: list[str] = []
    before = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(before)


def one_line(error: BaseException, length: int) -> str:
    """Another library's error with its type, cut short enough to be quoted."""
    return " ".join(f"{type(error).__name__}: {error}".split())[:length]


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def byte_size(count: float) -> str:
    for unit in ("bytes", "KB", "MB", "GB"):
        if count < 1000:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:,.1f} TB"
