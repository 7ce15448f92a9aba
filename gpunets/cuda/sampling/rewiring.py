"""Removing links at random, and inserting new ones into free pairs."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel

_drop_links = Kernel(__name__, "drop_links")
_insert_links = Kernel(__name__, "insert_links")


def drop_links(key: int, streams: Array, graph_starts: Array, total: int, threshold: int) -> Array:
    stays = cupy.empty(total, np.bool_)
    _drop_links(total, key, streams, graph_starts, len(streams), total, threshold, stays)
    return stays


def insert_links(
    indptr: Array,
    indices: Array,
    n: int,
    upper: bool,
    free_starts: Array,
    picks: Array,
    pick_starts: Array,
) -> tuple[Array, Array]:
    rows, total = len(indptr) - 1, len(indices) + len(picks)
    result = cupy.empty(total, np.int32), cupy.empty(total, np.bool_)
    _insert_links(rows, indptr, indices, n, upper, free_starts, picks, pick_starts, rows, *result)
    return result
