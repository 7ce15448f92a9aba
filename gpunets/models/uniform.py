"""Graphs in which every pair is alike."""

import numpy as np

from gpunets._core.checks import check_bool
from gpunets._core.protocol import Array
from gpunets._core.streams import Rng, Streams
from gpunets._graph.csr import Csr
from gpunets._sampling.distance import DistanceSampler
from gpunets._sampling.table import Table
from gpunets.ensemble import Ensemble
from gpunets.models.building import build, nodes_and_degree
from gpunets.models.layouts import Layout, LayoutName


def random(
    n: int = 1024,
    k: float = 12,
    directed: bool = True,
    *,
    layout: LayoutName | None = None,
    jitter: float = 0,
    size: int = 1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Ensemble:
    """Networks without any structure: every pair is linked with the same probability.

    That probability is k / (n - 1), and pairs are drawn independently.

    Parameters
    ----------
    n
        Number of nodes.
    k
        Mean degree.
    directed
        Draw each direction on its own, rather than each pair once.
    layout
        Give the nodes positions, which do not affect the links: "random", "lattice" or "ring".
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
        ``size`` graphs on ``n`` nodes.

    References
    ----------
    Gilbert (1959), Random graphs.

    Examples
    --------
    >>> gn.models.random(n=5, k=4, directed=False).n_edges.tolist()
    [10]
    """
    n, k = nodes_and_degree(n, k)
    directed = check_bool("directed", directed)
    attrs = {"model": "random", "n": n, "k": k}
    places = None
    if layout is not None or jitter:
        places = Layout.checked(layout or "random", n, jitter)
        attrs |= {"layout": layout, "jitter": places.jitter}
    # With all nodes at one point, the distance sampler skips through the pairs.
    sampler = DistanceSampler(Table.constant(k / max(n - 1, 1), 0), n, [1], periodic=False)

    def draw(streams: Streams) -> tuple[Csr, Array | None]:
        links = sampler.sample(streams.backend.xp.zeros((1, n, 1), np.int64), streams)
        points = None if places is None else places.points(streams) / places.period
        return (links if directed else links.upper().mirrored()), points

    return build(
        draw,
        attrs,
        size,
        rng,
        progress,
        nodes=n,
        degree=k,
        bytes_per_node=sampler.bytes_per_node,
        space=places.space if places else None,
        directed=directed,
    )
