"""A few eigenvalues, or modes, of graphs of any size."""

from collections.abc import Callable
from functools import partial
from numbers import Complex
from typing import Any, Literal, TypeAlias, TypeVar, cast

import numpy as np
import xarray as xr

from cpu_fallback.runtime.lapack import blas_threads
from gpunets._convert.ensembles import GraphsLike
from gpunets._convert.results import labelled, range_index, variable, where_products_run
from gpunets._core.checks import check_choice, check_float, check_int
from gpunets._core.errors import plural, warn
from gpunets._graph.chunks import map_chunks
from gpunets.ensemble import Ensemble
from gpunets.spectra.dense import Side, Wanted, as_dataset
from gpunets.spectra.operators import Matrix, checked_graphs
from gpunets.spectra.solver import Search, search_bytes
from gpunets.spectra.sparse_modes import BYTES_PER_NODE, find_eigenvalues, find_modes

End: TypeAlias = Literal["largest", "smallest", "magnitude"]
T = TypeVar("T")


class _Default(str):
    """Equal to the word, and yet told from one that the caller gives."""


_LARGEST = cast(End, _Default("largest"))


def leading_eigenvalues(
    graphs: GraphsLike,
    k: int = 6,
    matrix: Matrix = "adjacency",
    *,
    which: End = _LARGEST,
    near: complex | None = None,
    weighted: bool = True,
    tolerance: float = 1e-10,
    products: int = 20_000,
    progress: bool | None = None,
) -> xr.DataArray:
    """The growth rates and frequencies of the least stable modes, in graphs of any size.

    These are the first k eigenvalues of ``spectrum``, those of largest real part, found from sparse
    products. A repeated eigenvalue is listed as often as it occurs. If the iteration does not
    converge, this raises ``numpy.linalg.LinAlgError``. If one is too sensitive to trust, it warns.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    k
        How many eigenvalues.
    matrix
        One of those of ``spectrum``.
    which
        ``"smallest"`` takes the other end of the spectrum, by rising real part, and
        ``"magnitude"`` those of largest modulus.
    near
        Instead take the k that are nearest to this real or complex number, the nearest first. That
        needs sparse LU factors. Where long links would fill these in, a symmetric graph takes a
        slow filter, and a directed one is refused.
    weighted
        Use the weights, if there are any.
    tolerance
        The largest residual, relative to the norm of the matrix.
    products
        Give up after about this many products of the matrix with a block of vectors. With
        ``near``, a step counts for 20.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Complex, over ``graph`` and ``mode``. The coordinate ``residual`` is norm(M v - lambda v)
        for the unit eigenvector v; in a symmetric graph it bounds the error.

    See Also
    --------
    leading_modes : The same with eigenvectors, localisation and condition numbers.

    References
    ----------
    Stewart (2002), A Krylov-Schur algorithm for large eigenproblems.

    Examples
    --------
    >>> torus = gn.models.small_world(n=900, k=4, phi=0, layout="lattice")
    >>> gn.leading_eigenvalues(torus, 6).values.real.round(4)
    array([[4.    , 3.9563, 3.9563, 3.9563, 3.9563, 3.9126]])
    """
    graphs = checked_graphs(graphs, matrix, weighted)
    search = _checked_search(graphs, k, matrix, which, near, tolerance, products)
    found = _for_each(graphs, search, find_eigenvalues, "leading_eigenvalues", 0, progress)
    values, residuals = (np.array(each) for each in zip(*found, strict=True))
    options = {"matrix": matrix, **_recorded(search), "weighted": graphs.weighted}
    result = labelled(graphs, values, "eigenvalue", {"mode": range_index(search.k)}, **options)
    return result.assign_coords(residual=variable(("graph", "mode"), residuals))


def leading_modes(
    graphs: GraphsLike,
    k: int = 6,
    matrix: Matrix = "adjacency",
    *,
    which: End = _LARGEST,
    near: complex | None = None,
    side: Side = "right",
    localization: bool = False,
    vectors: bool = False,
    condition: bool = True,
    weighted: bool = True,
    tolerance: float = 1e-10,
    products: int = 20_000,
    progress: bool | None = None,
) -> xr.Dataset:
    """The slowest or least stable modes of graphs of any size, and where they lie.

    These are the first k modes of ``spectrum``, found from sparse products as by
    ``leading_eigenvalues``. A directed graph takes twice as long, for the vectors of both sides.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    k
        How many modes.
    matrix
        One of those of ``spectrum``.
    which
        ``"smallest"`` takes the other end of the spectrum, by rising real part, and
        ``"magnitude"`` those of largest modulus.
    near
        Instead take the k that are nearest to this real or complex number, the nearest first. That
        needs sparse LU factors. Where long links would fill these in, a symmetric graph takes a
        slow filter, and a directed one is refused.
    side
        ``"right"`` vectors, or the ``"left"`` ones, which are the patterns of activity.
    localization
        Measure how concentrated each eigenvector is, and where.
    vectors
        Keep the eigenvectors.
    condition
        False leaves out the condition numbers. A directed graph is then solved from one side only,
        unless its eigenvalues seem sensitive.
    weighted
        Use the weights, if there are any.
    tolerance
        The largest residual, relative to the norm of the matrix.
    products
        Give up after about this many products of the matrix with a block of vectors. With
        ``near``, a step counts for 20.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.Dataset
        The variables of ``spectrum`` over ``graph`` and ``mode``, and ``residual``, which is
        norm(M v - lambda v) for the unit vector v of that side. Its product with ``condition``
        estimates the error of the eigenvalue.

    See Also
    --------
    spectrum : All modes, of graphs of up to a few thousand nodes.
    leading_eigenvalues : The eigenvalues alone, sooner.

    References
    ----------
    Stewart (2002), A Krylov-Schur algorithm for large eigenproblems.

    Examples
    --------
    >>> torus = gn.models.small_world(n=900, k=4, phi=0, layout="lattice")
    >>> modes = gn.leading_modes(torus, 2, localization=True)
    >>> modes.degenerate.values, round(1 / modes.ipr.values[0, 0].item())
    (array([[False,  True]]), 900)
    """
    wanted = Wanted.checked(side, localization, vectors, condition)
    graphs = checked_graphs(graphs, matrix, weighted)
    search = _checked_search(graphs, k, matrix, which, near, tolerance, products)
    found = modes_of_each(graphs, search, wanted, "leading_modes", progress)
    if lacking := int(np.isnan(found["residual"]).sum()):
        warn(
            f"leading_modes found no eigenvector within the tolerance for "
            f"{plural(lacking, 'mode')}, and gives NaN. A long feed-forward chain, for one, "
            "repeats an eigenvalue more often than it has vectors. gn.spectrum may find them."
        )
    options = {"matrix": matrix, **_recorded(search), "weighted": graphs.weighted, "side": side}
    return as_dataset(graphs, found, wanted, options)


def modes_of_each(
    graphs: Ensemble, search: Search, wanted: Wanted, name: str, progress: bool | None
) -> dict[str, np.ndarray]:
    """The variables of ``leading_modes``. A mode without an eigenvector has a residual of NaN."""
    # The basis of one side while the other is solved; and the result, in parts and joined.
    bytes_per_node = BYTES_PER_NODE + (8 + 32 * wanted.vectors) * (search.k + 2)
    solve = partial(find_modes, wanted=wanted)
    each = _for_each(graphs, search, solve, name, bytes_per_node, progress)
    found = {key: np.stack([modes[key] for modes in each]) for key in each[0]}
    if len(twins := np.argwhere(found.pop("twins"))):
        graph, mode = twins[0]
        warn(
            f"{name}: in graph {graph}, one part of the network feeds another that has the same "
            f"eigenvalue, {np.real_if_close(found['eigenvalue'][graph, mode]):.6g}. The two modes "
            "have one vector between them, and are so sensitive (ill-conditioned) that a weak link "
            "back would move them far."
        )
    return found


def _checked_search(
    graphs: Ensemble,
    k: int,
    matrix: Matrix,
    which: End,
    near: complex | None,
    tolerance: float,
    products: int,
) -> Search:
    if near is not None:
        if which is not _LARGEST:
            raise ValueError(f"Give near= or which=, and not both; got which={which!r}.")
        if isinstance(near, bool) or not isinstance(near, Complex):
            raise TypeError(f"near must be a real or complex number, got {near!r}.")
        if not np.isfinite(near := complex(near)):
            raise ValueError(f"near must be finite, got {near}.")
    return Search(
        check_int("k", k, 1, graphs.n_nodes),
        matrix,
        str(check_choice("which", which, End)),
        check_float("tolerance", tolerance, 1e-13, 0.1),
        check_int("products", products, 1),
        near,
    )


def _recorded(search: Search) -> dict[str, Any]:
    if search.near is None:
        return {"which": search.which}
    return {"which": "near", "near": [search.near.real, search.near.imag]}


def _for_each(
    graphs: Ensemble,
    search: Search,
    find: Callable[[Ensemble, Search], tuple[T, float]],
    name: str,
    bytes_per_node: int,
    progress: bool | None,
) -> list[T]:
    """``find`` gives a graph's result, and the error of its eigenvalues if that is too large."""

    graphs = where_products_run(graphs)

    def solve(i: int) -> tuple[T, float]:
        try:
            return find(graphs._part(i, i + 1), search)
        except np.linalg.LinAlgError as error:
            raise np.linalg.LinAlgError(
                f"{name} did not converge on graph {i}: {error}. Eigenvalues that lie "
                "very close, as on a long ring, need more products= or a larger tolerance=."
            ) from None

    with blas_threads(1):
        chunks = map_chunks(
            graphs._links.backend,
            lambda start, stop: [solve(i) for i in range(start, stop)],
            len(graphs),
            search_bytes(graphs._links.max_links, graphs.n_nodes, search.k)
            + bytes_per_node * graphs.n_nodes,
            name,
            progress,
        )
        results, errors = zip(*(each for chunk in chunks for each in chunk), strict=True)
    if len(doubtful := np.flatnonzero(errors)):
        warn(
            f"{name}: the eigenvalues of {plural(len(doubtful), 'graph')}, the first of them "
            f"graph {doubtful[0]}, are so sensitive (ill-conditioned) that they may be far off, "
            f"however small the residuals. Those of the transpose differ by {max(errors):.2g}. "
            "gn.spectrum(graphs, condition=True) is more accurate, and gives condition numbers."
        )
    return list(results)
