"""A chain of swaps that keeps every degree and the histogram of link lengths."""

import cupy
import numpy as np

from cpu_fallback.nulls import binned_swaps as host
from gpunets._core.protocol import Array
from gpunets.cuda.nulls.chains import Chains, of_graphs, share_chains
from gpunets.cuda.runtime.launch import Kernel

_swap_within_bins = Kernel(__name__, "swap_within_bins", block=32)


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
    chains = Chains(key, streams, indptr, targets, n, twins, weights, attempts)

    def on_device(graphs: slice) -> Array:
        part = chains.view(graphs)
        count = len(part.streams)
        placed = of_graphs(axes, graphs)
        space = (sources, bins, edges[graphs], edges.shape[1], placed, *placed.shape[:2], period)
        rounds = part.rounds_per_launch(searched_rows=2)
        positions, moves = cupy.zeros((2, count), np.int64)
        _swap_within_bins.until_done(
            32 * count, key, *part.kernel_arguments(), *space, rounds, positions, moves
        )
        return moves

    return share_chains(
        chains,
        on_device,
        32,
        host.swap_within_bins,
        per_link=[sources, bins],
        per_graph=[edges, axes],
        common=[period],
    )
