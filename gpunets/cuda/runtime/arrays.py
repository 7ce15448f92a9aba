"""Arrays on the device."""

from collections.abc import Callable, Iterable
from typing import Any

import cupy
import numpy as np

from cpu_fallback.runtime.arrays import offsets
from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import MIN_THREADS, Kernel
from gpunets.cuda.runtime.sharing import may_use_host

# DLPack's codes for CUDA memory, plain and managed.
_ON_DEVICE = (2, 13)


def asarray(data: Any) -> Array:
    if not isinstance(data, cupy.ndarray | np.ndarray):
        on_device = hasattr(data, "__dlpack_device__") and data.__dlpack_device__()[0] in _ON_DEVICE
        data = cupy.from_dlpack(data) if on_device else np.asarray(data)
    return cupy.asarray(data, order="C")


def to_host(array: Array) -> np.ndarray:
    return array.get()


def sparse_matrix(values: Array, columns: Array, indptr: Array) -> Any:
    from cupyx.scipy.sparse import csr_matrix

    side = len(indptr) - 1
    return csr_matrix((values, columns, indptr), shape=(side, side))


def collect_rows(kernel: Kernel, rows: int, *inputs: Any) -> tuple[Array, Array]:
    """A CSR from a kernel that runs twice: to count each row's links, and then to write them."""
    counts = cupy.empty(rows, np.int64)
    kernel(rows, *inputs, False, counts, cupy.empty(0, np.int32))
    indptr = offsets(cupy, counts)
    found = cupy.empty(int(indptr[-1]), np.int32)
    kernel(rows, *inputs, True, indptr, found)
    return indptr, found


def suits_host(threads: int) -> bool:
    """Whether a long launch of so few threads is better left to the CPU."""
    return threads < MIN_THREADS and may_use_host()


def on_host(function: Callable[..., np.ndarray], *arguments: Any) -> Array:
    """The result of a kernel's CPU form, on the device."""
    return cupy.asarray(function(*host_copies(arguments)))


def host_copies(values: Iterable[Any]) -> list[Any]:
    return [each.get() if isinstance(each, cupy.ndarray) else each for each in values]
