"""Stacks of dense matrices on the device, as ``matrices.cuh`` reads them.

A stack has the shape (matrix, column, row), with the rows padded to a multiple of 8.
"""

from typing import Any

import cupy
import numpy as np

from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.protocol import Array

# Entries that the iterations of one launch go over, with some 30 operations each: about a tenth of
# a second in float64. A block has only its share of a card, so few matrices count as many.
_ENTRIES_PER_LAUNCH = 1 << 30
_MIN_SHARES = 128


def zero_stack(count: int, rows: int, columns: int, dtype: np.dtype) -> Array:
    return cupy.zeros((count, columns, ceil_div(rows, 8) * 8), dtype)


def identity_like(stack: Array) -> Array:
    identities = cupy.zeros(stack.shape, stack.dtype)
    identities.reshape(len(stack), -1)[:, :: stack.shape[2] + 1] = 1
    return identities


def block_for(n: int) -> int:
    """The threads of a block that owns a matrix: up to 256 nodes, at least one for each."""
    return min(256, ceil_div(n, 32) * 32)


def optional(array: Array | None, dtype: Any) -> tuple[bool, Array]:
    """For a kernel: whether an array is there, and it or else an empty one."""
    return (False, cupy.empty(0, dtype)) if array is None else (True, array)


def entries_per_launch(count: int) -> int:
    """The share of each of ``count`` matrices."""
    return max(1, _ENTRIES_PER_LAUNCH // max(count, _MIN_SHARES))
