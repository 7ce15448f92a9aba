"""Arrays on the host."""

from typing import Any

import numpy as np

xp: Any = np


def asarray(data: Any) -> np.ndarray:
    # CuPy refuses implicit conversion.
    return np.asarray(data.get() if type(data).__module__.startswith("cupy") else data)


def to_host(array: np.ndarray) -> np.ndarray:
    return array


def sparse_matrix(values: np.ndarray, columns: np.ndarray, indptr: np.ndarray) -> Any:
    from scipy.sparse import csr_array

    side = len(indptr) - 1
    return csr_array((values, columns, indptr), shape=(side, side))


def offsets(counts: np.ndarray) -> np.ndarray:
    """Where each of several consecutive segments starts, and where the last one ends."""
    starts = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts
