"""Arrays on the host."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cpu_fallback.runtime.scheduling import run_split

_PIECE = 1 << 20


def asarray(data: Any) -> np.ndarray:
    # CuPy refuses implicit conversion.
    return np.asarray(data.get() if type(data).__module__.startswith("cupy") else data)


def to_host(array: np.ndarray) -> np.ndarray:
    return array


def sparse_matrix(values: np.ndarray, columns: np.ndarray, indptr: np.ndarray) -> Any:
    from scipy.sparse import csr_array

    side = len(indptr) - 1
    if max(side, len(values)) < 2**31:  # The graph routines of older SciPy take no other type.
        columns = columns.astype(np.int32, copy=False)
        indptr = indptr.astype(np.int32, copy=False)
    return csr_array((values, columns, indptr), shape=(side, side))


def offsets(xp: Any, counts: Any) -> Any:
    """Where each of several consecutive segments starts, and where the last one ends.

    ``xp`` is the array module of ``counts``, so this serves both backends.
    """
    return xp.concatenate([xp.zeros(1, np.int64), xp.cumsum(counts, dtype=np.int64)])


def collect_rows(
    fill: Callable[..., tuple[int, int]], rows: int, n: int, steps_each: float
) -> tuple[np.ndarray, np.ndarray]:
    """A CSR from a kernel ``fill(start, stop, counts, found)``.

    The kernel stops when ``found`` has no room for n more links, and returns the row that it has
    reached and the links that it has written.
    """
    counts = np.empty(rows, np.int64)

    def collect(row: int, stop: int) -> list[np.ndarray]:
        pieces = []
        while row < stop:
            found = np.empty(_PIECE + n + 1, np.int32)
            row, used = fill(row, stop, counts, found)
            pieces.append(found[:used])
        return pieces

    parts = run_split(collect, rows, steps_each)
    return offsets(np, counts), np.concatenate([piece for part in parts for piece in part])


def sum_over_rows(
    count: Callable[[int, int, np.ndarray], None],
    rows: int,
    n: int,
    width: int,
    steps_each: float,
    dtype: Any = np.int64,
) -> np.ndarray:
    """int64 (graphs, width) sums of ``count(start, stop, counts)``, which begin at its graph."""

    def partial(start: int, stop: int) -> tuple[int, np.ndarray]:
        counts = np.zeros(((stop - 1) // n + 1 - start // n, width), dtype)
        count(start, stop, counts)
        return start // n, counts

    total = np.zeros((rows // n, width), np.int64)
    for first, counts in run_split(partial, rows, steps_each):
        total[first : first + len(counts)] += counts
    return total
