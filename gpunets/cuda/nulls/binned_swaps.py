"""A chain of swaps that keeps every degree and the histogram of link lengths."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.runtime.machine import wait_for_device

_swap_within_bins = Kernel(__name__, "swap_within_bins", block=32)
_ATTEMPTS_PER_CALL = 1 << 18


def swap_within_bins(
    key: int,
    streams: Array,
    indptr: Array,
    targets: Array,
    n: int,
    twins: Array,
    weights: Array,
    attempts: Array,
    sources: Array,
    bins: Array,
    edges: Array,
    axes: Array,
    period: Array,
) -> Array:
    graphs = len(streams)
    moves = cupy.zeros(len(streams), np.int64)
    links = (indptr, targets, n, len(twins) == 0, twins, len(weights) > 0, weights, attempts)
    space = (sources, bins, edges, edges.shape[1], axes, *axes.shape[:2], period)
    for since in range(0, int(attempts.max()), _ATTEMPTS_PER_CALL):
        if since:
            wait_for_device()
        _swap_within_bins(
            graphs, key, streams, graphs, *links, *space, since, since + _ATTEMPTS_PER_CALL, moves
        )
    return moves
