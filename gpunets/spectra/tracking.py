"""Following modes from one graph to the next."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from gpunets._core.checks import check_choice
from gpunets.spectra.levels import eigenvalues_of

# Beside the overlap of the vectors, the eigenvalues only settle ties.
_TIE = 1e-3


def track_modes(modes: xr.Dataset | Sequence[xr.Dataset], along: str = "graph") -> xr.Dataset:
    """Follow each mode through a series of graphs, such as the stages of learning or of a lesion.

    Spectra are sorted by real part, so two modes swap numbers where they cross. This orders each
    graph's modes to continue those of the graph before. It pairs them by the overlap of their
    eigenvectors if the result has these, and otherwise by where their eigenvalues were heading.
    The graphs must differ little from each to the next.

    Parameters
    ----------
    modes
        A result of ``spectrum``, ``leading_modes`` or ``linear.modes``, or a list of such results.
    along
        The dimension to follow, such as a parameter of a sweep.

    Returns
    -------
    xarray.Dataset
        The same variables, with the modes in their new order. The first graph keeps its own.

    See Also
    --------
    spectrum : ``vectors=True`` makes the tracking far surer.

    References
    ----------
    Kuhn (1955), The Hungarian method for the assignment problem.

    Examples
    --------
    >>> series = [[[gain, 0], [0, 1]] for gain in (0.2, 0.8, 1.4)]
    >>> modes = gn.spectrum(series, self_links="keep", vectors=True)
    >>> gn.track_modes(modes).eigenvalue.values.real.T
    array([[1. , 1. , 1. ],
           [0.2, 0.8, 1.4]])
    """
    if isinstance(modes, list | tuple):
        modes = _joined(modes)
    values = eigenvalues_of(modes, "track_modes")
    assert isinstance(modes, xr.Dataset | xr.DataArray)
    check_choice("along", along, [str(dim) for dim in values.dims if dim != "mode"])
    values = values.transpose(..., along, "mode")
    if len(counts := np.unique(values.notnull().sum("mode"))) > 1 or counts[0] < values.shape[-1]:
        raise ValueError(
            "track_modes needs equally many modes of each graph, without NaN, got different sizes: "
            f"{counts[0]} to {values.shape[-1]}."
        )
    vectors = None
    if "eigenvector" in getattr(modes, "data_vars", ()):
        vectors = modes["eigenvector"].broadcast_like(values).transpose(*values.dims, "node").values
    orders = np.empty(values.shape, np.int64)
    for at in np.ndindex(values.shape[:-2]):
        orders[at] = _orders(values.values[at], None if vectors is None else vectors[at])
    picker = xr.Variable(values.dims, orders)
    tracked = modes.drop_vars("mode", errors="ignore").isel(mode=picker)
    tracked = tracked.assign_coords(mode=np.arange(values.shape[-1]))
    if isinstance(modes, xr.DataArray):
        return tracked.transpose(*modes.dims)
    ordered = {name: tracked[name].variable.transpose(*modes[name].dims, ...) for name in modes}
    return tracked.assign(ordered)


def _joined(parts: Sequence[xr.Dataset]) -> xr.Dataset:
    for part in parts:
        eigenvalues_of(part, "track_modes")
    sizes = [(part.sizes["mode"], part.sizes.get("node")) for part in parts]
    if len(set(sizes)) != 1:
        raise ValueError(
            "track_modes needs equally many modes and nodes in each result, got different sizes: "
            f"{', '.join(str(count) for count, _ in sizes):.200} modes."
        )
    whole = xr.concat(parts, "graph", "all", "different", "equals", join="exact")
    return whole.assign_coords(graph=np.arange(whole.sizes["graph"]))


def _orders(values: np.ndarray, vectors: np.ndarray | None) -> np.ndarray:
    """For eigenvalues (step, mode) and vectors (step, mode, node)."""
    from scipy.optimize import linear_sum_assignment

    orders = np.empty(values.shape, np.int64)
    orders[0] = np.arange(values.shape[1])
    values = values / (np.abs(values).max() or 1)
    for step in range(1, len(values)):
        last = values[step - 1, orders[step - 1]]
        expected = last if step == 1 else 2 * last - values[step - 2, orders[step - 2]]
        costs = np.abs(expected[:, None] - values[step]) ** 2
        if vectors is not None:
            overlaps = np.abs(vectors[step - 1, orders[step - 1]].conj() @ vectors[step].T)
            costs = _TIE * costs - np.nan_to_num(overlaps) ** 2
        orders[step] = linear_sum_assignment(costs)[1]
    return orders
