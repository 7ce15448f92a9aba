"""Products with long vectors: of a sparse matrix, and of a few dense rows."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.adjacency import sum_rows
from gpunets.cuda.runtime.launch import Kernel

_chebyshev_step = Kernel(__name__, "chebyshev_step")
_multiply_vector = Kernel(__name__, "multiply_vector")
# Partial sums of a column: about as many threads as a card holds.
_SLOTS = 1 << 17


def orthogonalize(rows: Array, vector: Array) -> np.ndarray:
    vector -= (shares := rows @ vector) @ rows
    return cupy.concatenate([shares, cupy.sqrt(vector @ vector).reshape(1)]).get()


def overlaps(rows: Array, count: int) -> np.ndarray:
    return (rows[-count:] @ rows.T).get()


def mix_rows(rows: Array, mixture: np.ndarray, first: int) -> None:
    rows[first : first + len(mixture)] = cupy.asarray(mixture) @ rows


def block_zeros(n: int, width: int) -> Array:
    return cupy.zeros((n, width), np.float64)


def chebyshev_step(
    indptr: Array, indices: Array, weights: Array, scale: float, diagonal: Array, x: Array, y: Array
) -> Array:
    n, width = x.shape
    slots = min(n, _SLOTS)
    sums = cupy.empty((2 * width, slots), np.float64)
    matrix = (indptr, indices, n, len(weights) > 0, weights, scale, diagonal)
    _chebyshev_step(slots * width, *matrix, width, x, y, slots, sums)
    return sum_rows(sums).reshape(2, width)


def multiply_vector(
    indptr: Array, indices: Array, weights: Array, scale: float, diagonal: Array, x: Array, y: Array
) -> None:
    n = len(x)
    _multiply_vector(n, indptr, indices, n, len(weights) > 0, weights, scale, diagonal, x, y)
