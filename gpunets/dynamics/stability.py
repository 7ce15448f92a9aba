"""How chaotic the orbits are, and how alike the nodes move."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, DTypeLike

from gpunets._convert.ensembles import GraphsLike
from gpunets._convert.results import ratio, variable
from gpunets._core.checks import check_int
from gpunets._core.measures import measure
from gpunets._core.streams import Purpose, Rng
from gpunets._core.types import Numbers
from gpunets._stepping.choice import EngineName
from gpunets.dynamics.maps import DEFAULT_MAP, Function, SiteMap
from gpunets.dynamics.orbits import Orbits
from gpunets.dynamics.system import MAX_STEPS, System


@measure("lyapunov")
def lyapunov(
    graphs: GraphsLike,
    *,
    steps: int = 2000,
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
    """How chaotic the network's activity is: the largest Lyapunov exponent.

    It is the mean logarithmic growth of a tangent vector in a step. The vector turns into the
    fastest direction during the transient.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    steps
        Steps to average over.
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
        Over ``graph`` and ``replica``; positive for chaos. It is -inf if the vector vanishes, as on
        a superstable orbit.

    See Also
    --------
    synchronization : How alike the nodes move.
    rates.lyapunov : The same for a rate network.

    References
    ----------
    Benettin, Galgani, Giorgilli & Strelcyn (1980), Lyapunov characteristic exponents for smooth
    dynamical systems and for Hamiltonian systems.

    Examples
    --------
    >>> ring = gn.models.ring_lattice(n=16, k=2)
    >>> round(gn.dynamics.lyapunov(ring, coupling=0, rng=0).item(), 2)
    0.69
    """
    system = System(
        "lyapunov",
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
        tangent=True,
    )
    steps = check_int("steps", steps, 1, MAX_STEPS)
    exponents = system.empty()

    def work(orbits: Orbits, which: slice) -> None:
        tangent = system.random(Purpose.TANGENTS, which, (-1, 1))
        orbits.begin("tangent", tangent / (tangent * tangent).sum(axis=1, keepdims=True) ** 0.5)
        orbits.advance(system.transient)
        orbits.begin("tangent", orbits.host("other"))
        orbits.advance(steps)
        exponents[which] = orbits.host("sums")[:, 0] / steps

    system.run(work, steps)
    system.fail(~(exponents < np.inf), "met a state where the map's derivative is not finite")
    exponents[system.failed] = np.nan
    return system.label(exponents, steps=steps)


@measure("synchronization")
def synchronization(
    graphs: GraphsLike,
    *,
    steps: int = 1000,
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
    """How much the nodes move as one.

    It is the share of the states' variance, over nodes and time, that the mean over nodes carries.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    steps
        Steps to average over.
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
        Over ``graph`` and ``replica``: 1 in full synchrony, and about 1 / N for independent nodes.
        The coordinate ``error`` is the root mean square distance of a node from the mean over
        nodes.

    See Also
    --------
    lyapunov : How chaotic the orbits are.

    References
    ----------
    Wagner & Stoop (2007), Neocortex's small world of fractal coupling. It defines the coupled maps.

    Examples
    --------
    >>> complete = gn.models.ring_lattice(n=9, k=8)
    >>> gn.dynamics.synchronization(complete, coupling=0.8, rng=0).item()
    1.0
    """
    system = System(
        "synchronization",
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
    steps = check_int("steps", steps, 2, MAX_STEPS)
    sums = system.empty(3)

    def work(orbits: Orbits, which: slice) -> None:
        orbits.advance(system.transient)
        orbits.begin("spread")
        orbits.advance(steps)
        sums[which] = orbits.host("sums").transpose(0, 2, 1)

    system.run(work, steps)
    sums[system.failed] = np.nan
    apart, _, together = sums.transpose(2, 0, 1)
    error = np.sqrt(apart / steps)
    # At a common fixed point, both variances are rounding errors.
    rounding = 256 * np.finfo(system.dtype).eps * max(map(abs, system.site_map.domain))
    share = np.where(error <= rounding, 1, ratio(together, together + apart))
    result = system.label(share, steps=steps)
    return result.assign_coords(error=variable(result.dims, error.reshape(result.shape)))
