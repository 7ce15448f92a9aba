"""Sums over unweighted shortest paths, in memory proportional to N + K."""

from typing import Any, NamedTuple

import numpy as np

from cpu_fallback.measures.paths import CYCLES, LENGTHS, PAIRS, REACHED
from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.protocol import Array
from gpunets._graph.csr import Csr
from gpunets._graph.locality import nearby_places, renumbered
from gpunets.ensemble import Ensemble
from gpunets.measures.searches import SOURCES_PER_PASS

# Up to this size, the passes keep up with plain searches even on a ring.
_SHALLOW_NODES = 1024


class Hops(NamedTuple):
    """For each source (B, sources): its summed distances and the nodes that it reaches.

    ``pairs`` (B, N) counts the pairs at the distances 1 to N, and ``cycles`` (B, sources) holds
    each source's shortest cycle, or 0. The other three count that cycle as a path.
    """

    lengths: Array
    reached: Array
    cycles: Array
    pairs: Array

    def distinct_pairs(self, xp: Any) -> Array:
        """``pairs`` without the cycles."""
        graphs, n = self.pairs.shape
        slots = self.cycles + (n + 1) * xp.arange(graphs)[:, None]
        cycles = xp.bincount(slots.ravel(), minlength=graphs * (n + 1))
        return self.pairs - cycles.reshape(-1, n + 1)[:, 1:]


def hop_sums(graphs: Ensemble, sources: np.ndarray | None = None) -> Hops:
    links = graphs._links
    backend = graphs._links.backend
    xp = graphs._links.xp
    count = links.n if sources is None else len(sources)
    # A step of a pass costs about as much as a whole plain search.
    plain = count < _depth(links) * ceil_div(count, SOURCES_PER_PASS)
    if sources is not None:
        chosen = backend.asarray(sources.astype(np.int32))
        if plain:
            sums = backend.breadth_sums(*links.arrays, chosen)
        else:
            sums = backend.path_sums_to(*graphs.reverse()._links.arrays, chosen)
        lengths, reached, cycles = sums[:PAIRS].take(chosen, axis=2)
        return Hops(lengths, reached, cycles, sums[PAIRS])

    places = nearby_places(links, graphs._points)
    links = renumbered(links, places)
    if plain:
        sums = backend.breadth_sums(*links.arrays, xp.arange(count, dtype=np.int32))
    else:
        sums = backend.path_sums(*links.arrays)
    if places is None:
        return Hops(*sums)
    own = xp.arange(len(graphs))[:, None], places
    return Hops(sums[LENGTHS][own], sums[REACHED][own], sums[CYCLES][own], sums[PAIRS])


def pairs_by_distance(graphs: Ensemble) -> Array:
    """(B, N): the ordered pairs of distinct nodes at the distances 1 to N."""
    return hop_sums(graphs).distinct_pairs(graphs._links.xp)


def _depth(links: Csr) -> int:
    """About how many steps a pass takes, from a few searches. It affects only the speed."""
    if links.n <= _SHALLOW_NODES:
        return 0
    count = min(4, ceil_div(links.n, 4096))  # So that they stay a small part of the work.
    probes = links.backend.asarray(((np.arange(count) + 0.5) * links.n / count).astype(np.int32))
    return int((links.backend.breadth_sums(*links.arrays, probes)[PAIRS] > 0).sum(axis=1).max())
