"""SciPy's LAPACK, called without the GIL and with a leading dimension of our choice.

``scipy.linalg.lapack`` allows neither, so this goes through the pointers that
``scipy.linalg.cython_lapack`` publishes.
"""

import ctypes
import importlib
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from cpu_fallback.runtime.integers import ceil_div
from cpu_fallback.runtime.vectors import aligned_zeros

_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


@cache
def _routine(name: str) -> Callable[..., None] | None:
    """None if SciPy no longer publishes it."""
    try:
        from scipy.linalg import cython_lapack

        capsule = cython_lapack.__pyx_capi__[name]
        signature = _capsule_name(capsule)
    except (AttributeError, ImportError, KeyError, ValueError):
        return None
    arguments = [ctypes.c_void_p] * (signature.count(b",") + 1)
    return ctypes.CFUNCTYPE(None, *arguments)(_capsule_pointer(capsule, signature))


def call_lapack(name: str, dtype: np.dtype, **arguments: np.ndarray | int | str) -> bool:
    """Run a routine on its arguments but ``info``, given in LAPACK's order and by its names.

    Gives False if the routine fails or cannot be reached. NumPy then solves that graph.
    """
    routine = _routine(("s" if dtype == np.float32 else "d") + name)
    if routine is None:
        return False
    info = np.array(0, np.int64)
    arrays = [*map(_by_reference, arguments.values()), info]
    routine(*(array.ctypes.data for array in arrays))
    return bool(info == 0)


def _by_reference(value: np.ndarray | int | str) -> np.ndarray:
    if isinstance(value, np.ndarray):
        return value
    # On a little-endian machine, one int64 serves as a letter and as either kind of integer.
    return np.array(ord(value) if isinstance(value, str) else value, np.int64)


def padded_matrix(n: int, dtype: np.dtype) -> np.ndarray:
    """Zeros for n columns, one to a row of the array, each an odd number of cache lines long."""
    # A power-of-two stride maps every column to the same cache set.
    line = 64 // dtype.itemsize
    return aligned_zeros(n, (ceil_div(n, line) | 1) * line, dtype)


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    # The controller finds only libraries that are already loaded.
    importlib.import_module("scipy.linalg")
    return ThreadpoolController().select(user_api="blas")


class _Limit:
    lock = threading.Lock()
    holders = 0
    original: Any = None


@contextmanager
def blas_threads(count: int) -> Iterator[None]:
    """Limit BLAS. The setting is process-wide: the first caller sets it, the last restores it."""
    with _Limit.lock:
        if _Limit.holders == 0:
            _Limit.original = _blas().limit(limits=count)
        _Limit.holders += 1
    try:
        yield
    finally:
        with _Limit.lock:
            _Limit.holders -= 1
            if _Limit.holders == 0:
                _Limit.original.restore_original_limits()
