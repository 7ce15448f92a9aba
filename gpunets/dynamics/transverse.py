"""Whether coupled maps can move in unison, from the spectrum of their network."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from gpunets._convert.ensembles import GraphsLike, as_ensemble
from gpunets._convert.results import labelled
from gpunets._core.checks import check_float
from gpunets._core.measures import measure
from gpunets.dynamics.maps import DEFAULT_MAP, Function, Peaked, SiteMap, as_site_map
from gpunets.dynamics.stability import lyapunov
from gpunets.dynamics.system import checked_couplings
from gpunets.spectra.dense import spectrum


@measure("transverse_exponent")
def transverse_exponent(
    graphs: GraphsLike,
    site_map: SiteMap | Function = DEFAULT_MAP,
    coupling: ArrayLike = 0.8,
    *,
    site_exponent: float | None = None,
    weighted: bool = True,
    progress: bool | None = None,
) -> xr.DataArray:
    """How fast a small departure from synchrony grows. Where this is negative, synchrony is stable.

    It is the Lyapunov exponent of one map, plus the largest ln abs(1 - coupling (1 - mu)). The mu
    are the eigenvalues of the matrix that averages each node's inputs, without the 1 of the uniform
    pattern. A node without inputs follows only itself, as in ``simulate``.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    site_map
        The map f of each node: ``logistic(a)``, ``tent(slope)``, a function or a ``SiteMap``.
    coupling
        How much a node follows its inputs, from 0 to 1. A list adds the dimension ``coupling``.
    site_exponent
        The Lyapunov exponent of one map. It is known for ``logistic(2)`` and the tent maps. For
        others it is by default measured over a million steps, to about 0.001.
    weighted
        Weight a node's inputs by the weights of their links, if there are any.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph``. It is -inf where every departure vanishes in one step, as for a single node.

    See Also
    --------
    synchronization : How alike the nodes move in a simulation.

    References
    ----------
    Jost & Joy (2001), Spectral properties and synchronization in coupled map lattices.

    Examples
    --------
    >>> ring = gn.models.ring_lattice(n=5, k=2)
    >>> (gn.dynamics.transverse_exponent(ring, coupling=[0.7, 0.8, 0.9]) < 0).values
    array([[False,  True, False]])
    """
    graphs = as_ensemble(graphs)
    site_map = as_site_map(site_map)
    couplings, axis = checked_couplings(coupling)
    links = graphs._positive_links("transverse_exponent", weighted)
    if site_exponent is None:
        site_exponent = _exponent_of(site_map)
    else:
        site_exponent = check_float("site_exponent", site_exponent)

    # The reversed graphs have the inputs as rows, which the random walk turns into means.
    inputs = links.transposed()
    alone = (inputs.row_sizes() == 0).astype(np.float64).reshape(-1, links.n)
    averaging = graphs._with(links=inputs, diagonal=alone)
    values = spectrum(averaging, "random_walk", progress=progress)["eigenvalue"].values
    # No eigenvalue has a larger real part than that of the uniform pattern.
    others = values[:, 1:]
    factors = [np.abs(1 - each * (1 - others)).max(axis=1, initial=0) for each in couplings]
    with np.errstate(divide="ignore"):
        exponents = site_exponent + np.log(np.column_stack(factors))
    options: dict[str, Any] = {} if axis else {"coupling": float(couplings[0])}
    options |= {"site_map": repr(site_map), "site_exponent": site_exponent}
    options["weighted"] = links.weights is not None
    values = exponents if axis else exponents[:, 0]
    return labelled(graphs, values, "transverse_exponent", dict(axis), **options)


def _exponent_of(site_map: SiteMap) -> float:
    if isinstance(site_map, Peaked):
        if site_map.square == 2:
            return float(np.log(2))
        if 0 < site_map.linear <= 2:
            return float(np.log(site_map.linear))
    node = as_ensemble([[0]]).to("cpu")
    found = lyapunov(node, steps=4096, site_map=site_map, replicas=256, rng=0, progress=False)
    return float(found.values.mean())
