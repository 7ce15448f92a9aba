"""Searches among the neighbours of each node, whose cost does not depend on the graph's size."""

from itertools import pairwise

import cupy
import numpy as np

from cpu_fallback.runtime.arrays import offsets
from gpunets._core.protocol import Array
from gpunets.cuda.adjacency import expand_rows, segment_sums
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.runtime.machine import wait_for_device, workers_that_fit
from gpunets.cuda.runtime.scheduling import even_step

_neighbour_efficiency = Kernel(__name__, "neighbour_efficiency")
_LINKS_PER_LAUNCH = 1 << 31


def neighbour_efficiency(
    indptr: Array,
    indices: Array,
    n: int,
    lengths: Array,
    near_indptr: Array,
    near_indices: Array,
    ties: Array,
) -> Array:
    owners = expand_rows(near_indptr, len(near_indices))
    # For each neighbour, a search has an entry of a float64 and two int32, and may read its links.
    rooms = offsets(cupy, cupy.diff(near_indptr)[owners])
    entries = int(rooms[-1])
    degree = len(indices) // (len(indptr) - 1) + 1
    step = even_step(entries, min(workers_that_fit(entries, 16), _LINKS_PER_LAUNCH // degree))
    cuts = cupy.searchsorted(rooms, cupy.asarray(np.append(np.arange(0, entries, step), entries)))
    sizes = cupy.diff(rooms[cuts]).get()

    sums = cupy.empty(len(near_indices), np.float64)
    room = int(sizes.max(initial=0))
    scratch = cupy.empty(room, np.float64), cupy.empty(2 * room, np.int32)
    links = (indptr, indices, n, len(lengths) > 0, lengths)
    near = (near_indptr, near_indices, ties, owners, rooms)
    for first, stop in pairwise(cuts.get().tolist()):
        if first:
            wait_for_device()
        _neighbour_efficiency(stop - first, *links, *near, first, stop - first, *scratch, sums)
    return segment_sums(sums, near_indptr)
