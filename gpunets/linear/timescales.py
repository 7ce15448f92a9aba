"""How each node's fluctuations under white noise unfold in time."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy import linalg

from cpu_fallback.runtime.scheduling import raise_if_stopped, run_split
from gpunets._convert.delays import Delay
from gpunets._convert.ensembles import GraphsLike, SelfLinks
from gpunets._convert.node_values import ByNode, checked_values
from gpunets._convert.results import node_names
from gpunets._core.checks import check_bool
from gpunets._core.measures import measure
from gpunets._core.types import Numbers
from gpunets._graph.chunks import require_memory
from gpunets.backend import load_backend
from gpunets.ensemble import Ensemble
from gpunets.linear.collocation import slowest_modes
from gpunets.linear.factors import Eigenbasis, eigenbases, schur_forms
from gpunets.linear.feedback import Feedback
from gpunets.linear.fluctuations import StabilityWatch, in_nodes, in_schur_basis
from gpunets.linear.lambert import delayed_eigenvalues, edge_points
from gpunets.linear.responses import even_spans
from gpunets.linear.system import Jacobian, System, in_chunks
from gpunets.spectra.complex_schur import complex_schur


@measure("power_spectrum", uses_weights=True, sweep_only=True)
def power_spectrum(
    graphs: GraphsLike,
    frequencies: ArrayLike | None = None,
    *,
    gain: Numbers = 1,
    tau: ByNode = 1,
    slope: ByNode = 1,
    delay: Delay = 0,
    self_links: SelfLinks | None = None,
    weighted: bool = True,
    progress: bool | None = None,
) -> xr.DataArray:
    """At which frequencies each node fluctuates under noise.

    Each node gets white noise of its own, which would give it a variance of 1 if it had no links.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes. Weights may have any sign.
    frequencies
        In cycles per unit of ``tau``, so in kHz if that is in ms. By default, 201 of them from 0 to
        2 over the shortest tau.
    gain
        The factor on all weights. A list adds the dimension ``gain``.
    tau
        The time constants, by node: a number, N numbers, a dict by type, or a column's name.
    slope
        By node, the slope of the transfer function, which scales the node's output.
    delay
        A number, a dict by source type or by pair, or the name of a link column. The column
        ``"delay"`` is used only if it is named here.
    self_links
        ``"keep"`` uses the diagonal of a matrix, which is otherwise dropped; see ``as_ensemble``.
    weighted
        Use the weights, if there are any.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph``, ``frequency`` and ``node``. It is two-sided: its integral over positive and
        negative frequencies is the node's variance. An unstable network gives NaN, with a warning.

    See Also
    --------
    autocorrelation : Its Fourier transform.

    References
    ----------
    Bos, Diesmann & Helias (2016), Identifying anatomical origins of coexisting oscillations in the
    cortical microcircuit.

    Examples
    --------
    >>> loop = [[0, 1], [-1, 0]]
    >>> power = gn.linear.power_spectrum(loop, [0, 0.03, 0.1], tau=10, delay=2, gain=2)
    >>> power.values[0, :, 0].round(1)
    array([  4. , 143. ,   0.5])
    """
    system = System("power_spectrum", graphs, gain, tau, slope, delay, self_links, weighted)
    given = np.linspace(0, 2 / system.taus.min(), 201) if frequencies is None else frequencies
    cycles = checked_values("frequencies", given)
    omegas = 2 * np.pi * cycles
    heights = omegas * system.tau
    watch = StabilityWatch(system)

    def power(basis: Eigenbasis, gain: float, covariance: np.ndarray) -> np.ndarray:
        if basis.inverse is None:
            return _power_by_substitution(system, gain * basis.matrix, heights, 0)
        resolvents = 1 / (1 + 1j * heights[:, None] - gain * basis.values)
        return 2 * system.tau * (resolvents @ _shares(basis, covariance)).real

    if system.delay == 0:
        values = _without_delays(system, watch, power, len(cycles), progress)
    elif system.equal_taus and system.delay is not None:
        values = _with_one_delay(system, watch, heights, system.delay / system.tau, progress)
    else:
        values = _with_delays(system, watch, omegas, progress)
    watch.warn("power spectrum")
    axes = {"frequency": pd.Index(cycles), "node": node_names(system.graphs)}
    return system.label(values, "power_spectrum", axes)


@measure("autocorrelation", uses_weights=True, sweep_only=True)
def autocorrelation(
    graphs: GraphsLike,
    lags: ArrayLike | None = None,
    *,
    normalize: bool = True,
    gain: Numbers = 1,
    tau: ByNode = 1,
    slope: ByNode = 1,
    delay: Delay = 0,
    self_links: SelfLinks | None = None,
    weighted: bool = True,
    progress: bool | None = None,
) -> xr.DataArray:
    """How long each node's fluctuations under noise last.

    Each node gets white noise of its own, which would give it a variance of 1 if it had no links.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes. Weights may have any sign.
    lags
        In the unit of ``tau``. By default, 101 of them up to 10 of the longest tau.
    normalize
        Divide by each node's variance. False gives the autocovariance.
    gain
        The factor on all weights. A list adds the dimension ``gain``.
    tau
        The time constants, by node: a number, N numbers, a dict by type, or a column's name.
    slope
        By node, the slope of the transfer function, which scales the node's output.
    delay
        Must be 0, since this function cannot take delays.
    self_links
        ``"keep"`` uses the diagonal of a matrix, which is otherwise dropped; see ``as_ensemble``.
    weighted
        Use the weights, if there are any.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph``, ``lag`` and ``node``. An unstable network gives NaN, with a warning.

    See Also
    --------
    covariance : Between nodes, at a lag of 0.
    power_spectrum : Its Fourier transform, which can take delays.

    References
    ----------
    Murray et al. (2014), A hierarchy of intrinsic timescales across primate cortex.

    Examples
    --------
    >>> gn.linear.autocorrelation([[0, 2], [0, 0]], [0, 1]).values[0].round(3)
    array([[1.   , 1.   ],
           [0.368, 0.613]])
    """
    system = System("autocorrelation", graphs, gain, tau, slope, delay, self_links, weighted)
    normalize = check_bool("normalize", normalize)
    shifts = checked_values(
        "lags", np.linspace(0, 10 * system.taus.max(), 101) if lags is None else lags
    )
    elapsed, order = np.unique(np.abs(shifts) / system.tau, return_inverse=True)

    def decay(basis: Eigenbasis, gain: float, covariance: np.ndarray) -> np.ndarray:
        if basis.inverse is None:
            found = _decay_by_exponentials(gain * basis.matrix, covariance, elapsed)
        else:
            factors = np.exp(elapsed[:, None] * (gain * basis.values - 1))
            found = (factors @ _shares(basis, covariance)).real
        found[elapsed == 0] = covariance.diagonal()
        return found[order] / (covariance.diagonal() if normalize else 1)

    watch = StabilityWatch(system)
    values = _without_delays(system, watch, decay, len(shifts), progress)
    watch.warn("autocorrelation")
    axes = {"lag": pd.Index(shifts), "node": node_names(system.graphs)}
    return system.label(values, "autocorrelation", axes, normalize=normalize)


def _without_delays(
    system: System,
    watch: StabilityWatch,
    curves: Callable[[Eigenbasis, float, np.ndarray], np.ndarray],
    points: int,
    progress: bool | None,
) -> np.ndarray:
    """(graph, gain, point, node): ``curves(basis, gain, covariance)`` of the stable networks."""
    n = system.graphs.n_nodes

    def work(jacobian: Jacobian) -> np.ndarray:
        part, gains, which = jacobian
        found = np.full((len(part), len(gains), points, n), np.nan)
        factors = zip(eigenbases(part), *schur_forms(part), strict=True)
        for i, (modes, triangle, basis, values) in enumerate(factors):
            for at in watch.stable_gains(which.start + i, gains, values[0].real):
                inner = in_schur_basis(system, "instant", gains[at] * triangle, basis)
                found[i, at] = curves(modes, gains[at], in_nodes(inner, basis))
        return found

    return system.on_host(work, (points, n), 30 + 6 * points / n, progress)


def _shares(basis: Eigenbasis, covariance: np.ndarray) -> np.ndarray:
    """(mode, node): what each mode adds to each variance."""
    return basis.columns.T * (basis.inverse @ covariance)


def _decay_by_exponentials(
    matrix: np.ndarray, covariance: np.ndarray, elapsed: np.ndarray
) -> np.ndarray:
    @lru_cache(maxsize=2)
    def step(span: float) -> np.ndarray:
        return linalg.expm((matrix - np.eye(len(matrix))) * span)

    found = []
    for span in even_spans(np.diff(elapsed, prepend=0)):
        raise_if_stopped()
        covariance = step(span) @ covariance
        found.append(covariance.diagonal().copy())
    return np.array(found)


def _power_by_substitution(
    system: System, matrix: np.ndarray, heights: np.ndarray, lag: float
) -> np.ndarray:
    """(frequency, node), from the Schur form of I + tau J. Unequal taus need a ``lag`` of 0."""
    triangle, basis = complex_schur(*linalg.schur(matrix))
    noise = basis.conj().T * np.sqrt(system.rates)

    def rows(height: float) -> np.ndarray:
        shifted = edge_points(np.array(height), lag) * np.eye(len(matrix)) - triangle
        found = linalg.solve_triangular(shifted, basis.T, trans="T", check_finite=False).T
        return found if system.equal_taus else found @ noise

    return 2 * system.tau * _squared_rows(rows, heights, len(matrix))


def _squared_rows(rows: Callable[[float], np.ndarray], points: np.ndarray, n: int) -> np.ndarray:
    """(point, node): the squared length of each row of a transfer matrix."""

    def run(start: int, stop: int) -> list[np.ndarray]:
        return [(np.abs(rows(point)) ** 2).sum(axis=1) for point in points[start:stop]]

    return np.concatenate(run_split(run, len(points), n**3 / 4))


def _with_one_delay(
    system: System, watch: StabilityWatch, heights: np.ndarray, lag: float, progress: bool | None
) -> np.ndarray:
    shape = (len(system.gains), len(heights), system.graphs.n_nodes)

    def work(part: Ensemble, start: int) -> np.ndarray:
        found = np.full((len(part), *shape), np.nan)
        for i, (matrix, values) in enumerate(
            zip(part.to_dense(), schur_forms(part)[2], strict=True)
        ):
            for at, gain in enumerate(system.gains):
                abscissa = delayed_eigenvalues(gain * values, lag).real.max()
                if watch.is_stable(start + i, abscissa):
                    found[i, at] = _power_by_substitution(system, gain * matrix.T, heights, lag)
        return found

    return in_chunks(system.name, system.graphs, work, shape, 30, progress)


def _with_delays(
    system: System, watch: StabilityWatch, omegas: np.ndarray, progress: bool | None
) -> np.ndarray:
    n = system.graphs.n_nodes
    shape = (len(system.gains), len(omegas), n)
    needed = 200 * n * n + 16 * len(system.graphs) * np.prod(shape, dtype=float)
    require_memory(load_backend("cpu"), needed, f"power_spectrum of {n} nodes")

    def work(graph: Ensemble, index: int) -> np.ndarray:
        loop = Feedback.of(system, graph)
        cycles = Feedback.of(system, graph, cycles_only=True)
        found = np.full(shape, np.nan)
        for at, gain in enumerate(system.gains):

            def rows(omega: float, gain: float = gain) -> np.ndarray:
                noise = np.sqrt(2 * system.taus) / (1 + 1j * omega * system.taus)
                return np.linalg.inv(np.eye(n) - gain * loop.open_loop(omega).toarray()) * noise

            if watch.is_stable(index, slowest_modes(cycles, gain, system.tau, 1)[0][0].real):
                found[at] = _squared_rows(rows, omegas, n)
        return found

    return np.array(system.each_graph(work, progress))
