"""The last step of every solver: modes are checked, sorted and scaled back."""

from typing import NamedTuple

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.linalg.loading import Loaded
from gpunets.cuda.linalg.matrices import optional
from gpunets.cuda.runtime.launch import Kernel

_check_traces = Kernel(__name__, "check_traces")
_sort_eigenvalues = Kernel(__name__, "sort_eigenvalues")
_write_vectors = Kernel(__name__, "write_vectors")


class Modes(NamedTuple):
    """Eigenvalues (B, n), unit vectors (B, mode, node) if wanted, and which graphs succeeded."""

    values: Array
    right: Array | None
    left: Array | None
    succeeded: Array


def keeps_traces(
    real: Array, imaginary: Array, records: Array, for_total: float, for_squares: float
) -> Array:
    """Which eigenvalues add up to the traces of A and A^2, within so many roundings of the norm."""
    count, n = real.shape
    kept = cupy.empty(count, np.bool_)
    _check_traces(32 * count, real, imaginary, records, count, n, for_total, for_squares, kept)
    return kept


def check_and_sort(real: Array, imaginary: Array, records: Array) -> tuple[Array, Array, Array]:
    """The complex eigenvalues in order, the rank of each, and which graphs kept the traces."""
    count, n = real.shape
    # A backward-stable solver keeps both, however sensitive single eigenvalues are.
    succeeded = keeps_traces(real, imaginary, records, (200 + n) * n**0.5, 200 + n)
    values = cupy.empty((count, n), np.result_type(real.dtype, np.complex64))
    ranks = cupy.empty((count, n), np.int32)
    outputs = (ranks, values.view(real.dtype))
    _sort_eigenvalues(count * n, real, imaginary, records, succeeded, count, n, *outputs)
    return values, ranks, succeeded


def write_vectors(
    columns: Array,
    imaginary: Array | None,
    ranks: Array,
    loaded: Loaded,
    left: bool,
    succeeded: Array,
) -> Array:
    """Unit vectors (B, mode, node), real unless there are ``imaginary`` parts of eigenvalues.

    An overflow clears ``succeeded``.
    """
    count, n = ranks.shape
    dtype = columns.dtype
    is_complex = imaginary is not None
    vectors = cupy.empty(
        (count, n, n), np.result_type(dtype, np.complex64) if is_complex else dtype
    )
    failures = cupy.zeros(count, np.uint32)
    modes = (columns, count, n, *optional(imaginary, dtype), ranks)
    nodes = (loaded.places, loaded.scales, left)
    _write_vectors(32 * count * n, *modes, *nodes, vectors.view(dtype), failures)
    succeeded &= failures == 0
    return vectors
