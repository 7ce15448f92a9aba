"""Replacing links by uniformly random ones."""

from dataclasses import replace

from gpunets._csr import Csr, offsets
from gpunets._protocol import Array
from gpunets._sampling.streams import Purpose, Streams
from gpunets._sampling.subsets import choose


def rewired(
    links: Csr, phi: float, streams: Streams, *, upper: bool = False
) -> tuple[Csr, Array, Array]:
    """Remove each link with probability ``phi``, then add as many among the free pairs.

    With ``upper``, links lie above the diagonal and stay there. Returns the new links without
    weights, which of the old links stayed, and which of the new ones were added.
    """
    backend, xp, n = links.backend, links.xp, links.n
    stays, kept = backend.drop_links(
        streams.key(Purpose.DROPS), streams.ids, links.indptr, links.total, round(phi * 2**32)
    )
    room = n - 1 - xp.arange(len(kept)) % n if upper else n - 1
    free_starts, kept_starts = offsets(xp, room - kept), offsets(xp, kept)
    dropped = xp.diff(links.indptr[::n] - kept_starts[::n])
    picks = choose(streams, Purpose.FREE_PAIRS, free_starts[::n].copy(), dropped)
    pick_starts = xp.searchsorted(picks, free_starts)
    indptr = kept_starts + pick_starts
    indices, fresh = backend.insert_links(
        *links.arrays, upper, stays, free_starts, picks, pick_starts, indptr
    )
    return replace(links, indptr=indptr, indices=indices, weights=None), stays, fresh
