"""Markov chains that exchange the ends of links and keep every degree."""

import cupy
import numpy as np

from cpu_fallback.nulls import swaps as host
from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.protocol import Array
from gpunets.cuda.nulls.chains import Chains, share_chains
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.runtime.machine import free_memory

_mark_links = Kernel(__name__, "mark_links")
_swap_links = Kernel(__name__, "swap_links", block=32)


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
    chains = Chains(key, streams, indptr, targets, n, twins, weights, attempts)

    def on_device(graphs: slice) -> Array:
        part = chains.view(graphs)
        count = len(part.streams)
        words = ceil_div(n, 64)
        # A bit for each pair, if there is room. Otherwise the kernel searches rows.
        if 8 * count * n * words > free_memory() // 4:
            words = 0
        bits = cupy.zeros(count * n * words, np.uint64)
        if words:
            _mark_links(count * n, part.indptr, targets, count * n, words, bits)
        rounds = part.rounds_per_launch(searched_rows=1 if words else 5)
        positions, moves = cupy.zeros((2, count), np.int64)
        rule = (chains.sources(), shorten, bits, words, rounds)
        _swap_links.until_done(32 * count, key, *part.kernel_arguments(), *rule, positions, moves)
        return moves

    return share_chains(chains, on_device, 32, host.swap_links, common=[shorten])
