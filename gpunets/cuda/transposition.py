"""Turning all links around, by sorting."""

import cupy
import numpy as np

from cpu_fallback.runtime.arrays import offsets
from gpunets._core.protocol import Array
from gpunets.cuda.adjacency import count_sources, expand_rows


def transpose(
    indptr: Array, indices: Array, n: int, with_order: bool = False
) -> tuple[Array, Array, Array]:
    targets = expand_rows(indptr, len(indices))
    sources = (targets % n).astype(np.int32)
    targets += indices - sources
    # Stable, so that each target's sources stay in rising order.
    order = cupy.argsort(targets, kind="stable")
    return offsets(cupy, count_sources(indptr, indices, n)), sources[order], order
