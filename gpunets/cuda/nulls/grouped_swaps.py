"""A degree chain for large graphs, with a thread for each group of nodes."""

import cupy
import numpy as np

from cpu_fallback.nulls import grouped_swaps as host
from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.protocol import Array
from gpunets.cuda.nulls.chains import Chains, share_chains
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
    chains = Chains(key, streams, indptr, targets, n, twins, weights, rounds)
    groups = ceil_div(prime, int(sizes.min()))

    def on_device(graphs: slice) -> Array:
        part = chains.view(graphs)
        count = len(part.streams)
        links = (*part.kernel_arguments(), chains.sources(), sizes[graphs], prime)
        slots = cupy.empty(len(targets), np.int64)
        moves = cupy.zeros(count, np.int64)
        for turn in range(int(part.lengths.max())):
            deal = (turn, count, groups, cupy.zeros(1, np.uint64), slots)
            _swap_in_groups(count * groups, (key + turn) % 2**64, *links, *deal, moves)
            wait_for_device()
        return moves

    return share_chains(
        chains, on_device, groups, host.swap_in_groups, per_graph=[sizes], common=[prime]
    )
