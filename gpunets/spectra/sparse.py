"""The matrices of ``operators``, for graphs that are too large to be dense."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpunets._core.protocol import Array
from gpunets._graph.csr import Csr
from gpunets._graph.locality import product_places, renumbered
from gpunets.ensemble import Ensemble
from gpunets.spectra.operators import Matrix, normalized_laplacian

# Up to this size a dense solve is quicker than an iteration, and the order of the nodes stays.
DENSE_NODES = 256


@dataclass(frozen=True)
class SparseOperator:
    """``scale`` A + ``diagonal``, which has the wanted eigenvalues.

    Node i of the graph is row ``places[i]``, if given. ``scaling`` is as in ``Operator``.
    """

    links: Csr
    scale: float
    diagonal: Array
    symmetric: bool
    places: Array | None = None
    scaling: Array | None = None

    @classmethod
    def of(
        cls, graph: Ensemble, matrix: Matrix, *, always_renumber: bool = False
    ) -> "SparseOperator":
        """For an ensemble of one."""
        links = graph._links.without_columns()
        xp = graph._links.xp
        symmetric = not graph.directed or bool(links.symmetric()[0])
        scale = 1.0
        diagonal = graph._diagonal_or_zeros()[0].copy()
        places = None
        scaling = None
        if always_renumber or links.n > DENSE_NODES:
            places = product_places(links, graph._points)[0]
            links = renumbered(links, places[None])
            diagonal[places] = diagonal.copy()
        if matrix == "laplacian":
            scale = -1.0
            diagonal = _row_sums(links)
        elif matrix == "normalized_laplacian":
            shares, diagonal = normalized_laplacian(links, diagonal)
            links = replace(links, weights=shares)
        elif matrix == "random_walk":
            strength = _row_sums(links) + diagonal
            strength = xp.where(strength > 0, strength, 1.0)
            if symmetric:
                scaling = 1 / xp.sqrt(strength)
                shares = links.values() * scaling[links.rows()] * scaling[links.indices]
            else:
                shares = links.values() / strength[links.rows()]
            links = replace(links, weights=shares)
            diagonal = diagonal / strength
        links = links if symmetric else within_components(links)
        return cls(links, scale, diagonal, symmetric, places, scaling)

    def transposed(self) -> "SparseOperator":
        return replace(self, links=self.links.transposed())

    def mapped(self, factor: float, shift: float = 0) -> "SparseOperator":
        """With eigenvalues ``factor * (old + shift)``."""
        return replace(self, scale=self.scale * factor, diagonal=(self.diagonal + shift) * factor)

    def bounds(self) -> tuple[float, float]:
        """Gershgorin's limits of the real parts."""
        links = self.links
        sizes = None if links.weights is None else links.xp.abs(links.weights)
        radii = abs(self.scale) * _row_sums(replace(links, weights=sizes))
        return float((self.diagonal - radii).min()), float((self.diagonal + radii).max())

    def chebyshev_step(self, x: Array, y: Array) -> Array:
        """Set ``y`` (N, width) to M x - y, and give y.y and y.x (2, width)."""
        return self.links.backend.chebyshev_step(*self._arrays(), x, y)

    def times(self, rows: Array, out: Array) -> None:
        """Set each of the rows of ``out`` to the product with that of ``rows``."""
        x, y = self.blocks(rows)
        self.chebyshev_step(x, y)
        out[...] = y.T[: len(rows)]

    def blocks(self, rows: Array) -> tuple[Array, Array]:
        """For ``chebyshev_step``: the rows as columns, and zeros of that shape."""
        # The kernel is compiled for each width.
        shape = self.links.n, 1 << (len(rows) - 1).bit_length()
        x, y = (self.links.backend.block_zeros(*shape) for _ in range(2))
        x[:, : len(rows)] = rows.T
        return x, y

    def _arrays(self) -> tuple[Array, Array, Array, float, Array]:
        links = self.links
        weights = links.xp.zeros(0) if links.weights is None else links.weights
        return links.indptr, links.indices, weights, self.scale, self.diagonal

    def on_host(self) -> Any:
        """As a matrix of SciPy."""
        from scipy import sparse

        links = self.links.to("cpu")
        beside = sparse.csr_array(
            (self.scale * links.values(), links.indices, links.indptr),
            (links.n, links.n),
            copy=True,
        )
        return (beside + sparse.diags_array(self.links.backend.to_host(self.diagonal))).tocsr()

    def dense(self) -> np.ndarray:
        to_host = self.links.backend.to_host
        entries = self.scale * to_host(self.links.dense(np.float64))[0]
        return entries + np.diag(to_host(self.diagonal))


def _row_sums(links: Csr) -> Array:
    if links.weights is None:
        return links.row_sizes().astype(np.float64)
    return links.backend.segment_sums(links.weights, links.indptr)


def within_components(links: Csr) -> Csr:
    """Without the links that lie on no cycle.

    They change no eigenvalue, but a long chain of them gives false ones with tiny residuals.
    """
    from scipy.sparse.csgraph import connected_components

    host = links.binary().to("cpu")
    pattern = host.backend.sparse_matrix(host.values(), host.indices.copy(), host.indptr.copy())
    count, parts = connected_components(pattern, connection="strong")
    if count == 1:
        return links
    inside = np.repeat(parts, host.row_sizes()) == parts[host.indices]
    return links.where(links.backend.asarray(inside))
