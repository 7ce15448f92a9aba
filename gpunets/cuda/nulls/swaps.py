"""Markov chains that exchange the ends of links and keep every degree."""

import cupy
import numpy as np

from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.protocol import Array
from gpunets.cuda.adjacency import expand_rows
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.runtime.machine import free_memory, wait_for_device

# Small blocks spread a few hundred chains over all multiprocessors.
_swap_links = Kernel(__name__, "swap_links", block=32)
# Attempts in one launch, which a display's watchdog and Ctrl-C must be able to wait for. Even.
_ATTEMPTS_PER_CALL = 1 << 18


def swap_links(
    key: int,
    streams: Array,
    indptr: Array,
    targets: Array,
    n: int,
    twins: Array,
    weights: Array,
    attempts: Array,
    shorten: bool,
) -> Array:
    graphs = len(streams)
    words = ceil_div(n, 64)
    sources = (expand_rows(indptr, len(targets)) % n).astype(np.int32)
    # A bit for each pair, if there is room. Otherwise the kernel searches rows.
    if 8 * graphs * n * words > free_memory() // 4:
        words = 0
    bits, moves = cupy.zeros(graphs * n * words, np.uint64), cupy.zeros(graphs, np.int64)
    links = (indptr, targets, n, sources, len(twins) == 0, twins, len(weights) > 0, weights)
    for since in range(0, int(attempts.max()), _ATTEMPTS_PER_CALL):
        if since:
            wait_for_device()
        interval = (attempts, shorten, since, since + _ATTEMPTS_PER_CALL)
        _swap_links(graphs, key, streams, graphs, *links, *interval, bits, words, moves)
    return moves
