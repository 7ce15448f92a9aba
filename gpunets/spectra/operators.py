"""The matrices whose spectra can be asked for."""

from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from cpu_fallback.linalg.loading import Matrices
from gpunets._convert.ensembles import GraphsLike, as_ensemble
from gpunets._core.checks import check_bool, check_choice
from gpunets._core.protocol import Array
from gpunets._graph.csr import Csr
from gpunets.ensemble import Ensemble

Matrix: TypeAlias = Literal["adjacency", "laplacian", "random_walk", "normalized_laplacian"]
# These divide by the strengths, which negative weights could cancel.
NORMALIZED = ("random_walk", "normalized_laplacian")


class Operator(NamedTuple):
    """Matrices with the wanted eigenvalues: an entry for each link, and the diagonals (B, N).

    If there is a ``scaling`` (B, N), multiplying their right eigenvectors by it gives the wanted
    ones, and so does dividing the left ones.
    """

    entries: Array
    diagonal: Array
    symmetric: np.ndarray
    scaling: Array | None

    def as_given(self, links: Csr) -> Matrices:
        """The wanted matrices themselves."""
        entries = self.entries
        if self.scaling is not None:
            sources, targets = links.ends()
            entries = entries * self.scaling.ravel()[sources] / self.scaling.ravel()[targets]
        return Matrices(links.indptr, links.indices, entries, self.diagonal)


def checked_graphs(
    given: GraphsLike, matrix: Matrix, weighted: bool, dtype: Any = np.float64
) -> Ensemble:
    """The graphs, with weights only if they are wanted and this matrix can use them."""
    graphs = as_ensemble(given)
    check_choice("matrix", matrix, Matrix)
    if not check_bool("weighted", weighted):
        graphs = graphs.binarize()
    parts = [each for each in (graphs._links.weights, graphs._diagonal) if each is not None]
    ends = [float(end) for each in parts if each.size for end in (each.min(), each.max())]
    if graphs._links.total and not graphs.weighted:
        ends.append(1.0)
    if not any(ends):
        return graphs
    if matrix in NORMALIZED and (least := min(ends)) < 0:
        raise ValueError(
            f"matrix={matrix!r} cannot use negative weights, got {least:g}. "
            "Remove them with threshold(weight=0) or self_links='drop', or pass weighted=False."
        )
    largest = max(map(abs, ends))
    precision = np.dtype(dtype)
    limits = np.finfo(precision)
    if not float(limits.tiny / limits.eps) < largest < float(limits.max) / graphs.n_nodes:
        raise ValueError(
            f"The largest weight, {largest:g}, is beyond what dtype={precision.name!r} can "
            "work with; rescale the weights."
        )
    return graphs


def normalized_laplacian(links: Csr, loops: Array) -> tuple[Array, Array]:
    """The entries and the diagonal of I - D^-1/2 A D^-1/2, given the self-links (B N).

    A node without targets has a zero row and column, as in Chung's definition.
    """
    xp = links.xp
    strength = links.backend.segment_sums(links.values(), links.indptr) + loops
    has_targets = strength > 0
    strength = xp.where(has_targets, strength, 1.0)
    roots = xp.sqrt(strength)
    sources, targets = links.ends()
    entries = xp.where(
        has_targets[targets], -links.values() / (roots[sources] * roots[targets]), 0.0
    )
    return entries, xp.where(has_targets, 1 - loops / strength, 0.0)


def operator(graphs: Ensemble, matrix: Matrix) -> Operator:
    links = graphs._links
    xp = graphs._links.xp
    symmetric = links.symmetric() if graphs.directed else np.ones(len(graphs), np.bool_)
    entries = links.values()
    diagonal = graphs._diagonal_or_zeros()
    if matrix == "adjacency":
        return Operator(entries, diagonal, symmetric, None)
    if matrix == "normalized_laplacian":
        entries, flat = normalized_laplacian(links, diagonal.ravel())
        return Operator(entries, flat.reshape(diagonal.shape), symmetric, None)
    strength = links.backend.segment_sums(entries, links.indptr).reshape(-1, links.n)
    if matrix == "laplacian":  # A self-link adds as much to D as to A.
        return Operator(-entries, strength, symmetric, None)
    # For a symmetric A, D^-1 A is similar to the symmetric D^-1/2 A D^-1/2.
    strength = xp.where(strength + diagonal > 0, strength + diagonal, 1.0)
    roots = xp.sqrt(strength)
    both_sides = xp.asarray(symmetric)[:, None]
    of_row, of_column = xp.where(both_sides, roots, strength), xp.where(both_sides, roots, 1.0)
    sources, targets = links.ends()
    shares = entries / (of_row.ravel()[sources] * of_column.ravel()[targets])
    return Operator(
        shares, diagonal / strength, symmetric, 1 / of_column if symmetric.any() else None
    )
