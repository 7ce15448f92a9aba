"""Whole trajectories: of the states, and of a disturbance."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from gpunets._core.checks import check_int
from gpunets._core.convert import GraphsLike
from gpunets._sampling.streams import Rng
from gpunets.dynamics.maps import DEFAULT_MAP, Function, SiteMap
from gpunets.dynamics.orbits import Orbits
from gpunets.dynamics.system import MAX_STEPS, System


def simulate(
    graphs: GraphsLike,
    steps: int,
    x0: Any = None,
    transient: int = 0,
    every: int = 1,
    *,
    site_map: SiteMap | Function = DEFAULT_MAP,
    coupling: ArrayLike = 0.8,
    replicas: int = 1,
    weighted: bool = True,
    engine: str | None = None,
    dtype: Any = "float64",
    rng: Rng = None,
    progress: bool | None = None,
) -> xr.DataArray:
    """The states (graph, replica, time, node). ``help(gn.dynamics)`` has the shared options.

    An orbit that escapes is NaN from then on.

    Parameters
    ----------
    steps
        ``time`` runs from 0, the start or the end of the transient, to this.
    every
        Keep only the times that are multiples of this.

    Examples
    --------
    >>> gn.dynamics.simulate([[0, 1], [0, 0]], 1, x0=[0.5, 0], coupling=0.5).values[0, 0]
    array([[0.5 , 0.  ],
           [0.5 , 0.75]])
    """
    system = System(
        "simulate",
        graphs,
        site_map=site_map,
        coupling=coupling,
        replicas=replicas,
        x0=x0,
        transient=transient,
        weighted=weighted,
        engine=engine,
        dtype=dtype,
        rng=rng,
        progress=progress,
    )
    return _record(system, steps, every, lambda orbits: orbits.host("x"))


def perturbation(
    graphs: GraphsLike,
    steps: int,
    nodes: Iterable[Any] | int | None = None,
    strength: float = 1e-8,
    *,
    every: int = 1,
    site_map: SiteMap | Function = DEFAULT_MAP,
    coupling: ArrayLike = 0.8,
    replicas: int = 1,
    x0: Any = None,
    transient: int = 500,
    weighted: bool = True,
    engine: str | None = None,
    dtype: Any = "float64",
    rng: Rng = None,
    progress: bool | None = None,
) -> xr.DataArray:
    """The gap (graph, replica, time, node) between a disturbed orbit and its undisturbed twin.

    ``help(gn.dynamics)`` has the shared options.

    Parameters
    ----------
    steps, every
        As in ``simulate``. The disturbance comes at time 0, after the transient.
    nodes
        Indices or labels. By default the middle column if the graphs have columns, or else the
        middle node.
    strength
        How far each of them is moved, towards the middle of the map's domain.

    Examples
    --------
    >>> gap = gn.dynamics.perturbation(gn.models.ring_lattice(n=9, k=2), 2, rng=0)
    >>> (gap > 0).sum("node").values
    array([[[1, 3, 5]]])
    """
    system = System(
        "perturbation",
        graphs,
        site_map=site_map,
        coupling=coupling,
        replicas=replicas,
        x0=x0,
        transient=transient,
        weighted=weighted,
        engine=engine,
        dtype=dtype,
        rng=rng,
        progress=progress,
    )
    disturbance = system.disturbance(nodes, strength, None)

    def disturb(orbits: Orbits) -> np.ndarray:
        x = orbits.host("x")
        orbits.begin("gap", twin := disturbance.twin_of(x))
        with np.errstate(invalid="ignore"):
            return np.abs(x - twin)

    gap = _record(system, steps, every, disturb, **disturbance.attrs)
    # Twins that have escaped or collapsed agree, which would read as a gap of 0.
    frames = gap.values.reshape(*system.shape, *gap.shape[-2:])
    frames[system.failed] = np.nan
    return gap


def _record(
    system: System, steps: int, every: int, begin: Callable[[Orbits], np.ndarray], **options: Any
) -> xr.DataArray:
    """``begin`` starts the task after the transient, and gives the frame at time 0."""
    steps = check_int("steps", steps, 0, MAX_STEPS)
    every = check_int("every", every, 1, max(steps, 1))
    frames = system.empty(
        steps // every + 1,
        system.graphs.n_nodes,
        dtype=system.dtype,
        remedy="every= keeps only some of the steps.",
    )

    def work(orbits: Orbits, which: slice) -> None:
        orbits.advance(system.transient)
        first = begin(orbits).transpose(0, 2, 1)
        frames[which, :, 0] = np.where(orbits.escaped[:, :, None], np.nan, first)
        orbits.record(frames[which, :, 1:], every)

    system.run(work, steps)
    axes = {"time": pd.Index(np.arange(0, steps + 1, every)), "node": None}
    return system.label(frames, axes, **options)
