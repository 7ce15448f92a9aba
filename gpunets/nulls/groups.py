"""The degree chain of large graphs, which runs in many independent groups of nodes at once.

A round numbers the nodes anew, by a random affine map modulo a prime, and cuts that order into
groups. Each link of a group in turn then tries to exchange its target with a random link of the
same group. An undirected graph is first cut in two at random, and only the links across the cut
move, as links from left to right. Every step is its own reverse and is chosen blindly, so all
graphs with the given degrees stay equally likely.

Triangles are not reversed. That move is needed only where a few hubs touch nearly every link,
and such graphs keep the single chain.
"""

import math
from itertools import count

import numpy as np

from gpunets._core.protocol import Array
from gpunets._core.streams import Streams
from gpunets._graph.csr import Csr
from gpunets.ensemble import Ensemble
from gpunets.nulls.chains import run_chain

_MIN_NODES = 1 << 15
_MIN_GROUP = 64
# An exchange fails mostly within one row, so a group has this many times the links of any node.
_HUB_SHARE = 16


def group_sizes(graphs: Ensemble, swaps: float) -> np.ndarray:
    """The nodes in a group for each graph, or 0 where it needs the single chain."""
    links = graphs._links
    if links.n < _MIN_NODES or swaps < 1:
        return np.zeros(len(graphs), np.int64)
    degrees = links.xp.maximum(links.row_sizes(), links.column_sizes()).reshape(-1, links.n)
    hubs = links.backend.to_host(degrees.max(axis=1))
    totals = np.diff(links.graph_starts)
    nodes = _HUB_SHARE * hubs * links.n / np.maximum(totals, 1) * (1 if graphs.directed else 2)
    sizes = np.maximum(np.ceil(nodes), _MIN_GROUP).astype(np.int64)
    # With so many links, few exchanges would repeat one, and exchanges reach every graph.
    return np.where(totals > 16.0 * hubs**2, sizes, 0)


def run_in_groups(
    links: Csr, directed: bool, streams: Streams, swaps: float, sizes: np.ndarray
) -> tuple[Csr, Array]:
    """Like ``run_chain``. Graphs whose size is 0 stay as they are."""
    # Some 5 to 10% of the exchanges fail, and half of the undirected links rest in each round.
    rounds = np.where(sizes > 0, round(1.1 * swaps * (1 if directed else 2)), 0)
    backend = links.backend
    prime = _prime_from(links.n)
    sizes = backend.asarray(np.where(sizes > 0, sizes, prime))
    return run_chain(links, directed, streams, rounds, backend.swap_in_groups, sizes, prime)


def _prime_from(least: int) -> int:
    return next(p for p in count(max(least, 2)) if (p % np.arange(2, math.isqrt(p) + 1)).all())
