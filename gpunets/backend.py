"""Choosing where ensembles are built."""

import os

from gpunets._arguments import choice
from gpunets._errors import BackendError
from gpunets._protocol import Backend

_NAMES = ("auto", "cpu", "cuda")
_chosen: str | None = None


class _Choice:
    """Restores the previous backend when used in a ``with`` statement."""

    def __init__(self, previous: str | None) -> None:
        self._previous = previous

    def __enter__(self) -> str:
        return current_backend()

    def __exit__(self, *exception: object) -> None:
        global _chosen
        _chosen = self._previous

    def __repr__(self) -> str:
        return f"<gpunets backend: {current_backend()}>"


def use_backend(name: str) -> _Choice:
    """Build new ensembles on ``"cpu"``, on ``"cuda"``, or with ``"auto"`` on a GPU if one works.

    A plain call lasts until the next one; in a ``with`` statement it lasts for the block. The
    choice holds for all threads. Its default is ``GPUNETS_BACKEND``, or else ``"auto"``.

    Examples
    --------
    >>> with gn.use_backend("cpu"):
    ...     gn.models.random(n=8, k=2).backend
    'cpu'
    """
    global _chosen
    resolved = _resolve(choice("backend", name, _NAMES))
    previous, _chosen = _chosen, resolved
    return _Choice(previous)


def current_backend() -> str:
    """The backend on which new ensembles are built: ``"cpu"`` or ``"cuda"``."""
    return _chosen or _resolve(_default())


def _default() -> str:
    name = os.environ.get("GPUNETS_BACKEND", "").strip().lower() or "auto"
    return choice("GPUNETS_BACKEND", name, _NAMES)


def _resolve(name: str) -> str:
    if name == "cuda":
        raise BackendError("This version has no cuda backend.")
    return "cpu"


def _load(name: str | None = None) -> Backend:
    """The backend of that name, or the current one."""
    _resolve(name or current_backend())
    import cpu_fallback

    return cpu_fallback
