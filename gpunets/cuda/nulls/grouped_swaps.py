"""A degree chain for large graphs, with a thread for each group of nodes."""

import cupy
import numpy as np

from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.protocol import Array
from gpunets.cuda.adjacency import expand_rows
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.runtime.machine import wait_for_device

_swap_in_groups = Kernel(__name__, "swap_in_groups", block=32)


def swap_in_groups(
    key: int,
    streams: Array,
    indptr: Array,
    targets: Array,
    n: int,
    twins: Array,
    weights: Array,
    rounds: Array,
    sizes: Array,
    prime: int,
) -> Array:
    graphs = len(streams)
    groups = ceil_div(prime, int(sizes.min()))
    sources = (expand_rows(indptr, len(targets)) % n).astype(np.int32)
    slots = cupy.empty(len(targets), np.int64)
    moves = cupy.zeros(graphs, np.int64)
    links = (indptr, targets, n, sources, len(twins) == 0, twins, len(weights) > 0, weights)
    for turn in range(int(rounds.max())):
        wait_for_device()  # Launches that are already queued cannot be interrupted.
        deal = (rounds, sizes, prime, turn, groups, cupy.zeros(1, np.uint64), slots)
        _swap_in_groups(
            graphs * groups, (key + turn) % 2**64, streams, graphs, *links, *deal, moves
        )
    return moves
