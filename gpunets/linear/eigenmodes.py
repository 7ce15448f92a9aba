"""The modes of the linear dynamics, with their life times and frequencies."""

import numpy as np
import xarray as xr

from gpunets._convert.ensembles import GraphsLike
from gpunets._core.measures import measure
from gpunets._core.types import Numbers
from gpunets.linear.system import System
from gpunets.spectra.dense import spectrum
from gpunets.spectra.sensitivity import all_doubts, warn_of_doubts


@measure("modes", uses_weights=True, sweep_only=True)
def modes(
    graphs: GraphsLike,
    localization: bool = False,
    vectors: bool = False,
    *,
    gain: Numbers = 1,
    tau: float = 1,
    progress: bool | None = None,
) -> xr.Dataset:
    """How long each pattern of activity lasts, and how fast it oscillates.

    A directed graph is solved twice, and a warning says if rounding has moved its eigenvalues.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes. Weights may have any sign.
    localization
        Measure how concentrated each pattern is, where, and on which cell types.
    vectors
        Keep the patterns, which are the eigenvectors of W = gain A^T.
    gain
        The factor on all weights. A list adds the dimension ``gain``.
    tau
        The time constant of a node, which sets the unit of time.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.Dataset
        Over ``graph`` and ``mode``, the slowest first: the ``eigenvalue`` of W; ``lifetime``,
        tau / (1 - Re lambda); and ``frequency``, abs(Im lambda) / (2 pi tau), in cycles. A mode
        with a negative life time grows, by a factor of e in that time. The rest is as in
        ``gn.spectrum``.

    See Also
    --------
    stability : Whether all modes decay.

    References
    ----------
    Voges, Aertsen & Rotter (2012), Structural models of cortical networks with long-range
    connectivity.

    Examples
    --------
    >>> loop = [[0, 1], [-1, 0]]
    >>> found = gn.linear.modes(loop, tau=0.01)
    >>> found.lifetime.values, found.frequency.values.round(1)
    (array([[0.01, 0.01]]), array([[15.9, 15.9]]))
    """
    system = System("modes", graphs, gain, tau)
    found = spectrum(
        system.graphs, localization=localization, vectors=vectors, side="left", progress=progress
    )
    warn_of_doubts("modes", "eigenvalues", all_doubts(system.graphs, found["eigenvalue"].values))
    values = found["eigenvalue"].values[:, None] * system.gains[:, None]
    with np.errstate(divide="ignore"):
        lifetimes = system.tau / (1 - values.real)
    frequencies = np.abs(values.imag) / (2 * np.pi * system.tau)
    own = {"eigenvalue": values, "lifetime": lifetimes, "frequency": frequencies}
    axes = {"mode": found.indexes["mode"]}
    labelled = {name: system.label(array, name, axes) for name, array in own.items()}
    return found.assign(labelled).assign_attrs(system.attrs)
