"""Plain breadth-first search, whose cost does not depend on how long the paths are."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.measures.paths import run_jobs
from gpunets.cuda.runtime.launch import Kernel

# It serves thin graphs, whose levels hold few nodes.
_breadth_sums = Kernel(__name__, "breadth_sums", block=32)


def breadth_sums(indptr: Array, indices: Array, n: int, sources: Array) -> Array:
    sums = cupy.zeros((4, (len(indptr) - 1) // n, n), np.int64)
    links = indptr, indices, n
    run_jobs(_breadth_sums, *links, sources, len(sources), (2 * n + 1, np.uint32), sums)
    return sums
