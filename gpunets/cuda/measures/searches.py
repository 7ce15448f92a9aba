"""One search for each source: weighted distances, betweenness and local efficiency."""

from collections.abc import Iterator

import cupy
import numpy as np

from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.runtime.machine import wait_for_device, workers_that_fit

_weighted_distances = Kernel(__name__, "weighted_distances", block=64)
_sum_dependencies = Kernel(__name__, "sum_dependencies", block=64)
_neighbour_efficiency = Kernel(__name__, "neighbour_efficiency", block=64)


def _launches(
    jobs: int, n: int, floats: int, unit: int = 1
) -> Iterator[tuple[int, int, Array, Array]]:
    """The first job, the number of jobs and their scratch space, as many at once as fit.

    No launch covers a part of one ``unit`` of jobs together with another.
    """
    # For each node: floats float64, three int32, and a float64 of the result.
    at_once = workers_that_fit(jobs, (8 * floats + 20) * n)
    scratch = cupy.empty(floats * at_once * n, np.float64), cupy.empty(3 * at_once * n, np.int32)
    first = 0
    while first < jobs:
        if first:  # Launches that are already queued cannot be interrupted.
            wait_for_device()
        count = min(at_once // unit * unit or min(at_once, unit - first % unit), jobs - first)
        yield first, count, *scratch
        first += count


def weighted_distances(
    indptr: Array, indices: Array, n: int, lengths: Array, sources: Array
) -> Array:
    graphs = (len(indptr) - 1) // n
    count = len(sources)
    found = cupy.zeros((graphs, count, n), np.float64) + np.inf
    for launch in _launches(graphs * count, n, 1):
        _weighted_distances(launch[1], indptr, indices, n, lengths, sources, count, *launch, found)
    return found


def sum_dependencies(
    indptr: Array, indices: Array, n: int, lengths: Array, tolerance: float
) -> Array:
    totals = cupy.zeros(((len(indptr) - 1) // n, n), np.float64)
    inputs = (indptr, indices, n, len(lengths) > 0, lengths, float(tolerance))
    for launch in _launches(totals.size, n, 4, unit=n):
        first, count = launch[:2]
        found = cupy.empty((ceil_div(count, n), min(count, n), n), np.float64)
        _sum_dependencies(count, *inputs, *launch, found)
        totals[first // n : first // n + len(found)] += found.sum(axis=1)
    return totals


def neighbour_efficiency(
    indptr: Array,
    indices: Array,
    n: int,
    lengths: Array,
    near_indptr: Array,
    near_indices: Array,
    ties: Array,
) -> Array:
    sums = cupy.empty(len(indptr) - 1, np.float64)
    inputs = (indptr, indices, n, len(lengths) > 0, lengths, near_indptr, near_indices, ties)
    for launch in _launches(len(sums), n, 1):
        _neighbour_efficiency(launch[1], *inputs, *launch, sums)
    return sums
