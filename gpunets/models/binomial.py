"""The forced-binomial lattice of Voges, Aertsen & Rotter (2007)."""

import numpy as np

from gpunets._core.checks import check_float
from gpunets._core.protocol import Array
from gpunets._core.streams import Purpose, Rng, Streams
from gpunets._graph.csr import Csr
from gpunets.ensemble import Ensemble
from gpunets.models.building import build, nodes_and_degree, require_room, with_shortcuts
from gpunets.models.layouts import Layout


def forced_binomial(
    n: int = 1024,
    k: float = 12,
    phi: float = 0,
    *,
    size: int = 1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Ensemble:
    """A lattice with the scattered in-degrees of a random network.

    Each node receives from a binomial number of its nearest nodes. Ties between equally near nodes
    are broken at random.

    Parameters
    ----------
    n
        Number of nodes, a square.
    k
        Mean degree.
    phi
        Probability that a link is then rewired, as in the small-world model.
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
        ``size`` directed graphs on ``n`` nodes, with positions on the unit torus.

    References
    ----------
    Voges, Aertsen & Rotter (2007), Statistical analysis of spatially embedded networks: from grid
    to random node positions.

    Examples
    --------
    >>> graphs = gn.models.forced_binomial(size=10, rng=0)
    >>> round(gn.degree(graphs, "in").mean().item())
    12
    """
    from scipy.special import bdtr

    n, k = nodes_and_degree(n, k)
    phi = check_float("phi", phi, 0, 1)
    layout = Layout.checked("lattice", n)
    require_room("forced_binomial", n, k, size)
    # A degree is the number of these steps of its distribution that a random word has passed.
    top = min(n - 1, int(k + 10 * k**0.5 + 20))
    steps = np.rint(bdtr(np.arange(top), n - 1, k / max(n - 1, 1)) * 2**32).astype(np.int64)
    sites, squares = layout.offsets()
    shells = np.unique(squares, return_inverse=True)[1]
    side = layout.side

    def draw(streams: Streams) -> tuple[Csr, Array]:
        backend = streams.backend
        xp = streams.backend.xp
        words = streams.words(Purpose.DEGREES, n, 1)
        degrees = xp.searchsorted(backend.asarray(steps), words, side="right")
        largest = int(degrees.max())
        points = layout.points(streams) / layout.period
        if largest == 0:
            return Csr.from_keys(backend, len(streams), n, xp.zeros(0, np.int64)), points
        width = int(np.searchsorted(shells, shells[largest - 1], side="right"))
        ranks = backend.asarray(shells[:width] << 32) + streams.words(Purpose.TIES, n, width)
        taken = xp.arange(width) < degrees
        site = backend.asarray(sites[:width])[xp.argsort(ranks, axis=2, kind="stable")[taken]]
        row = xp.flatnonzero(taken) // width
        target = row % n
        source = (target + site) % side + (target // side + site // side) % side * side
        links = Csr.from_keys(backend, len(streams), n, (row - target + source) * n + target)
        return with_shortcuts(links, phi, streams), points

    attrs = {"model": "forced_binomial", "n": n, "k": k, "phi": phi}
    return build(
        draw,
        attrs,
        size,
        rng,
        progress,
        nodes=n,
        degree=k,
        bytes_per_node=32 * top + 64,  # A word, a rank and a place for each candidate source.
        space=layout.space,
    )
