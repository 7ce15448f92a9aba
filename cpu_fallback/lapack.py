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

_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


@cache
def _routine(name: str) -> tuple[Callable[..., None], type]:
    """A routine, and the integer type that this build of SciPy gives it."""
    from scipy.linalg import cython_lapack

    capsule = cython_lapack.__pyx_capi__[name]
    signature = _capsule_name(capsule)
    arguments = [ctypes.c_void_p] * (signature.count(b",") + 1)
    function = ctypes.CFUNCTYPE(None, *arguments)(_capsule_pointer(capsule, signature))
    return function, ctypes.c_int if signature.endswith(b" int *)") else ctypes.c_int64


def bind(name: str, dtype: np.dtype, *arguments: Any) -> Callable[[], None]:
    """Fix a routine's arguments, all but the last: ``info``, which is checked on each call."""
    name = ("s" if dtype == np.float32 else "d") + name
    function, integer = _routine(name)
    info = integer()

    def pointer(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return value.ctypes.data_as(ctypes.c_void_p)
        return value.encode() if isinstance(value, str) else ctypes.byref(integer(value))

    pointers = [*map(pointer, arguments), ctypes.byref(info)]

    def call() -> None:
        function(*pointers)
        if info.value:
            raise np.linalg.LinAlgError(f"LAPACK's {name} failed with status {info.value}.")

    return call


def padded_matrix(n: int, dtype: np.dtype) -> np.ndarray:
    """Room for n columns, one to a row of the array, each an odd number of cache lines long."""
    # A power-of-two stride maps every column to the same cache set.
    line = 64 // dtype.itemsize
    stride = (-(-n // line) | 1) * line
    room = np.zeros(n * stride + line, dtype)
    skip = -room.ctypes.data % 64 // dtype.itemsize
    return room[skip : skip + n * stride].reshape(n, stride)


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
