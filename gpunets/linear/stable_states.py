"""Whether activity dies away, and how sure that is."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import xarray as xr
from scipy import linalg

from cpu_fallback.runtime.lapack import blas_threads
from gpunets._convert.ensembles import GraphsLike
from gpunets._convert.results import per_graph, ratio, where_products_run
from gpunets._core.checks import check_choice
from gpunets._core.errors import warn
from gpunets._core.measures import measure
from gpunets._core.protocol import Array
from gpunets._core.types import Numbers
from gpunets._graph.csr import Csr
from gpunets.ensemble import Ensemble
from gpunets.linear.pseudospectra import at_gains
from gpunets.linear.system import System, critical_gain
from gpunets.spectra.dense import Wanted, spectrum
from gpunets.spectra.leading import modes_of_each
from gpunets.spectra.solver import Search, Solver
from gpunets.spectra.sparse import SparseOperator, within_components

Method: TypeAlias = Literal["auto", "dense", "sparse"]
_MAX_DENSE_NODES = 2000
# The change of the matrix, relative to its norm, that a dense solver's rounding amounts to.
_ROUNDING = 10 * np.finfo(float).eps
_TOLERANCE = 1e-9
_PRODUCTS = 50_000


class _Findings(NamedTuple):
    """Of A, over graphs. ``doubtful`` is over graphs and gains."""

    abscissa: np.ndarray
    condition: np.ndarray
    numerical_abscissa: np.ndarray
    henrici: np.ndarray
    doubtful: np.ndarray


@measure("stability", uses_weights=True)
def stability(
    graphs: GraphsLike,
    *,
    gain: Numbers = 1,
    tau: float = 1,
    method: Method = "auto",
    progress: bool | None = None,
) -> xr.Dataset:
    """Whether all activity dies away, and at which gain it no longer does.

    A warning says where the eigenvalues are so sensitive, or so close to the edge, that the errors
    of the solver could change the verdict.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes. Weights may have any sign.
    gain
        The factor on all weights. A list adds the dimension ``gain``.
    tau
        The time constant of a node. It does not change this result.
    method
        ``"dense"`` finds all eigenvalues. ``"sparse"`` finds only the leading one, for graphs of
        any size. ``"auto"`` is dense up to 2000 nodes.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.Dataset
        Over ``graph``. ``abscissa`` is the largest real part of an eigenvalue of W = gain A^T, and
        the network is ``stable`` if that is below 1. It reaches 1 at ``critical_gain``, which may
        be infinite. ``condition`` is the condition number of that eigenvalue.

        ``numerical_abscissa`` is the top eigenvalue of (W + W^T) / 2; above 1, some pattern grows
        at first. ``henrici``, sqrt(1 - sum abs(lambda)^2 / sum W_ij^2), is 0 for a symmetric
        network and 1 for a feed-forward one. It needs all eigenvalues, and is NaN if the method is
        sparse.

    See Also
    --------
    modes : The pattern that loses stability first.

    References
    ----------
    Trefethen & Embree (2005), Spectra and pseudospectra: the behavior of nonnormal matrices and
    operators.

    Examples
    --------
    >>> found = gn.linear.stability([[0, 4], [1, 0]])
    >>> found.stable.item(), round(found.critical_gain.item(), 6)
    (False, 0.5)
    """
    system = System("stability", graphs, gain, tau)
    if check_choice("method", method, Method) == "auto":
        method = "dense" if system.graphs.n_nodes <= _MAX_DENSE_NODES else "sparse"
    found = (_from_spectra if method == "dense" else _from_leading_modes)(system, progress)
    if len(unsure := np.argwhere(found.doubtful)):
        graph, at = unsure[0]
        abscissa = system.gains[at] * found.abscissa[graph]
        warn(
            f"stability: the verdict is in doubt for {found.doubtful.any(axis=1).sum()} of "
            f"{len(found.abscissa)} networks, such as graph {graph} at gain={system.gains[at]:g}. "
            f"Its abscissa is {abscissa:.6g}, with condition number {found.condition[graph]:.2g}, "
            "and a change as small as the solver's error could put an eigenvalue on the edge. "
            "gn.linear.pseudospectrum shows how far they can move."
        )

    abscissa = found.abscissa[:, None] * system.gains
    at_each_gain = {
        "abscissa": abscissa,
        "stable": abscissa < 1,
        "numerical_abscissa": found.numerical_abscissa[:, None] * system.gains,
    }
    at_any_gain = {
        "critical_gain": critical_gain(found.abscissa),
        "condition": found.condition,
        "henrici": found.henrici,
    }
    result = {name: system.label(values, name) for name, values in at_each_gain.items()}
    result |= {name: per_graph(system.graphs, values, name) for name, values in at_any_gain.items()}
    order = ("abscissa", "critical_gain", "stable", "condition", "numerical_abscissa", "henrici")
    attrs = system.graphs.attrs | system.attrs | {"method": method}
    return xr.Dataset({name: result[name] for name in order}, attrs=attrs)


def _from_spectra(system: System, progress: bool | None) -> _Findings:
    def of_matrices(part: Ensemble) -> np.ndarray:
        matrices = part.to_dense()
        tops = np.linalg.eigvalsh(matrices / 2 + matrices.transpose(0, 2, 1) / 2)[:, -1]
        return np.column_stack([tops, [linalg.norm(each.ravel()) for each in matrices]])

    modes = spectrum(system.graphs, condition=True, progress=progress)
    values, conditions = modes["eigenvalue"].values, modes["condition"].values
    tops, norms = system.on_host(of_matrices, (2,), 4, False).T
    departure = 1 - (ratio(np.abs(values), norms[:, None], 1) ** 2).sum(axis=1)
    henrici = np.sqrt(np.where(departure > _ROUNDING * values.shape[1], departure, 0))
    doubtful = [
        _in_doubt(system.graphs, i, values[i], conditions[i], _ROUNDING * norm, system.gains)
        for i, norm in enumerate(norms)
    ]
    return _Findings(values[:, 0].real, conditions[:, 0], tops, henrici, np.array(doubtful))


def _in_doubt(
    graphs: Ensemble,
    index: int,
    values: np.ndarray,
    conditions: np.ndarray,
    error: float,
    gains: np.ndarray,
) -> np.ndarray:
    """For each gain: whether a change of A by ``error`` could change the verdict on one graph."""
    doubtful = np.zeros(len(gains), np.bool_)
    if error == 0 or not gains.any():
        return doubtful
    edges = 1 / np.where(gains > 0, gains, np.nan)[:, None]
    may_cross = np.abs(values.real - edges) <= conditions * error
    beyond = values.real >= edges
    # Of an unstable network, only the modes beyond the edge count, and one that stays is enough.
    suspects = np.where(beyond.any(axis=1, keepdims=True), beyond, True) & may_cross
    suspects[(beyond & ~may_cross).any(axis=1)] = False
    if not suspects.any():
        return doubtful

    # That bound is of first order, and far too wide for a repeated eigenvalue, so ask the edge.
    # Links between strong components move no eigenvalue, and the solvers leave them out too.
    graph = graphs._part(index, index + 1).to("cpu")
    graph = graph._with(links=within_components(graph._links))
    gain, mode = np.nonzero(suspects)
    heights = np.round(np.abs(values.imag[mode]) / error) * error
    points, which = np.unique(edges[gain, 0] + 1j * heights, return_inverse=True)
    doubtful[gain[at_gains(graph, points, np.ones(1))[0, which] <= error]] = True
    return doubtful


def _from_leading_modes(system: System, progress: bool | None) -> _Findings:
    graphs = where_products_run(system.graphs)
    search = Search(1, "adjacency", "largest", _TOLERANCE, _PRODUCTS)
    wanted = Wanted("right", localization=False, vectors=False, condition=True)
    try:
        leading = modes_of_each(graphs, search, wanted, "stability", progress)
        with blas_threads(1):
            tops = np.array([_numerical_abscissa(graph) for graph in graphs])
    except np.linalg.LinAlgError as error:
        raise np.linalg.LinAlgError(
            "stability: the eigenvalues at the edge are too close or too sensitive for sparse "
            "products. method='dense' finds them, if it fits in memory."
        ) from error
    values, conditions, residuals = (
        leading[name][:, 0] for name in ("eigenvalue", "condition", "residual")
    )
    with np.errstate(invalid="ignore"):
        errors = conditions * np.maximum(residuals, _ROUNDING * np.abs(values))
    # Without cycles, the eigenvalues are the diagonal itself, however sensitive.
    for i in np.flatnonzero(~(errors < np.abs(values))).tolist():
        if not within_components(graphs._part(i, i + 1)._links).total:
            errors[i] = 0
    margins = np.abs(values.real[:, None] * system.gains - 1)
    doubtful = (system.gains > 0) & ~(margins > errors[:, None] * np.maximum(system.gains, 1e-300))
    return _Findings(values.real, conditions, tops, np.full(len(graphs), np.nan), doubtful)


@dataclass(frozen=True, kw_only=True)
class _SymmetricPart(SparseOperator):
    """``scale`` (A + A') + ``diagonal``, without merging the links of the two."""

    reverse: Csr

    def _reversed(self) -> SparseOperator:
        return SparseOperator(self.reverse, self.scale, 0 * self.diagonal, False)

    def chebyshev_step(self, x: Array, y: Array) -> Array:
        self._reversed().chebyshev_step(x, y)
        y *= -1
        return super().chebyshev_step(x, y)

    def dense(self) -> np.ndarray:
        return super().dense() + self._reversed().dense()


def _numerical_abscissa(graph: Ensemble) -> float:
    links = graph._links.without_columns()
    diagonal = graph._diagonal_or_zeros()[0]
    part = _SymmetricPart(links, 0.5, diagonal, True, reverse=links.transposed())
    solver = Solver(part, Search(1, "adjacency", "largest", _TOLERANCE, _PRODUCTS))
    return solver.factor * float(solver.pairs(1).values[0].real)
