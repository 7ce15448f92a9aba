"""SciPy's LAPACK, called without the GIL and with a leading dimension of our choice.

``scipy.linalg.lapack`` allows neither, so this goes through the pointers that
``scipy.linalg.cython_lapack`` publishes.
"""

import ctypes
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from cpu_fallback.runtime.vectors import aligned_zeros

_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


@cache
def _routine(name: str) -> Callable[..., None]:
    from scipy.linalg import cython_lapack

    capsule = cython_lapack.__pyx_capi__[name]
    signature = _capsule_name(capsule)
    arguments = [ctypes.c_void_p] * (signature.count(b",") + 1)
    return ctypes.CFUNCTYPE(None, *arguments)(_capsule_pointer(capsule, signature))


def call_lapack(name: str, dtype: np.dtype, *arguments: Any) -> bool:
    """Run a routine on arrays, whole numbers and letters, less ``info``. True if it succeeded."""
    # On a little-endian machine, one int64 serves as a letter and as either kind of integer.
    arrays = [
        value
        if isinstance(value, np.ndarray)
        else np.array(ord(value) if isinstance(value, str) else value, np.int64)
        for value in (*arguments, 0)
    ]
    prefix = "s" if dtype == np.float32 else "d"
    _routine(prefix + name)(*(array.ctypes.data for array in arrays))
    return bool(arrays[-1] == 0)


def padded_matrix(n: int, dtype: np.dtype) -> np.ndarray:
    """Room for n columns, one to a row of the array, each an odd number of cache lines long."""
    # A power-of-two stride maps every column to the same cache set.
    line = 64 // dtype.itemsize
    return aligned_zeros(n, (-(-n // line) | 1) * line, dtype)


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    _routine("dgeev")  # The controller finds only libraries that are already loaded.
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
