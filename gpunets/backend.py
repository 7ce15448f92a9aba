"""Choosing where ensembles are built."""

import importlib
import os
from functools import cache
from types import SimpleNamespace
from typing import Literal, TypeAlias, cast

from gpunets._core.checks import check_choice
from gpunets._core.errors import BackendError, one_line, warn
from gpunets._core.protocol import Backend, BackendName
from gpunets._core.registry import import_modules

BackendChoice: TypeAlias = Literal["auto", BackendName]
# The package of each backend, its array module, and the folders that both have.
_PACKAGES = {"cpu": ("cpu_fallback", "numpy"), "cuda": ("gpunets.cuda", "cupy")}
_FOLDERS = ("", ".runtime", ".sampling", ".nulls", ".measures", ".linalg")
_EXTRAS = 'pip install ".[cuda13]" for driver 580 or later, or ".[cuda12]" for 525 or later'
_NO_CUPY = f"CuPy is not installed. With an NVIDIA GPU, run in the gpunets folder: {_EXTRAS}."
_chosen: BackendName | None = None


class _Choice:
    """Restores the previous backend when used in a ``with`` statement."""

    def __init__(self, previous: BackendName | None) -> None:
        self._previous = previous

    def __enter__(self) -> str:
        return current_backend()

    def __exit__(self, *exception: object) -> None:
        global _chosen
        _chosen = self._previous

    def __repr__(self) -> str:
        return f"<gpunets backend: {current_backend()}>"


def use_backend(name: BackendChoice) -> _Choice:
    """Choose whether new ensembles are built on the CPU or the GPU.

    A plain call lasts until the next one; in a ``with`` statement it lasts for the block. The
    choice holds for all threads. Its default is ``GPUNETS_BACKEND``, or else ``"auto"``.

    Parameters
    ----------
    name
        ``"cpu"``, ``"cuda"``, or ``"auto"`` for a GPU if one works.

    Returns
    -------
    context manager
        Restores the previous choice at the end of a ``with`` block.

    Examples
    --------
    >>> with gn.use_backend("cpu"):
    ...     gn.models.random(n=8, k=2).backend
    'cpu'
    """
    global _chosen
    resolved = resolve_backend(check_choice("backend", name, BackendChoice))
    previous, _chosen = _chosen, resolved
    return _Choice(previous)


def current_backend() -> BackendName:
    """Where new ensembles are built.

    Returns
    -------
    str
        ``"cpu"`` or ``"cuda"``.

    See Also
    --------
    use_backend : Change it.

    Examples
    --------
    >>> with gn.use_backend("cpu"):
    ...     gn.current_backend()
    'cpu'
    """
    return _chosen or resolve_backend(default_backend())


def default_backend() -> str:
    name = os.environ.get("GPUNETS_BACKEND", "").strip().lower() or "auto"
    return check_choice("GPUNETS_BACKEND", name, BackendChoice)


def resolve_backend(name: str) -> BackendName:
    if name == "cpu":
        return "cpu"
    problem = cuda_problem()
    if problem is None:
        return "cuda"
    if name == "cuda":
        raise BackendError(f"The cuda backend cannot run: {problem}")
    if problem != _NO_CUPY:
        _warn_once(f"Using the CPU, because {problem} GPUNETS_BACKEND=cpu hides this warning.")
    return "cpu"


@cache
def cuda_problem() -> str | None:
    """Why the GPU cannot be used, and what to do about it."""
    try:
        importlib.import_module("cupy")
        importlib.import_module("gpunets.cuda.availability").check_device()
    except Exception as error:  # A broken CUDA installation fails in many ways.
        if isinstance(error, ModuleNotFoundError) and error.name == "cupy":
            return _NO_CUPY
        cause = one_line(error, 400)
        return (
            f"CuPy is installed but cannot use a GPU ({cause}). It needs an NVIDIA GPU and its "
            f"driver, and the matching extra: {_EXTRAS}."
        )
    return None


_warn_once = cache(warn)


def load_backend(name: str | None = None) -> Backend:
    """The backend of that name, or the current one."""
    return _assemble(resolve_backend(name or current_backend()))


@cache
def _assemble(name: str) -> Backend:
    """Take each function of the protocol from the one file of the backend that defines it."""
    package, array_module = _PACKAGES[name]
    modules = [module for folder in _FOLDERS for module in import_modules(package + folder)]
    functions = {}
    for member in backend_functions():
        homes = [
            module
            for module in modules
            if getattr(vars(module).get(member), "__module__", None) == module.__name__
        ]
        if len(homes) != 1:
            raise BackendError(f"{package} must define {member} in one file, not in {len(homes)}.")
        functions[member] = getattr(homes[0], member)
    xp = importlib.import_module(array_module)
    return cast(Backend, SimpleNamespace(name=name, xp=xp, **functions))


def backend_functions() -> list[str]:
    """The names of the functions that a backend must define."""
    return [name for name in vars(Backend) if not name.startswith("_")]
