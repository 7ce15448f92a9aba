"""A chain of swaps that keeps every degree within each class of links."""

import cupy
import numpy as np

from cpu_fallback.nulls import class_swaps as host
from gpunets._core.protocol import Array
from gpunets.cuda.nulls.chains import Chains, share_chains
from gpunets.cuda.runtime.launch import Kernel

_swap_within_classes = Kernel(__name__, "swap_within_classes", block=32)


def swap_within_classes(
    key: int,
    streams: Array,
    indptr: Array,
    targets: Array,
    n: int,
    twins: Array,
    weights: Array,
    attempts: Array,
    classes: Array,
    members: Array,
    bounds: Array,
) -> Array:
    chains = Chains(key, streams, indptr, targets, n, twins, weights, attempts)

    def on_device(graphs: slice) -> Array:
        part = chains.view(graphs)
        count = len(part.streams)
        rule = (chains.sources(), classes, members, bounds[graphs])
        rounds = part.rounds_per_launch(searched_rows=4)
        positions, moves = cupy.zeros((2, count), np.int64)
        _swap_within_classes.until_done(
            32 * count, key, *part.kernel_arguments(), *rule, rounds, positions, moves
        )
        return moves

    return share_chains(
        chains,
        on_device,
        32,
        host.swap_within_classes,
        per_link=[classes, members],
        per_graph=[bounds],
    )
