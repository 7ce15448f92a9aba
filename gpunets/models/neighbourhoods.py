"""The disc and Gaussian neighbourhoods of Voges, Aertsen & Rotter (2007, 2012)."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from gpunets._core.checks import check_float
from gpunets._core.errors import warn
from gpunets._core.protocol import Array
from gpunets._core.streams import Rng, Streams
from gpunets._graph.csr import Csr
from gpunets._sampling.distance import DistanceSampler
from gpunets._sampling.table import Table
from gpunets.ensemble import Ensemble
from gpunets.models.building import build, nodes_and_degree, with_shortcuts
from gpunets.models.layouts import GAUSSIAN_REACH, Layout, LayoutName, bisect_increasing


def small_world(
    n: int = 1024,
    k: float = 12,
    phi: float = 0.1,
    layout: LayoutName = "random",
    jitter: float = 0,
    *,
    size: int = 1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Ensemble:
    """Local wiring with a share of random long-range shortcuts.

    Each node links to all others within a disc. Each link is then replaced, with probability phi,
    by one among the free pairs: both its ends are redrawn.

    Parameters
    ----------
    n
        Number of nodes.
    k
        Mean degree. Without jitter, a lattice or ring takes the nearest whole shell.
    phi
        Probability that a link is rewired.
    layout
        "random" or "lattice" on the unit torus, or "ring".
    jitter
        Largest move of each coordinate away from its lattice or ring site, in spacings.
    size
        Number of graphs. Graph i depends on the seed and on i alone.
    rng
        A seed: an int, a ``SeedSequence`` or a ``Generator``. By default a new one, kept in
        ``attrs``.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    Ensemble
        ``size`` graphs on ``n`` nodes, with positions. They are directed, even at ``phi=0``, where
        every link has its reverse. ``attrs["radius"]`` is that of the disc.

    References
    ----------
    Voges, Aertsen & Rotter (2012), Structural models of cortical networks with long-range
    connectivity.

    Watts & Strogatz (1998), Collective dynamics of 'small-world' networks.

    Examples
    --------
    >>> gn.models.small_world(layout="lattice", size=2, rng=0).n_edges.tolist()
    [12288, 12288]
    """
    n, k = nodes_and_degree(n, k)
    phi = check_float("phi", phi, 0, 1)
    places = Layout.checked(layout, n, jitter)
    sampler, facts = _disc("small_world", places, k, 1.0)
    attrs = {"model": "small_world", "n": n, "k": k, "phi": phi, **facts}
    return _build(places, sampler, attrs, size, rng, progress)


def fuzzy(
    n: int = 1024,
    k: float = 12,
    p: float = 0.5,
    layout: LayoutName = "random",
    jitter: float = 0,
    *,
    size: int = 1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Ensemble:
    """Sparse local wiring: each node links to a random part of its neighbourhood.

    Links have probability p within a disc that is wide enough for mean degree k. Each direction is
    drawn on its own. The disc ends at radius 0.5.

    Parameters
    ----------
    n
        Number of nodes.
    k
        Mean degree. Without jitter, a lattice or ring takes the whole shell nearest k / p.
    p
        Probability of a link within the disc.
    layout
        "random" or "lattice" on the unit torus, or "ring".
    jitter
        Largest move of each coordinate away from its lattice or ring site, in spacings.
    size
        Number of graphs. Graph i depends on the seed and on i alone.
    rng
        A seed: an int, a ``SeedSequence`` or a ``Generator``. By default a new one, kept in
        ``attrs``.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    Ensemble
        ``size`` directed graphs on ``n`` nodes, with positions. ``attrs["radius"]`` is that of the
        disc.

    References
    ----------
    Voges, Aertsen & Rotter (2012), Structural models of cortical networks with long-range
    connectivity.

    Examples
    --------
    >>> round(gn.models.fuzzy(p=0.5).attrs["radius"], 4)
    0.0864
    """
    n, k = nodes_and_degree(n, k)
    p = check_float("p", p, 0, 1, above=True)
    places = Layout.checked(layout, n, jitter)
    sampler, facts = _disc("fuzzy", places, k, p)
    attrs = {"model": "fuzzy", "n": n, "k": k, "p": p, **facts}
    return _build(places, sampler, attrs, size, rng, progress)


def gaussian(
    n: int = 1024,
    k: float = 12,
    p: float = 1,
    layout: LayoutName = "random",
    jitter: float = 0,
    *,
    size: int = 1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Ensemble:
    """Local wiring whose probability falls with distance as a Gaussian.

    Links have probability p exp(-d^2 / 2 sigma^2), with sigma solved for mean degree k. Each
    direction is drawn on its own. The profile ends at distance 0.5.

    Parameters
    ----------
    n
        Number of nodes.
    k
        Mean degree.
    p
        Probability of a link at distance 0.
    layout
        "random" or "lattice" on the unit torus, or "ring".
    jitter
        Largest move of each coordinate away from its lattice or ring site, in spacings.
    size
        Number of graphs. Graph i depends on the seed and on i alone.
    rng
        A seed: an int, a ``SeedSequence`` or a ``Generator``. By default a new one, kept in
        ``attrs``.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    Ensemble
        ``size`` directed graphs on ``n`` nodes, with positions. ``attrs["sigma"]`` is the width.

    References
    ----------
    Voges, Aertsen & Rotter (2012), Structural models of cortical networks with long-range
    connectivity.

    Examples
    --------
    >>> round(gn.models.gaussian(p=1).attrs["sigma"], 4)
    0.0432
    """
    n, k = nodes_and_degree(n, k)
    p = check_float("p", p, 0, 1, above=True)
    places = Layout.checked(layout, n, jitter)
    sampler, sigma = _bell(places, k, p)
    attrs = {"model": "gaussian", "n": n, "k": k, "p": p, "sigma": sigma, "expected_degree": k}
    return _build(places, sampler, attrs, size, rng, progress)


def _build(
    layout: Layout,
    sampler: DistanceSampler,
    attrs: dict[str, Any],
    size: int,
    rng: Rng,
    progress: bool | None,
) -> Ensemble:
    def draw(streams: Streams) -> tuple[Csr, Array]:
        points = layout.points(streams)
        links = with_shortcuts(sampler.sample(points, streams), attrs.get("phi", 0), streams)
        return links, points / layout.period

    return build(
        draw,
        attrs | {"layout": layout.kind, "jitter": layout.jitter},
        size,
        rng,
        progress,
        nodes=layout.n,
        degree=attrs["expected_degree"],
        bytes_per_node=sampler.bytes_per_node,
        space=layout.space,
    )


def _disc(model: str, layout: Layout, k: float, p: float) -> tuple[DistanceSampler, dict[str, Any]]:
    sampler, radius, degree = _solved_disc(model, layout, k, p)
    # Beyond the rounding to whole shells that the papers' own lattices have.
    if abs(degree - k) > 0.21 * k:
        warn(
            f"{model}: whole shells of neighbours on this {layout.kind} give mean degree "
            f"{degree:g}, not k={k:g}. Any jitter above 0 gives k."
        )
    return sampler, {"radius": radius, "expected_degree": degree}


@lru_cache(maxsize=64)
def _solved_disc(
    model: str, layout: Layout, k: float, p: float
) -> tuple[DistanceSampler, float, float]:
    """The sampler, radius and expected degree of a disc."""
    if k == 0:
        return layout.sampler(Table.constant(0.0, 0)), 0.0, 0.0
    # A lattice is granted the share of the torus that the disc covers, as in the papers.
    widest = layout.n - 1.0
    if layout.dimensions == 2:
        widest = max(layout.neighbours(0.5), widest * math.pi / 4)
    _require_reachable(model, layout, k, p, widest, "disc")

    if layout.regular:
        squares, sizes = np.unique(layout.offsets()[1], return_counts=True)
        within = np.cumsum(sizes)[4 * squares <= layout.side**2]
        shell = int(np.argmin(np.abs(within - k / p)))
        radius, degree = math.sqrt(squares[shell]) / layout.side, p * int(within[shell])
        reach = int(squares[shell]) * (layout.period // layout.side) ** 2
    else:
        if layout.kind == "random":
            radius = math.sqrt(k / (layout.n - 1) / (math.pi * p))
        else:
            radius = bisect_increasing(layout.neighbours, k / p, 1 / layout.side, 0.5)
        degree = k
        reach = layout.grid_square(radius)
    return layout.sampler(Table.constant(p, reach)), radius, degree


@lru_cache(maxsize=64)
def _bell(layout: Layout, k: float, p: float) -> tuple[DistanceSampler, float]:
    """The sampler and sigma of a Gaussian profile."""
    if k == 0:
        return layout.sampler(Table.constant(0.0, 0)), 0.0
    widest = layout.n - 1.0 if layout.dimensions == 1 else layout.neighbours(0.5)
    _require_reachable("gaussian", layout, k, p, widest, "Gaussian")
    sigma = bisect_increasing(lambda sigma: layout.neighbours(0.5, sigma), k / p, 1 / layout.n, 1e6)
    table = Table.of(
        lambda distance: p * np.exp(-((distance / sigma) ** 2) / 2),
        1 / layout.period,
        layout.grid_square(min(0.5, GAUSSIAN_REACH * sigma)),
    )
    return layout.sampler(table), sigma


def _require_reachable(
    model: str, layout: Layout, k: float, p: float, widest: float, shape: str
) -> None:
    if k <= p * widest * (1 + 1e-12):
        return
    if k > widest:
        raise ValueError(
            f"{model}: k={k:g} cannot be reached on {layout.n} nodes; the widest {shape}, "
            f"of radius 0.5, gives k <= {math.floor(widest * 100) / 100:g}."
        )
    digit = 10.0 ** (math.floor(math.log10(k / widest)) - 1)
    raise ValueError(
        f"{model}: p={p:g} cannot give k={k:g} on {layout.n} nodes; "
        f"the widest {shape} needs p >= {math.ceil(k / widest / digit) * digit:.2g}."
    )
