"""The warning and error types of gpunets."""

import inspect
import warnings


class GpunetsWarning(UserWarning):
    """Something was changed, skipped or redone on the way to a result."""


class BackendError(RuntimeError):
    """The backend that was asked for cannot run on this machine."""


def warn(message: str) -> None:
    """Warn, pointing at the first line outside gpunets."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("gpunets."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, GpunetsWarning, stacklevel=level)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + "s" * (count != 1)


def byte_size(count: float) -> str:
    for unit in ("bytes", "KB", "MB", "GB"):
        if count < 1000:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:,.1f} TB"
