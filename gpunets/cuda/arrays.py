"""Arrays on the device."""

from typing import Any

import cupy
import numpy as np

from gpunets._protocol import Array

xp: Any = cupy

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


def offsets(counts: Array) -> Array:
    """Where each of several consecutive segments starts, and where the last one ends."""
    return cupy.concatenate([cupy.zeros(1, np.int64), cupy.cumsum(counts, dtype=np.int64)])
