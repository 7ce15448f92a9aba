"""Plain breadth-first search, whose cost does not depend on how long the paths are."""

import cupy
import numpy as np

from cpu_fallback.measures import breadth_first as host
from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.protocol import Array
from gpunets.cuda.measures.searches import LINKS_PER_THREAD, search_spans
from gpunets.cuda.runtime.arrays import on_host, suits_host
from gpunets.cuda.runtime.launch import MIN_THREADS, Kernel
from gpunets.cuda.runtime.machine import workers_that_fit

# It serves thin graphs, whose levels hold few nodes.
_breadth_sums = Kernel(__name__, "breadth_sums", block=32)
_breadth_step = Kernel(__name__, "breadth_step")
# A graph that is deeper than this has too few nodes in a level to be worth a launch for each.
_MAX_WIDE_STEPS = 48


def breadth_sums(indptr: Array, indices: Array, n: int, sources: Array) -> Array:
    graphs = (len(indptr) - 1) // n
    jobs = graphs * len(sources)
    threads = jobs * _breadth_sums.block
    if threads < MIN_THREADS and (sums := _in_wide_steps(indptr, indices, n, sources)) is not None:
        return sums
    if suits_host(threads):
        return on_host(host.breadth_sums, indptr, indices, n, sources)
    sums = cupy.zeros((4, graphs, n), np.int64)
    inputs = (indptr, indices, graphs, n, sources, len(sources))
    for first, count in search_spans(indptr, len(indices), n, jobs, 0):
        scratch = cupy.zeros((count, 2 * n + 4), np.uint32)
        _breadth_sums.until_done(
            count * _breadth_sums.block, *inputs, first, LINKS_PER_THREAD, scratch, sums
        )
    return sums


def _in_wide_steps(indptr: Array, indices: Array, n: int, sources: Array) -> Array | None:
    """A few searches, each step of which the whole card shares. None if that does not suit."""
    graphs = (len(indptr) - 1) // n
    jobs = graphs * len(sources)
    if workers_that_fit(jobs, 6 * n) < jobs:
        return None
    sums = cupy.zeros((4, graphs, n), np.int64)
    seen = cupy.zeros((jobs, n), np.uint32)
    front, ahead = cupy.zeros((2, jobs, n), np.bool_)
    width = ceil_div(n, 32) * 32
    inputs = (indptr, indices, graphs, n, width, sources, len(sources))
    for step in range(1, _MAX_WIDE_STEPS + 1):
        grew = cupy.zeros(1, np.uint32)
        _breadth_step(jobs * width, *inputs, step, seen, front, ahead, sums, grew)
        if not grew.get()[0]:
            return sums
        front, ahead = ahead, front
    return None
