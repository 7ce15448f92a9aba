"""Pairs of nodes, counted by their distance."""

import numpy as np

from cpu_fallback.geometry import distances_from
from cpu_fallback.runtime.arrays import sum_over_rows
from cpu_fallback.runtime.jit import kernel, unsigned


def count_pairs(axes: np.ndarray, period: np.ndarray, edges: np.ndarray) -> np.ndarray:
    graphs, _, n = axes.shape

    def count(start: int, stop: int, counts: np.ndarray) -> None:
        _count_pairs(axes, period, edges, start, stop, np.empty(n), counts)

    return sum_over_rows(count, graphs * n, n, len(edges) - 1, 5 * n)


@kernel
def _count_pairs(
    axes: np.ndarray,
    period: np.ndarray,
    edges: np.ndarray,
    start: int,
    stop: int,
    lengths: np.ndarray,
    counts: np.ndarray,
) -> None:
    n = axes.shape[2]
    last = len(edges) - 2
    scale = min((last + 1) / (edges[-1] - edges[0]), 1e300)
    for row in range(start, stop):
        graph, node = row // n, row % n
        distances_from(axes[graph], period, node, lengths[:node])
        for other in range(node):
            length = lengths[other]
            if edges[0] <= length <= edges[-1]:
                at = min(int((length - edges[0]) * scale), last)  # Right at once for even bins.
                while length < edges[unsigned(at)]:
                    at -= 1
                while at < last and length >= edges[unsigned(at + 1)]:
                    at += 1
                counts[graph - start // n, unsigned(at)] += 1
