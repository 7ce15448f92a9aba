"""The leading modes of one graph: Krylov runs on its matrix and the transpose, brought together."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cpu_fallback.runtime.integers import ceil_div
from gpunets.ensemble import Ensemble
from gpunets.spectra.dense import Side, Wanted, dense_modes
from gpunets.spectra.krylov import RitzPairs, is_small
from gpunets.spectra.localization import SAME, condition_numbers, localize, repeated, unit_length
from gpunets.spectra.operators import Matrix
from gpunets.spectra.operators import operator as dense_operator
from gpunets.spectra.refinement import refined, residuals
from gpunets.spectra.solver import Search, Solver
from gpunets.spectra.sparse import SparseOperator
from gpunets.spectra.upstream import Upstream

# Eigenvalues are in doubt if their error may exceed this share of the norm, or ten tolerances.
_DOUBT = 1e-6
# More eigenvalues of the transpose are asked for while some with equal real parts are missing.
_SPARES = (0, 4, 16)
# Below this, the residual of a long vector is the rounding of its own test.
_LEAST_TOLERANCE = 1e-12
# Vectors are made, tested and measured so many at a time: complex, of both sides, and with copies.
_MODES = 4
BYTES_PER_NODE = 128 * _MODES


def find_eigenvalues(
    graph: Ensemble, search: Search
) -> tuple[tuple[np.ndarray, np.ndarray], float]:
    """Eigenvalues and residuals; and how far off they may be, or 0 if they can be trusted."""
    solver = Solver(SparseOperator.of(graph, search.matrix), search)
    pairs = solver.pairs(search.k)
    doubt = 0.0 if pairs.settled else _partners(solver, pairs, transposed=True)[1]
    factor = solver.factor
    return (pairs.values * factor + 0, pairs.residuals * abs(factor)), doubt * abs(factor)


def find_modes(
    graph: Ensemble, search: Search, wanted: Wanted
) -> tuple[dict[str, np.ndarray], float]:
    """The variables of ``leading_modes`` for one graph, and the doubt as above."""
    host = graph.to("cpu")
    k = search.k
    matrix = _host_matrix(host, search.matrix)
    doubt = 0.0
    if is_small(k + 1, graph.n_nodes):
        all_modes = dense_modes(
            host, search.matrix, np.dtype(np.float64), wanted._replace(vectors=True)
        )
        del all_modes["redone"], all_modes["lacking"]
        chosen = search.order(all_modes["eigenvalue"][0])[:k]
        found = {name: array[0, chosen] for name, array in all_modes.items()}
        found["twins"] = np.zeros(k, np.bool_)
        found["eigenvector"] = vectors = found["eigenvector"].astype(np.complex128)
        own = matrix if wanted.side == "right" else matrix.T
        found["residual"] = residuals(own, found["eigenvalue"], vectors)
    else:
        found, doubt = _sparse_modes(graph, matrix, search, wanted)
    if not wanted.vectors:
        found.pop("eigenvector", None)
    if not wanted.patterns:
        del found["degenerate"]
    return found, doubt


def _sparse_modes(
    graph: Ensemble, matrix: Any, search: Search, wanted: Wanted
) -> tuple[dict[str, np.ndarray], float]:
    solver = Solver(SparseOperator.of(graph, search.matrix), search)
    operator, k = solver.operator, search.k
    first: Side = "right" if wanted.condition or operator.symmetric else wanted.side
    # One more mode shows whether the last is repeated.
    pairs = _on_host(solver, solver.pairs(k + 1 if wanted.patterns else k, first == "left"))
    others, doubt = pairs, 0.0
    if not operator.symmetric and (wanted.condition or not pairs.settled):
        others, doubt = _partners(solver, pairs, transposed=first == "right")
    values = (pairs.values * solver.factor + 0)[:k]
    host = graph.to("cpu")
    needed = ("right", "left") if wanted.condition else (wanted.side,)
    vectors_of = _Vectors(host, matrix, solver, needed)

    def of_modes(modes: slice) -> dict[str, np.ndarray]:
        sides: dict[str, np.ndarray] = {}
        twins = np.zeros(len(values[modes]), np.bool_)
        for side in needed:
            if "right" in sides and operator.symmetric and operator.scaling is None:
                sides[side] = sides["right"]
                continue
            sides[side], linked = vectors_of(pairs if side == first else others, modes, side)
            twins |= linked
        vectors = sides[wanted.side]
        found = {"eigenvalue": values[modes], "twins": twins}
        found |= {"eigenvector": vectors.astype(np.complex128)} if wanted.vectors else {}
        if wanted.localization:
            for name, numbers in localize(host, vectors[None]).items():
                found[name] = numbers[0]
                found[name][np.isnan(vectors[:, 0])] = np.nan
        if wanted.condition:
            found["condition"] = condition_numbers(np, sides["right"], sides["left"])
        found["residual"] = residuals(vectors_of.matrices[wanted.side], values[modes], vectors)
        return found

    def some(start: int, stop: int) -> list[dict[str, np.ndarray]]:
        return [of_modes(slice(i * _MODES, min((i + 1) * _MODES, k))) for i in range(start, stop)]

    chunks = host._links.backend.run_chunks(
        some, ceil_div(k, _MODES), BYTES_PER_NODE * host.n_nodes
    )
    parts = [part for chunk in chunks for part in chunk]
    found = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    general, tight = SAME["float64"]
    same = max(tight if operator.symmetric else general, 10 * pairs.residuals.max())
    order = np.argsort(pairs.values.real, kind="stable")
    marks = repeated(pairs.values[None, order], np.array([same]))[0]
    found["degenerate"] = marks[np.argsort(order)][:k]
    return found, doubt * abs(solver.factor)


class _Vectors:
    """Unit vectors of the graph's own matrix, from those of the solver's operator."""

    def __init__(self, host: Ensemble, matrix: Any, solver: Solver, sides: Sequence[str]) -> None:
        operator = solver.operator
        to_host = operator.links.backend.to_host
        is_plain = operator.symmetric and operator.scaling is None
        self.matrices = {
            side: matrix if side == "right" or is_plain else matrix.T.tocsr() for side in sides
        }
        self._factor = solver.factor
        self._scaling = None if operator.scaling is None else to_host(operator.scaling)
        self._places = None if operator.places is None else to_host(operator.places)
        # The iteration's tolerance is relative to the 2-norm, which this bounds.
        sizes = abs(matrix)
        norm = np.sqrt(sizes.sum(axis=0).max()) * np.sqrt(sizes.sum(axis=1).max())
        self._allowed = max(solver.search.tolerance, _LEAST_TOLERANCE) * norm
        is_split = operator.links.total < host._links.total
        self._upstream = {side: Upstream(self.matrices[side]) for side in sides if is_split}

    def __call__(self, pairs: RitzPairs, modes: slice, side: str) -> tuple[np.ndarray, np.ndarray]:
        """Each within the allowed residual or else NaN, and which are of linked twins."""
        mixtures, values = pairs.mixtures[modes], pairs.values[modes] * self._factor
        vectors = mixtures.real @ pairs.basis
        if mixtures.imag.any():
            vectors = vectors + 1j * (mixtures.imag @ pairs.basis)
        if self._scaling is not None:
            vectors = vectors * self._scaling if side == "right" else vectors / self._scaling
        if self._places is not None:
            vectors = vectors.take(self._places, axis=1)
        vectors, matrix = unit_length(np, vectors), self.matrices[side]
        twins = np.zeros(len(values), np.bool_)
        if self._upstream:  # The vectors are those of the strong components.
            vectors, twins = self._upstream[side].extend(values, vectors, self._allowed)
        return refined(matrix, values, vectors, self._allowed), twins


def _on_host(solver: Solver, pairs: RitzPairs) -> RitzPairs:
    if isinstance(pairs.basis, np.ndarray):
        return pairs
    return pairs._replace(basis=solver.operator.links.backend.to_host(pairs.basis))


def _partners(solver: Solver, pairs: RitzPairs, transposed: bool) -> tuple[RitzPairs, float]:
    """The vector of the other side for each pair, and the doubt about the first k eigenvalues."""
    pairs = _on_host(solver, pairs)
    limit = max(_DOUBT, 10 * solver.search.tolerance)
    rank = solver.target.rank
    for spare in _SPARES:
        others = _on_host(solver, solver.pairs(len(pairs.values) + spare, transposed))
        gaps = np.abs(pairs.values[:, None] - others.values)
        missing = gaps.min(axis=1) > limit
        if not (np.abs(rank(pairs.values[missing]) - rank(others.values[-1])) <= limit).any():
            break

    # The vectors of the pairs, as far as they lie in the other basis.
    own = pairs.mixtures @ (pairs.basis @ others.basis.T)
    mixtures = others.mixtures[gaps.argmin(axis=1)].astype(np.complex128)
    same = SAME["float64"][0]
    for i, value in enumerate(pairs.values):
        # Within a repeated eigenvalue, a mode's partner is orthogonal to the other modes.
        group = np.abs(pairs.values - value) <= same
        partners = others.mixtures[gaps[i] <= same]
        if len(partners) > 1:
            duals = np.linalg.pinv(partners @ own[group].T)[group[:i].sum()]
            mixtures[i] = unit_length(np, duals @ partners) if duals.any() else mixtures[i]

    # To first order the error is this product, which is far too large for a defective eigenvalue.
    bounds = condition_numbers(np, own, mixtures) * np.maximum(pairs.residuals, np.finfo(float).eps)
    differences = gaps.min(axis=1)
    doubtful = np.minimum(bounds, 10 * differences) > limit
    doubt = float(np.where(doubtful, differences, 0)[: solver.search.k].max())
    return pairs._replace(mixtures=mixtures, basis=others.basis), doubt


def _host_matrix(graph: Ensemble, matrix: Matrix) -> Any:
    """The wanted matrix itself, for SciPy."""
    from scipy import sparse

    links = graph._links
    _, _, entries, diagonal = dense_operator(graph, matrix).as_given(links)
    beside = links.backend.sparse_matrix(entries, links.indices, links.indptr)
    return (beside + sparse.diags_array(diagonal[0])).tocsr()
