"""The matrices whose spectra can be asked for."""

from typing import Any, NamedTuple

import numpy as np

from gpunets._csr import Csr
from gpunets._protocol import Array, Backend

MATRICES = ("adjacency", "laplacian", "random_walk")


class Operator(NamedTuple):
    """Dense matrices with the wanted eigenvalues.

    Multiplying their eigenvectors by ``scaling`` (B, N), if there is one, gives the wanted ones.
    """

    matrices: Array
    symmetric: np.ndarray
    scaling: Array | None


def operator(links: Csr, matrix: str, dtype: Any) -> Operator:
    xp, symmetric = links.xp, links.symmetric()
    matrices = links.dense(dtype)
    if matrix == "adjacency":
        return Operator(matrices, symmetric, None)
    strength = links.backend.segment_sums(links.values(), links.indptr).reshape(-1, links.n)
    if matrix == "laplacian":
        matrices *= -1
        matrices[:, xp.arange(links.n), xp.arange(links.n)] = strength.astype(dtype)
        return Operator(matrices, symmetric, None)
    # For a symmetric A, D^-1 A is similar to the symmetric D^-1/2 A D^-1/2.
    strength = xp.where(strength > 0, strength, 1.0)
    scaling = xp.where(xp.asarray(symmetric)[:, None], 1 / xp.sqrt(strength), 1.0)
    matrices *= (1 / (strength * scaling)).astype(dtype)[:, :, None]
    matrices *= scaling.astype(dtype)[:, None, :]
    return Operator(matrices, symmetric, scaling.astype(dtype))


def check_traces(backend: Backend, matrices: Array, values: Array) -> None:
    """Raise unless the eigenvalues and their squares add up to the traces of A and A^2.

    A backward-stable solver keeps both to rounding error, however sensitive single eigenvalues are.
    """
    xp, n, eps = backend.xp, matrices.shape[1], float(np.finfo(matrices.dtype).eps)
    # The entries are few, and scaling them keeps their squares in range.
    entries = xp.flatnonzero(matrices)
    graph, row, column = entries // (n * n), entries // n % n, entries % n
    scale = xp.maximum(matrices.max(axis=(1, 2)), -matrices.min(axis=(1, 2))).astype(np.float64)
    scale = xp.where(scale > 0, scale, 1.0)
    forth = matrices[graph, row, column] / scale[graph]
    back = matrices[graph, column, row] / scale[graph]

    starts = xp.searchsorted(graph, xp.arange(len(matrices) + 1))

    def per_graph(terms: Array) -> Array:
        return backend.segment_sums(terms, starts)

    scaled, norm = values / scale[:, None], xp.sqrt(per_graph(forth**2))
    first = xp.abs(scaled.sum(axis=1) - per_graph(forth * (row == column)))
    second = xp.abs((scaled * scaled).sum(axis=1) - per_graph(forth * back))
    allowed = (200 + n) * eps * norm
    if not bool(((first <= allowed * n**0.5) & (second <= allowed * norm)).all()):
        raise np.linalg.LinAlgError("The eigenvalues do not add up to the traces of A and A^2.")
