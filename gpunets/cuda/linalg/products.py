"""Products with long vectors: of a sparse matrix, and of a few dense rows."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel

_chebyshev_step = Kernel(__name__, "chebyshev_step")


def orthogonalize(rows: Array, vector: Array) -> np.ndarray:
    vector -= (shares := rows @ vector) @ rows
    return cupy.concatenate([shares, cupy.sqrt(vector @ vector).reshape(1)]).get()


def overlaps(rows: Array, count: int) -> np.ndarray:
    return (rows[-count:] @ rows.T).get()


def mix_rows(rows: Array, mixture: np.ndarray, first: int) -> None:
    rows[first : first + len(mixture)] = cupy.asarray(mixture) @ rows


def chebyshev_step(
    indptr: Array, indices: Array, weights: Array, scale: float, diagonal: Array, x: Array, y: Array
) -> Array:
    n, width = x.shape
    _chebyshev_step(
        n * width, indptr, indices, n, len(weights) > 0, weights, scale, diagonal, width, x, y
    )
    return cupy.stack([(y * y).sum(axis=0), (y * x).sum(axis=0)])
