"""Replacing links by uniformly random ones."""

from cpu_fallback.runtime.arrays import offsets
from gpunets._core.protocol import Array
from gpunets._core.streams import Purpose, Streams
from gpunets._graph.csr import Csr
from gpunets._sampling.subsets import sample_distinct


def rewired(
    links: Csr, phi: float, streams: Streams, *, upper: bool = False
) -> tuple[Csr, Array, Array]:
    """Remove each link with probability ``phi``, then add as many among the free pairs.

    With ``upper``, links lie above the diagonal and stay there. Returns the new links without
    values, which of the old links stayed, and which of the new ones were added.
    """
    backend, xp, n = links.backend, links.xp, links.n
    graph_starts = links.indptr[::n].copy()
    stays = backend.drop_links(
        streams.key(Purpose.DROPS), streams.ids, graph_starts, links.total, round(phi * 2**32)
    )
    kept = links.pattern(links.indptr, links.indices).where(stays)
    rows = xp.arange(len(links.indptr))
    pairs_before = offsets(xp, n - 1 - rows[:-1] % n) if upper else rows * (n - 1)
    free_starts = pairs_before - kept.indptr
    dropped = xp.diff(graph_starts - kept.indptr[::n])
    picks = sample_distinct(streams, Purpose.FREE_PAIRS, free_starts[::n].copy(), dropped)
    pick_starts = xp.searchsorted(picks, free_starts)
    indices, fresh = backend.insert_links(*kept.arrays, upper, free_starts, picks, pick_starts)
    return links.pattern(kept.indptr + pick_starts, indices), stays, fresh
