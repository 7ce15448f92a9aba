"""Distances in blocks of sources, with or without weights."""

from collections.abc import Iterator

import numpy as np

from gpunets._core.protocol import Array
from gpunets._graph.csr import Csr
from gpunets.ensemble import Ensemble

SOURCES_PER_PASS = 512


def link_costs(links: Csr) -> Array:
    """The length of each link for a search; empty if all are 1."""
    # Cut so that no path of finite weights is infinitely long.
    return (
        links.xp.zeros(0) if links.weights is None else 1 / links.xp.maximum(links.weights, 1e-290)
    )


def block_bytes(graphs: Ensemble) -> dict[str, float]:
    """Reversed links with their costs; the lists of a search, and three copies of a block."""
    return {"per_link": 48, "per_node": 256 + 24 * min(graphs.n_nodes, _block_size(graphs))}


def path_bytes(graphs: Ensemble, per_link: int = 8) -> dict[str, float]:
    """For ``distance_blocks`` if there are weights, and otherwise for ``hop_sums``.

    That holds two rows of 512 bits and four sums for each node.
    """
    return block_bytes(graphs) if graphs.weighted else {"per_link": per_link, "per_node": 256}


def _block_size(graphs: Ensemble) -> int:
    """Weighted searches gain nothing from company, so their blocks shrink as the graphs grow."""
    fitting = max(64, 2**22 // graphs.n_nodes)
    return min(SOURCES_PER_PASS, fitting) if graphs.weighted else SOURCES_PER_PASS


def distance_blocks(
    graphs: Ensemble, sources: np.ndarray | None = None, cycles: bool = False
) -> Iterator[Array]:
    """float64 (B, some sources, N), with inf where there is no path.

    From a node to itself it is also inf, or with ``cycles`` the length of its shortest cycle.
    """
    links = graphs._links
    backend = graphs._links.backend
    xp = graphs._links.xp
    sources = np.arange(links.n) if sources is None else sources
    reverse = links.transposed() if graphs.directed and (cycles or not graphs.weighted) else links
    costs = link_costs(links)
    size = _block_size(graphs)
    for start in range(0, len(sources), size):
        some = xp.asarray(sources[start : start + size].astype(np.int32))
        own = slice(None), xp.arange(len(some)), some
        if graphs.weighted:
            block = backend.weighted_distances(*links.arrays, costs, some)
            if cycles:
                block[own] = _shortest_cycles(reverse, block, some)
        else:
            hops = backend.distances_to(*reverse.arrays, some).transpose(0, 2, 1)
            block = xp.where(hops > 0, hops, np.inf)
        if not cycles:
            block[own] = np.inf
        yield block


def _shortest_cycles(reverse: Csr, block: Array, sources: Array) -> Array:
    """The way to a node that links to the source, and that link."""
    xp = reverse.xp
    graphs, count, n = block.shape
    column = xp.zeros(n, np.int64) - 1
    column[sources] = xp.arange(count)
    back = reverse.where(column[reverse.rows() % n] >= 0)
    at = back.rows() // n, column[back.rows() % n], back.indices
    closed = xp.zeros((graphs, count, n)) + np.inf
    closed[at] = block[at] + link_costs(back)
    return closed.min(axis=2)
