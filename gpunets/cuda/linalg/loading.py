"""From a graph's sparse matrix to a dense one with the same eigenvalues that is safe to solve."""

from typing import NamedTuple

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.linalg.matrices import block_for, zero_stack
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.transposition import transpose

_load_matrices = Kernel(__name__, "load_matrices")


class Matrices(NamedTuple):
    """A batched CSR with a float64 entry for each link, and the diagonals (B, n)."""

    indptr: Array
    indices: Array
    entries: Array
    diagonal: Array


class Loaded(NamedTuple):
    """A stack, each node's row and scale in it (B, n), and the records of ``matrices.cuh``."""

    stack: Array
    places: Array
    scales: Array
    records: Array


def load_matrices(
    matrices: Matrices, members: np.ndarray, dtype: np.dtype, balanced: bool
) -> Loaded:
    """The graphs with the indices ``members``, divided by a power of two and perhaps balanced."""
    count = len(members)
    n = matrices.diagonal.shape[1]
    indptr, indices, entries, diagonal = (cupy.asarray(part, order="C") for part in matrices)
    reverse = transpose(indptr, indices, n, True) if balanced else (indptr, indices, indptr)
    scratch = (
        cupy.empty((count, 3, n), np.int32),
        cupy.empty((count, 2, n), dtype),
        cupy.empty(len(indices), dtype),
    )
    loaded = Loaded(
        zero_stack(count, n, n, dtype),
        cupy.empty((count, n), np.int32),
        cupy.empty((count, n), dtype),
        cupy.empty((count, 4), np.float64),
    )
    inputs = (indptr, indices, entries, diagonal, n, cupy.asarray(members), balanced, *reverse)
    outputs = (loaded.places, loaded.scales, loaded.stack, loaded.records)
    block = block_for(n)
    _load_matrices(count * block, *inputs, *scratch, *outputs, block=block)
    return loaded
