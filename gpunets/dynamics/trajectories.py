"""Whole trajectories: of the states, and of a disturbance."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, DTypeLike

from gpunets._convert.ensembles import GraphsLike
from gpunets._core.checks import check_int
from gpunets._core.measures import unnamed_measure
from gpunets._core.streams import Rng
from gpunets._core.types import Numbers
from gpunets._stepping.choice import EngineName
from gpunets.dynamics.maps import DEFAULT_MAP, Function, SiteMap
from gpunets.dynamics.orbits import Orbits
from gpunets.dynamics.system import MAX_STEPS, System


@unnamed_measure
def simulate(
    graphs: GraphsLike,
    steps: int,
    x0: Numbers | None = None,
    transient: int = 0,
    every: int = 1,
    *,
    site_map: SiteMap | Function = DEFAULT_MAP,
    coupling: ArrayLike = 0.8,
    replicas: int = 1,
    weighted: bool = True,
    engine: EngineName | None = None,
    dtype: DTypeLike = "float64",
    rng: Rng = None,
    progress: bool | None = None,
) -> xr.DataArray:
    """Run chaotic activity on the network, and record each node over time.

    In each step, x_i becomes (1 - coupling) f(x_i) + coupling * (the mean of f over the nodes that
    link to i). A node without inputs follows f alone.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    steps
        ``time`` runs from 0, the start or the end of the transient, to this.
    x0
        Starts of your own: (node), (graph, node), (replica, node) or (graph, replica, node).
    transient
        Steps that are run first, and left out.
    every
        Keep only the times that are multiples of this.
    site_map
        The map f of each node: ``logistic(a)``, ``tent(slope)``, a function or a ``SiteMap``.
    coupling
        How much a node follows its inputs, from 0 to 1. A list adds the dimension ``coupling``.
    replicas
        Orbits on each graph, from different random starts.
    weighted
        Weight a node's inputs by the weights of their links, if there are any.
    engine
        ``"jax"`` or ``"numpy"``. By default, JAX for graphs on a GPU and NumPy on the CPU.
    dtype
        ``"float64"`` or ``"float32"``.
    rng
        Seeds the starts, which are the same on both engines.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        The states over ``graph``, ``replica``, ``time`` and ``node``. An orbit that escapes is NaN
        from then on.

    See Also
    --------
    perturbation : Follow a disturbance instead.
    rates.simulate : Firing rates in continuous time.

    References
    ----------
    Wagner & Stoop (2007), Neocortex's small world of fractal coupling.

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


@unnamed_measure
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
    x0: Numbers | None = None,
    transient: int = 500,
    weighted: bool = True,
    engine: EngineName | None = None,
    dtype: DTypeLike = "float64",
    rng: Rng = None,
    progress: bool | None = None,
) -> xr.DataArray:
    """Follow a small disturbance as it spreads through the network.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    steps
        Steps to follow it for. It comes at time 0, after the transient.
    nodes
        Indices or labels. By default the middle column if the graphs have columns, or else the
        middle node.
    strength
        How far each of them is moved, towards the middle of the map's domain.
    every
        Keep only the times that are multiples of this.
    site_map
        The map f of each node: ``logistic(a)``, ``tent(slope)``, a function or a ``SiteMap``.
    coupling
        How much a node follows its inputs, from 0 to 1. A list adds the dimension ``coupling``.
    replicas
        Orbits on each graph, from different random starts.
    x0
        Starts of your own: (node), (graph, node), (replica, node) or (graph, replica, node).
    transient
        Steps that are run first, and left out.
    weighted
        Weight a node's inputs by the weights of their links, if there are any.
    engine
        ``"jax"`` or ``"numpy"``. By default, JAX for graphs on a GPU and NumPy on the CPU.
    dtype
        ``"float64"`` or ``"float32"``.
    rng
        Seeds the starts, which are the same on both engines.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        The gap between the disturbed orbit and its undisturbed twin, over ``graph``, ``replica``,
        ``time`` and ``node``.

    See Also
    --------
    arrival_time : When it reaches each node.
    front_velocity : How fast it spreads.

    References
    ----------
    Wagner & Stoop (2007), Neocortex's small world of fractal coupling.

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
