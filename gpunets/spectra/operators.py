"""The matrices whose spectra can be asked for."""

from typing import Any, NamedTuple

import numpy as np

from gpunets._arguments import choice, flag
from gpunets._convert import GraphsLike, as_ensemble
from gpunets._csr import Csr
from gpunets._protocol import Array, Backend
from gpunets.ensemble import Ensemble

MATRICES = ("adjacency", "laplacian", "random_walk")


class Operator(NamedTuple):
    """Dense matrices with the wanted eigenvalues.

    Multiplying their eigenvectors by ``scaling`` (B, N), if there is one, gives the wanted ones.
    """

    matrices: Array
    symmetric: np.ndarray
    scaling: Array | None


def checked_graphs(
    given: GraphsLike, matrix: str, weighted: bool, dtype: Any = np.float64
) -> Ensemble:
    """The graphs, with weights only if they are wanted and this matrix can use them."""
    graphs, precision = as_ensemble(given), np.dtype(dtype)
    choice("matrix", matrix, MATRICES)
    if not flag("weighted", weighted):
        graphs = graphs.binarize()
    weights = graphs._links.weights
    if weights is None or len(weights) == 0:
        return graphs
    if matrix == "random_walk" and (least := float(weights.min())) < 0:
        raise ValueError(
            f"matrix='random_walk' cannot use negative weights, got {least:g}. "
            "Remove them with threshold(weight=0), or pass weighted=False."
        )
    largest, limits = float(graphs._links.xp.abs(weights).max()), np.finfo(precision)
    if not float(limits.tiny / limits.eps) < largest < float(limits.max) / graphs.n_nodes:
        raise ValueError(
            f"The largest weight, {largest:g}, is beyond what dtype={precision.name!r} can "
            "work with; rescale the weights."
        )
    return graphs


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


def traces_hold(backend: Backend, matrices: Array, values: Array) -> np.ndarray:
    """Whether each matrix's eigenvalues and their squares add up to the traces of A and A^2.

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
    return backend.to_host((first <= allowed * n**0.5) & (second <= allowed * norm))
