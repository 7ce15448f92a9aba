"""Stacks of dense matrices on the device, as ``matrices.cuh`` reads them.

A stack has the shape (matrix, column, row), with the rows padded to a multiple of 8.
"""

import cupy
import numpy as np

from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.protocol import Array


def zero_stack(count: int, rows: int, columns: int, dtype: np.dtype) -> Array:
    return cupy.zeros((count, columns, ceil_div(rows, 8) * 8), dtype)


def identity_like(stack: Array) -> Array:
    identities = cupy.zeros(stack.shape, stack.dtype)
    identities.reshape(len(stack), -1)[:, :: stack.shape[2] + 1] = 1
    return identities


def block_for(n: int) -> int:
    """The threads of a block that owns a matrix: up to 256 nodes, at least one for each."""
    return min(256, ceil_div(n, 32) * 32)
