"""Whether vectors belong to their eigenvalues, as seen along one direction."""

import numpy as np

from cpu_fallback.linalg.loading import Matrices, scale_factor
from cpu_fallback.runtime.jit import inline, kernel, reassociated, unsigned


def probe_residuals(
    indptr: np.ndarray,
    indices: np.ndarray,
    entries: np.ndarray,
    diagonal: np.ndarray,
    probe: np.ndarray,
    values: np.ndarray,
    vectors: np.ndarray,
    left: bool,
) -> np.ndarray:
    parts = np.ascontiguousarray(vectors).view(vectors.real.dtype)
    # For each of the probe and its image, a row that picks the real parts and one the imaginary.
    rows = np.zeros((4, parts.shape[2]), parts.dtype)
    image, found = np.empty(len(probe)), np.empty(values.shape)
    matrices = Matrices(indptr, indices, entries, diagonal)
    _probe_graphs(matrices, probe, values, parts, left, image, rows, found)
    return found


@kernel
def _probe_graphs(
    matrices: Matrices,
    probe: np.ndarray,
    values: np.ndarray,
    parts: np.ndarray,
    left: bool,
    image: np.ndarray,
    rows: np.ndarray,
    found: np.ndarray,
) -> None:
    n = len(probe)
    width = parts.shape[2] // n
    for graph in range(len(parts)):
        factor = _image(matrices, graph, probe, left, image)
        for part in range(width):
            for node in range(n):
                rows[part, width * node + part] = probe[node]
                rows[2 + part, width * node + part] = image[node]
        for mode in range(n):
            share, of_image = _shares(parts[graph, mode], rows)
            error = of_image - values[graph, mode] * factor * share
            found[graph, mode] = np.sqrt(error.real**2 + error.imag**2)


@inline
def _image(
    matrices: Matrices, graph: int, probe: np.ndarray, left: bool, image: np.ndarray
) -> float:
    """Of the probe, under the matrix over its Frobenius norm. Gives one over that norm."""
    n = len(probe)
    indptr, indices, entries, diagonal = matrices
    factor = 1 / scale_factor(matrices, graph)
    squares = 0.0
    for node in range(n):
        image[node] = diagonal[graph, node] * factor * probe[node]
        squares += (diagonal[graph, node] * factor) ** 2
    for node in range(n):
        row = graph * n + node
        row_squares = total = 0.0
        for link in range(unsigned(indptr[row]), unsigned(indptr[row + 1])):
            entry = entries[link] * factor
            row_squares += entry * entry
            if left:
                total += entry * probe[unsigned(indices[link])]
            else:
                image[unsigned(indices[link])] += entry * probe[node]
        image[node] += total
        squares += row_squares
    length = max(np.sqrt(squares), 1.0)
    for node in range(n):
        image[node] /= length
    return factor / length


@reassociated
def _shares(vector: np.ndarray, rows: np.ndarray) -> tuple[complex, complex]:
    a = b = c = d = vector.dtype.type(0)
    for i in range(unsigned(len(vector))):
        a += vector[i] * rows[0, i]
        b += vector[i] * rows[1, i]
        c += vector[i] * rows[2, i]
        d += vector[i] * rows[3, i]
    return complex(a, b), complex(c, d)
