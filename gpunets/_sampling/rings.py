"""Ring lattices with any number of links."""

from cpu_fallback.runtime.arrays import offsets
from gpunets._core.protocol import Array
from gpunets._core.streams import Purpose, Streams
from gpunets._graph.csr import Csr
from gpunets._sampling.subsets import group_ranks, sample_distinct


def ring_links(streams: Streams, n: int, counts: Array, directed: bool) -> Csr:
    """Fill whole diagonals in the order +1, -1, +2, -2, ..., and the last one at random.

    Undirected links fill +1, +2, ..., and are returned above the diagonal.
    """
    xp = streams.backend.xp
    pairs = n * (n - 1) // (1 if directed else 2)
    whole = counts // n * n
    # Half way round an even ring, an undirected diagonal has only n / 2 links.
    starts = offsets(xp, xp.minimum(pairs - whole, n))
    picks = sample_distinct(streams, Purpose.FREE_PAIRS, starts, counts - whole)
    owner = xp.searchsorted(starts, picks, side="right") - 1
    graph, place = group_ranks(streams, whole)
    graph = xp.concatenate([graph, owner])
    place = xp.concatenate([place, whole[owner] + picks - starts[owner]])
    diagonal, source = place // n, place % n
    if directed:
        target = (source + (diagonal // 2 + 1) * (1 - 2 * (diagonal % 2))) % n
    else:
        target = (source + diagonal + 1) % n
        source, target = xp.minimum(source, target), xp.maximum(source, target)
    keys = (graph * n + source) * n + target
    return Csr.from_keys(streams.backend, len(streams), n, keys)
