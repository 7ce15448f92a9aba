"""A search from each source, with or without lengths of the links. A block owns each."""

from collections.abc import Iterator

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.adjacency import segment_sums
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.runtime.machine import workers_that_fit
from gpunets.cuda.runtime.scheduling import launch_spans

_weighted_distances = Kernel(__name__, "weighted_distances")
# Links that one thread reads in a launch, and that all searches of a launch have.
LINKS_PER_THREAD = 1 << 15
_LINKS_PER_LAUNCH = 1 << 31
# For each node: an offer, places in three lists, a mark, and the round.
_BYTES_PER_NODE = 25


def search_block(n: int) -> int:
    """Threads for a search, about as many as nodes wait at a time."""
    return 32 if n <= 512 else 128 if n <= 16384 else 512


def search_spans(
    indptr: Array, links: int, n: int, jobs: int, bytes_per_node: int
) -> Iterator[tuple[int, int]]:
    """The first job and the number of jobs that run at once. Each needs so much more memory."""
    links_each = links * n // (len(indptr) - 1) + n
    fitting = workers_that_fit(jobs, (_BYTES_PER_NODE + bytes_per_node) * n)
    return launch_spans(jobs, min(fitting, _LINKS_PER_LAUNCH // links_each))


class Searches:
    """Job ``graph * len(sources) + i`` searches that graph from ``sources[i]``."""

    def __init__(
        self, indptr: Array, indices: Array, n: int, lengths: Array, sources: Array
    ) -> None:
        # The window decides only the speed. A geometric mean is not swayed by a few weak links.
        starts = indptr[::n].copy()
        windows = cupy.zeros(len(starts) - 1)
        if len(lengths):
            counts = cupy.maximum(cupy.diff(starts), 1)
            windows = cupy.exp(segment_sums(cupy.log(lengths), starts) / counts)
        links = (indptr, indices, n, len(lengths) > 0, lengths)
        self._inputs = (*links, windows, sources, len(sources))

    def run(self, first: int, distances: Array) -> Array:
        """Fill the rows of ``distances`` from job ``first`` on. Gives the round of each entry."""
        count, n = distances.shape
        scratch = (
            cupy.empty((count, n), np.uint64),
            cupy.empty((count, 3, n), np.int32),
            cupy.empty((count, n), np.bool_),
            cupy.empty((count, 2), np.int32),
        )
        settled = cupy.empty((count, n), np.int32)
        block = search_block(n)
        inputs = (*self._inputs, first, LINKS_PER_THREAD)
        _weighted_distances.until_done(
            count * block, *inputs, *scratch, distances, settled, block=block
        )
        return settled


def weighted_distances(
    indptr: Array, indices: Array, n: int, lengths: Array, sources: Array
) -> Array:
    graphs = (len(indptr) - 1) // n
    found = cupy.empty((graphs * len(sources), n), np.float64)
    searches = Searches(indptr, indices, n, lengths, sources)
    for first, count in search_spans(indptr, len(indices), n, len(found), 0):
        searches.run(first, found[first : first + count])
    return found.reshape(graphs, len(sources), n)
