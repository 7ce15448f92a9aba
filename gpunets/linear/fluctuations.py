"""The fluctuations of a stable network whose nodes get independent white noise."""

from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np
import xarray as xr

from cpu_fallback.host.lyapunov import solve_lyapunov
from gpunets._convert.ensembles import GraphsLike
from gpunets._convert.results import node_names
from gpunets._core.checks import check_choice
from gpunets._core.errors import warn
from gpunets._core.measures import measure
from gpunets._core.types import Numbers
from gpunets.ensemble import Ensemble
from gpunets.linear.system import MARGIN, System, critical_gain, schur_forms

Window: TypeAlias = Literal["instant", "long"]


@measure("covariance", uses_weights=True, sweep_only=True)
def covariance(
    graphs: GraphsLike,
    window: Window = "instant",
    *,
    gain: Numbers = 1,
    tau: float = 1,
    progress: bool | None = None,
) -> xr.DataArray:
    """How the activities of the nodes vary together, if each gets its own white noise.

    The noise is such that a node without links has variance 1.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes. Weights may have any sign.
    window
        ``"instant"`` for activities at equal times, the C of (W - I) C + C (W - I)^T + 2 I = 0.
        ``"long"`` for their sums over windows much longer than any mode, (I - W)^-1 (I - W)^-T.
    gain
        The factor on all weights. A list adds the dimension ``gain``.
    tau
        The time constant of a node. It does not change this result.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph``, ``source`` and ``target``. An unstable network gives NaN, with a warning.

    See Also
    --------
    dimension : How many patterns carry that variance.

    References
    ----------
    Hu & Sompolinsky (2022), The spectrum of covariance matrices of randomly connected recurrent
    neuronal networks with linear dynamics.

    Examples
    --------
    >>> gn.linear.covariance([[0, 1], [0, 0]]).values[0]
    array([[1. , 0.5],
           [0.5, 1.5]])
    """
    system = System("covariance", graphs, gain, tau)
    n = system.graphs.n_nodes

    def in_nodes(inner: np.ndarray, basis: np.ndarray) -> np.ndarray:
        found = basis @ inner @ basis.T
        return (found + found.T) / 2

    values = _of_covariances(system, window, in_nodes, (n, n), progress)
    names = node_names(system.graphs)
    return system.label(values, "covariance", {"source": names, "target": names}, window=window)


@measure("dimension", uses_weights=True)
def dimension(
    graphs: GraphsLike,
    window: Window = "instant",
    *,
    gain: Numbers = 1,
    tau: float = 1,
    progress: bool | None = None,
) -> xr.DataArray:
    """The share of all possible patterns that a network's fluctuations explore.

    This is the participation ratio of the covariance over N: (tr C)^2 / (N tr C^2).

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes. Weights may have any sign.
    window
        ``"instant"`` or ``"long"``, as in ``covariance``.
    gain
        The factor on all weights. A list adds the dimension ``gain``.
    tau
        The time constant of a node. It does not change this result.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph``: 1 for independent nodes, and down to 1 / N if one pattern has all the
        variance. An unstable network gives NaN, with a warning.

    See Also
    --------
    covariance : The whole matrix.

    References
    ----------
    Hu & Sompolinsky (2022), The spectrum of covariance matrices of randomly connected recurrent
    neuronal networks with linear dynamics.

    Examples
    --------
    >>> pair = [[0, 1], [1, 0]]
    >>> gn.linear.dimension(pair, gain=[0, 0.5]).values.round(3)
    array([[1. , 0.8]])
    """

    def participation(inner: np.ndarray, basis: np.ndarray) -> np.ndarray:
        return 1 / (len(inner) * ((inner / inner.trace()) ** 2).sum())

    system = System("dimension", graphs, gain, tau)
    values = _of_covariances(system, window, participation, (), progress)
    return system.label(values, "dimension", window=window)


def _of_covariances(
    system: System,
    window: Window,
    summary: Callable[[np.ndarray, np.ndarray], np.ndarray],
    shape: tuple[int, ...],
    progress: bool | None,
) -> np.ndarray:
    """(graph, gain, *shape): ``summary(X, Z)`` of each covariance Z X Z', from one Schur form."""
    check_choice("window", window, Window)
    # The abscissa of A, for each graph that is unstable at some gain.
    unstable: list[float] = []

    def in_schur_basis(triangle: np.ndarray) -> np.ndarray:
        identity = np.eye(len(triangle))
        if window == "instant":
            return solve_lyapunov(triangle - identity, -2 * identity)
        response = np.linalg.inv(identity - triangle)
        return response.T @ response

    def work(part: Ensemble) -> np.ndarray:
        found = np.full((len(part), len(system.gains), *shape), np.nan)
        for own, triangle, basis, values in zip(found, *schur_forms(part), strict=True):
            stable = system.gains * values[0].real < 1 - MARGIN
            for i in np.flatnonzero(stable):
                with np.errstate(over="ignore", invalid="ignore"):
                    own[i] = summary(in_schur_basis(system.gains[i] * triangle), basis)
            if not stable.all():
                unstable.append(values[0].real)
        return found

    found = system.on_host(work, (len(system.gains), *shape), 12, progress)
    if unstable:
        limits = critical_gain(np.array(unstable))
        ends = dict.fromkeys(f"{limit:.4g}" for limit in (limits.min(), limits.max()))
        warn(
            f"{system.name}: {len(unstable)} of {len(found)} networks are unstable at "
            f"gain={system.gains.max():g}, and have no covariance, so they give NaN. "
            f"Their critical gain is {' to '.join(ends)}; use a gain below that."
        )
    return found
