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
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from cpu_fallback.vectors import aligned_zeros

_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


@cache
def _routine(name: str) -> tuple[Callable[..., None], int, int]:
    """A routine, its address, and the number of its arguments."""
    from scipy.linalg import cython_lapack

    capsule = cython_lapack.__pyx_capi__[name]
    signature = _capsule_name(capsule)
    address, count = _capsule_pointer(capsule, signature), signature.count(b",") + 1
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * count)(address), address, count


class Call:
    """A routine with fixed arguments: arrays, whole numbers and letters.

    Argument i, unless it is an array, is held in ``scalars[i]``, where it can be changed and read.
    A final ``info`` is left out, and checked on each call.
    """

    def __init__(self, name: str, dtype: np.dtype, *arguments: Any) -> None:
        self._name = ("s" if dtype == np.float32 else "d") + name
        self._function, self.address, count = _routine(self._name)
        self._arguments = arguments
        # On a little-endian machine, one int64 serves as a letter and as either kind of integer.
        self.scalars = np.zeros(len(arguments) + 1, np.int64)
        self.pointers = self.scalars.ctypes.data + 8 * np.arange(count, dtype=np.uintp)
        for i, value in enumerate(arguments):
            if isinstance(value, np.ndarray):
                self.pointers[i] = value.ctypes.data
            else:
                self.scalars[i] = ord(value) if isinstance(value, str) else value

    def __call__(self) -> None:
        self._function(*self.pointers.tolist())
        if status := self.scalars[-1]:
            raise np.linalg.LinAlgError(f"LAPACK's {self._name} failed with status {status}.")


def kernel_caller(count: int) -> Any:
    """``call(address, pointers)``, for a kernel to run a ``Call`` of ``count`` arguments."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        table = context.make_array(signature.args[1])(context, builder, args[1]).data
        words = [builder.load(cgutils.gep(builder, table, i)) for i in range(count)]
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * count)
        pointers = [builder.inttoptr(word, cgutils.voidptr_t) for word in words]
        builder.call(builder.inttoptr(args[0], kind.as_pointer()), pointers)
        return context.get_dummy_value()

    return intrinsic(lambda typing, address, pointers: (types.none(address, pointers), build))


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
