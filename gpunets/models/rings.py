"""Nodes one unit apart on a ring."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpunets._core.checks import check_bool, check_float, check_int
from gpunets._core.functions import describe, evaluate
from gpunets._core.protocol import Array
from gpunets._core.streams import Rng, Streams
from gpunets._graph.csr import Csr
from gpunets._sampling.rings import ring_links
from gpunets._sampling.table import Table
from gpunets.ensemble import Ensemble
from gpunets.models.building import build, nodes_and_degree, require_room
from gpunets.models.layouts import Layout
from gpunets.space import Space

_ALPHA = 0.6


def ring_lattice(
    n: int = 1024,
    k: float = 12,
    directed: bool = False,
    *,
    size: int = 1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Ensemble:
    """The most regular network: each node linked to its k nearest on a ring.

    Parameters
    ----------
    n
        Number of nodes.
    k
        Mean degree. Unless it is even, the farthest links are chosen at random.
    directed
        Count each direction as a link of its own.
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
        ``size`` graphs on ``n`` nodes, which lie one unit apart.

    References
    ----------
    Watts & Strogatz (1998), Collective dynamics of 'small-world' networks.

    Examples
    --------
    >>> gn.clustering(gn.models.ring_lattice(n=20, k=4)).mean().item()
    0.5
    """
    n, k = nodes_and_degree(n, k)
    directed = check_bool("directed", directed)
    count = round(n * k / (1 if directed else 2))

    def draw(streams: Streams) -> tuple[Csr, Array]:
        xp = streams.backend.xp
        links = ring_links(streams, n, xp.zeros(len(streams), np.int64) + count, directed)
        points = xp.arange(n, dtype=np.float64).reshape(1, n, 1)
        return (links if directed else links.mirrored()), points

    attrs = {"model": "ring_lattice", "n": n, "k": k}
    return build(
        draw,
        attrs,
        size,
        rng,
        progress,
        nodes=n,
        degree=k,
        bytes_per_node=64 * k + 32,  # Eight int64 for each link, on the way to its key.
        space=Space((n,)),
        directed=directed,
    )


def fractal(
    n: int = 512,
    alpha: float = _ALPHA,
    column_size: int | None = None,
    column_reach: int = 1,
    *,
    profile: Callable[[Any], Any] | None = None,
    size: int = 1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Ensemble:
    """Fractal coupling: a ring on which the chance of a link falls as a power of distance.

    Each pair is linked with probability distance^-alpha.

    Parameters
    ----------
    n
        Number of nodes.
    alpha
        The exponent: 0 links all pairs, and a large one only nearest neighbours.
    column_size
        Group this many consecutive nodes into a column.
    column_reach
        With columns, link only nodes whose columns are at most this far apart.
    profile
        In place of the power law: the chance of a link as a function of distance, in nodes.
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
        ``size`` undirected graphs on ``n`` nodes, which lie one unit apart.

    References
    ----------
    Wagner & Stoop (2007), Neocortex's small world of fractal coupling.

    Examples
    --------
    >>> gn.models.fractal(n=64, alpha=0, column_size=8).n_edges.item() / 64
    11.5
    """
    layout = Layout.checked("ring", check_int("n", n, 1))
    n = layout.n
    alpha = check_float("alpha", alpha, 0)
    reach = check_int("column_reach", column_reach, 0)
    farthest = n // 2
    attrs: dict[str, object] = {"model": "fractal", "n": n}
    if profile is None:
        attrs["alpha"] = alpha
    elif not callable(profile):
        raise TypeError(f"profile must be a function of distance, got {profile!r}.")
    elif alpha != _ALPHA:
        raise ValueError("fractal takes either alpha or profile, and not both.")
    else:
        attrs["profile"] = describe(profile)
    if column_size is not None:
        column_size = check_int("column_size", column_size, 1, n)
        if n % column_size:
            raise ValueError(f"n must be a multiple of column_size={column_size}, got {n}.")
        farthest = min(farthest, (reach + 1) * column_size - 1)
        attrs |= {"column_size": column_size, "column_reach": reach}
    elif reach != 1:
        raise ValueError(f"column_reach={reach} needs a column_size.")
    require_room("fractal", n, min(farthest, 2), size)  # Neighbours are always linked.
    gaps = np.arange(1, farthest + 1)
    distances = gaps.astype(np.float64)
    spacing = layout.period // n
    chances = distances**-alpha if profile is None else evaluate("profile", profile, distances, 1)
    sampler = layout.sampler(Table.at((gaps * spacing) ** 2, chances))

    def draw(streams: Streams) -> tuple[Csr, Array]:
        points = layout.points(streams)
        links = sampler.sample(points, streams).upper()
        if column_size is not None:
            apart = links.indices // column_size - links.rows() % n // column_size
            links = links.where((apart <= reach) | (n // column_size - apart <= reach))
        return links.mirrored(), points / spacing

    return build(
        draw,
        attrs,
        size,
        rng,
        progress,
        nodes=n,
        degree=2 * float(chances.sum()),
        bytes_per_node=sampler.bytes_per_node,
        space=Space((n,)),
        directed=False,
    )
