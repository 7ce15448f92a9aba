"""A CSR from links in any order. Files are on the host, so this has no GPU form."""

import numpy as np

from cpu_fallback.runtime.jit import kernel, unsigned
from cpu_fallback.runtime.scheduling import run_split


def coo_to_csr(
    n: int, sources: np.ndarray, targets: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """Repeated links are summed, and self-links left out and counted."""
    node_bits = n.bit_length()
    index_bits = len(sources).bit_length()
    # Sorting numbers that carry their index is several times as fast as finding their order.
    if 2 * node_bits + index_bits >= 64:
        index_bits = 0
    keys = np.empty(len(sources), np.int64)
    _pack(
        *(np.ascontiguousarray(end, np.int32) for end in (sources, targets)),
        node_bits,
        index_bits,
        keys,
    )
    order = keys if index_bits else np.argsort(keys, kind="stable")
    keys.sort()
    counts = np.zeros(n + 1, np.int64)
    indices = np.empty(len(keys), np.int32)
    sums = np.empty(len(keys))
    index_mask = (1 << index_bits) - 1 if index_bits else -1
    weights = np.ascontiguousarray(weights)
    run_split(lambda i, j: _gather(weights, order[i:j], index_mask, sums[i:j]), len(keys), 20)
    used, loops = _sum_links(keys, node_bits, index_bits, counts, indices, sums)
    return np.cumsum(counts), indices[:used], sums[:used], loops


@kernel
def _pack(
    sources: np.ndarray, targets: np.ndarray, node_bits: int, index_bits: int, keys: np.ndarray
) -> None:
    for i in range(len(keys)):
        pair = np.int64(sources[i]) << node_bits | targets[i]
        keys[i] = pair << index_bits | i if index_bits else pair


@kernel
def _gather(weights: np.ndarray, order: np.ndarray, index: int, found: np.ndarray) -> None:
    for i in range(len(order)):
        found[i] = weights[unsigned(order[i] & index)]


@kernel
def _sum_links(
    keys: np.ndarray,
    node_bits: int,
    index_bits: int,
    counts: np.ndarray,
    indices: np.ndarray,
    sums: np.ndarray,
) -> tuple[int, int]:
    used, loops, last = 0, 0, -1
    for i in range(len(keys)):
        key = keys[i] >> index_bits
        source, target = key >> node_bits, key & (1 << node_bits) - 1
        if source == target:
            loops += key != last
        elif key == last:
            sums[used - 1] += sums[i]
        else:
            indices[used], sums[used], used = target, sums[i], used + 1
            counts[source + 1] += 1
        last = key
    return used, loops
