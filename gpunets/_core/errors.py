"""The warning and error types of gpunets."""

import inspect
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from gpunets._core.messages import Message, Option

_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)
# With those that turn the direction of writing, and without the tab and the line feed.
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class GpunetsWarning(UserWarning):
    """Something was changed, skipped or redone on the way to a result."""


class BackendError(RuntimeError):
    """The backend that was asked for cannot run on this machine."""


def warn(message: str) -> None:
    """Warn, pointing at the first line outside gpunets."""
    message = Message(
        *(x if isinstance(x, Option) else printable(x) for x in Message(message).parts)
    )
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


def printable(text: str) -> str:
    """With escapes for control characters, by which a name from a file could drive a terminal."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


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
