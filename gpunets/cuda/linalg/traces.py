"""The check of a device's eigenvalues."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.adjacency import segment_sums
from gpunets.cuda.runtime.arrays import to_host


def traces_hold(matrices: Array, values: Array) -> np.ndarray:
    """Whether each matrix's eigenvalues and their squares add up to the traces of A and A^2.

    A backward-stable solver keeps both to rounding error, however sensitive single eigenvalues are.
    """
    n = matrices.shape[1]
    eps = float(np.finfo(matrices.dtype).eps)
    # The entries are few, and scaling them keeps their squares in range.
    entries = cupy.flatnonzero(matrices)
    graph = entries // (n * n)
    row = entries // n % n
    column = entries % n
    scale = cupy.maximum(matrices.max(axis=(1, 2)), -matrices.min(axis=(1, 2))).astype(np.float64)
    scale = cupy.where(scale > 0, scale, 1.0)
    forth = matrices[graph, row, column] / scale[graph]
    back = matrices[graph, column, row] / scale[graph]

    starts = cupy.searchsorted(graph, cupy.arange(len(matrices) + 1))

    def per_graph(terms: Array) -> Array:
        return segment_sums(terms, starts)

    scaled = values / scale[:, None]
    norm = cupy.sqrt(per_graph(forth**2))
    first = cupy.abs(scaled.sum(axis=1) - per_graph(cupy.where(row == column, forth, 0.0)))
    second = cupy.abs((scaled * scaled).sum(axis=1) - per_graph(forth * back))
    allowed = (200 + n) * eps * norm
    return to_host((first <= allowed * n**0.5) & (second <= allowed * norm))
