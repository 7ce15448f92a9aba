"""The leading modes of one graph: Krylov runs on its matrix and the transpose, brought together."""

from typing import Any, NamedTuple

import numpy as np

from gpunets.ensemble import Ensemble
from gpunets.spectra.dense import Wanted, dense_modes
from gpunets.spectra.krylov import RitzPairs, is_small, ritz_pairs
from gpunets.spectra.localization import SAME, condition_numbers, localize, repeated, unit_length
from gpunets.spectra.operators import Matrix
from gpunets.spectra.operators import operator as dense_operator
from gpunets.spectra.refinement import refined, residuals
from gpunets.spectra.sparse import SparseOperator
from gpunets.spectra.upstream import extend_upstream

# Eigenvalues are in doubt if their error may exceed this share of the norm, or ten tolerances.
_DOUBT = 1e-6
# More eigenvalues of the transpose are asked for while some with equal real parts are missing.
_SPARES = (0, 4, 16)
# Below this, the residual of a long vector is the rounding of its own test.
_LEAST_TOLERANCE = 1e-12


class Search(NamedTuple):
    """``which`` is ``"largest"`` or ``"smallest"`` real part, or largest ``"modulus"``."""

    k: int
    matrix: Matrix
    which: str
    tolerance: float
    products: int


def find_eigenvalues(
    graph: Ensemble, search: Search
) -> tuple[tuple[np.ndarray, np.ndarray], float]:
    """Eigenvalues and residuals; and how far off they may be, or 0 if they can be trusted."""
    operator, factor = _normalized(graph, search)
    pairs = _run(operator, search, search.k)
    doubt = 0.0 if pairs.settled else _left_vectors(operator, search, pairs)[1]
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
        chosen = slice(k) if search.which == "largest" else slice(None, -k - 1, -1)
        found = {name: array[0, chosen] for name, array in all_modes.items()}
        found["twins"] = np.zeros(k, np.bool_)
    else:
        found, doubt = _sparse_modes(graph, matrix, search, wanted)
    vectors = found["eigenvector"].astype(np.complex128)
    own = matrix if wanted.side == "right" else matrix.T
    found["residual"] = residuals(own, found["eigenvalue"], vectors)
    found["eigenvector"] = vectors
    if not wanted.vectors:
        del found["eigenvector"]
    if not wanted.patterns:
        del found["degenerate"]
    return found, doubt


def _sparse_modes(
    graph: Ensemble, matrix: Any, search: Search, wanted: Wanted
) -> tuple[dict[str, np.ndarray], float]:
    operator, factor = _normalized(graph, search)
    # One more mode shows whether the last is repeated.
    k = search.k
    pairs = _run(operator, search, k + 1 if wanted.patterns else k)
    values = pairs.values * factor + 0
    doubt = 0.0
    left = right = _vectors(operator, pairs)
    if not operator.symmetric:
        left, doubt = _left_vectors(operator, search, pairs)
    right = right[:k]
    left = left[:k]
    to_host = operator.links.backend.to_host
    if operator.scaling is not None:
        right, left = right * to_host(operator.scaling), left / to_host(operator.scaling)
    places = slice(None) if operator.places is None else to_host(operator.places)
    right, left = unit_length(np, right[:, places]), unit_length(np, left[:, places])
    # The iteration's tolerance is relative to the 2-norm, which this bounds.
    sizes = abs(matrix)
    norm = np.sqrt(sizes.sum(axis=0).max()) * np.sqrt(sizes.sum(axis=1).max())
    allowed = max(search.tolerance, _LEAST_TOLERANCE) * norm
    split = operator.links.total < graph._links.total
    right, twins = _as_given(matrix, values[:k], right, allowed, split)
    if operator.symmetric and operator.scaling is None:
        left = right
    else:
        left, _ = _as_given(matrix.T.tocsr(), values[:k], left, allowed, split)

    vectors = right if wanted.side == "right" else left
    found = {"eigenvalue": values[:k], "eigenvector": vectors, "twins": twins}
    if wanted.localization:
        for name, numbers in localize(graph.to("cpu"), vectors[None]).items():
            found[name] = numbers[0]
            found[name][np.isnan(vectors[:, 0])] = np.nan
    general, tight = SAME["float64"]
    same = max(tight if operator.symmetric else general, 10 * pairs.residuals.max())
    found["degenerate"] = repeated(pairs.values[None], np.array([same]))[0, :k]
    found["condition"] = condition_numbers(np, right, left)
    return found, doubt * abs(factor)


def _as_given(
    matrix: Any, values: np.ndarray, vectors: np.ndarray, allowed: float, split: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Right vectors within the ``allowed`` residual or else NaN, and which are of linked twins.

    If the graph was ``split``, the vectors are those of its strong components.
    """
    twins = np.zeros(len(values), np.bool_)
    if split:
        vectors, twins = extend_upstream(matrix, values, vectors, allowed)
    return refined(matrix, values, vectors, allowed), twins


def _normalized(graph: Ensemble, search: Search) -> tuple[SparseOperator, float]:
    """With a norm near 1 and the wanted end on the right, and the factor that undoes this."""
    operator = SparseOperator.of(graph, search.matrix)
    # A power of two keeps squares in range without rounding anything.
    unit = 2.0 ** np.frexp(max(map(abs, operator.bounds())))[1]
    factor = -unit if search.which == "smallest" else unit
    return operator.mapped(1 / factor), factor


def _run(operator: SparseOperator, search: Search, k: int) -> RitzPairs:
    k = min(k, operator.links.n)
    by_modulus = search.which == "modulus"
    return ritz_pairs(operator, k, search.tolerance, search.products, by_modulus)


def _vectors(operator: SparseOperator, pairs: RitzPairs) -> np.ndarray:
    on_host = isinstance(pairs.basis, np.ndarray)
    return pairs.mixtures @ (
        pairs.basis if on_host else operator.links.backend.to_host(pairs.basis)
    )


def _left_vectors(
    operator: SparseOperator, search: Search, pairs: RitzPairs
) -> tuple[np.ndarray, float]:
    """The left vector of each right one, and the doubt about the first k eigenvalues."""
    transposed = operator.transposed()
    limit = max(_DOUBT, 10 * search.tolerance)
    rank = np.abs if search.which == "modulus" else np.real
    for spare in _SPARES:
        others = _run(transposed, search, len(pairs.values) + spare)
        gaps = np.abs(pairs.values[:, None] - others.values)
        missing = gaps.min(axis=1) > limit
        if not (np.abs(rank(pairs.values[missing]) - rank(others.values[-1])) <= limit).any():
            break

    right, candidates = _vectors(operator, pairs), _vectors(operator, others)
    left = candidates[gaps.argmin(axis=1)].astype(np.complex128)
    same = SAME["float64"][0]
    for i, value in enumerate(pairs.values):
        # Within a repeated eigenvalue, a mode's partner is orthogonal to the other right vectors.
        group = np.abs(pairs.values - value) <= same
        partners = candidates[gaps[i] <= same]
        if len(partners) > 1:
            duals = np.linalg.pinv(partners @ right[group].T)[group[:i].sum()]
            left[i] = unit_length(np, duals @ partners) if duals.any() else left[i]

    # To first order the error is this product, which is far too large for a defective eigenvalue.
    bounds = condition_numbers(np, right, left) * np.maximum(pairs.residuals, np.finfo(float).eps)
    differences = gaps.min(axis=1)
    doubtful = np.minimum(bounds, 10 * differences) > limit
    return left, float(np.where(doubtful, differences, 0)[: search.k].max())


def _host_matrix(graph: Ensemble, matrix: Matrix) -> Any:
    """The wanted matrix itself, for SciPy."""
    from scipy import sparse

    links = graph._links
    _, _, entries, diagonal = dense_operator(graph, matrix).as_given(links)
    beside = links.backend.sparse_matrix(entries, links.indices, links.indptr)
    return (beside + sparse.diags_array(diagonal[0])).tocsr()
