"""Sums over the neighbours of each node."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel

_sum_neighbours = Kernel(__name__, "sum_neighbours")
_sum_by_community = Kernel(__name__, "sum_by_community")
_weigh_triangles = Kernel(__name__, "weigh_triangles")


def sum_neighbours(indptr: Array, indices: Array, n: int, values: Array) -> Array:
    sums = cupy.empty(len(values), np.float64)
    _sum_neighbours(len(sums), indptr, indices, n, len(sums), values, sums)
    return sums


def sum_by_community(
    indptr: Array, indices: Array, n: int, weights: Array, members: Array
) -> Array:
    rows = len(members)
    sums = cupy.empty((3, len(members)), np.float64)
    _sum_by_community(rows, indptr, indices, n, rows, len(weights) > 0, weights, members, sums)
    return sums


def weigh_triangles(indptr: Array, indices: Array, n: int, weights: Array) -> Array:
    sums = cupy.empty(len(indptr) - 1, np.float64)
    _weigh_triangles(len(sums), indptr, indices, n, len(sums), weights, sums)
    return sums
