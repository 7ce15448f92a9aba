"""Graphs in which every pair is alike."""

import numpy as np

from gpunets._core.checks import check_bool
from gpunets._core.csr import Csr
from gpunets._core.protocol import Array
from gpunets._sampling.distance import DistanceSampler
from gpunets._sampling.streams import Rng, Streams
from gpunets._sampling.table import Table
from gpunets.ensemble import Ensemble
from gpunets.models.building import build, nodes_and_degree
from gpunets.models.layouts import Layout


def random(
    n: int = 1024,
    k: float = 12,
    directed: bool = True,
    *,
    layout: str | None = None,
    jitter: float = 0,
    size: int = 1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Ensemble:
    """Every pair linked independently, with probability k / (n - 1).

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
