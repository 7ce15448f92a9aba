"""From a graph's sparse matrix to a dense one that has the same eigenvalues, and is safe to solve.

Entries are divided by a power of two, the unit, that brings the largest near 1. A matrix that is
not symmetric is balanced as well, by permuting and scaling its nodes. Neither step rounds anything.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from cpu_fallback.runtime.jit import helper, inline, kernel, unsigned

# What `load_matrix` records: the unit, the traces of A and A^2, and the Frobenius norm.
UNIT, TRACE, TRACE_OF_SQUARE, NORM = range(4)
RECORD_SIZE = 4
# The rows of the integer scratch array of `Balance`.
_VISIT, _REACH, _CURSOR, _PATH, _OPEN, _COMPONENT = range(6)
_MAX_PASSES = 64


class Matrices(NamedTuple):
    """A batched CSR with a float64 entry for each link, and the diagonals (B, n)."""

    indptr: np.ndarray
    indices: np.ndarray
    entries: np.ndarray
    diagonal: np.ndarray


class Balance(NamedTuple):
    """Workspace for each lane's order of the nodes, scratch space, and the limit of the scales."""

    places: np.ndarray
    integers: np.ndarray
    squares: np.ndarray
    limit: float


def allocate_balance(lanes: int, n: int, dtype: np.dtype) -> Balance:
    # The limit leaves room for squares of the ratios of scales.
    limit = 2.0 ** (np.finfo(dtype).maxexp // 6)
    return Balance(np.empty((lanes, n), np.int64), np.empty((6, n), np.int64), np.empty(n), limit)


def dense_matrix(matrices: Matrices, graph: int, dtype: DTypeLike) -> np.ndarray:
    """As it is, for LAPACK."""
    n = matrices.diagonal.shape[1]
    starts = matrices.indptr[graph * n : graph * n + n + 1]
    links = slice(starts[0], starts[-1])
    rows = np.repeat(np.arange(n), np.diff(starts))
    dense = np.diag(matrices.diagonal[graph].astype(dtype))
    dense[rows, matrices.indices[links]] = matrices.entries[links]
    return dense


@helper
def scale_factor(matrices: Matrices, graph: int) -> float:
    n = matrices.diagonal.shape[1]
    largest = 0.0
    first, last = matrices.indptr[graph * n], matrices.indptr[graph * n + n]
    for link in range(unsigned(first), unsigned(last)):
        if abs(matrices.entries[link]) > largest:
            largest = abs(matrices.entries[link])
    for node in range(n):
        largest = max(largest, abs(matrices.diagonal[graph, node]))
    if largest == 0:
        return 1.0
    return 2.0 ** max(np.floor(np.log2(largest)), -1000.0)


@helper
def load_matrix(
    matrices: Matrices,
    graph: int,
    unit: float,
    places: np.ndarray,
    scales: np.ndarray,
    dense: np.ndarray,
    record: np.ndarray,
) -> None:
    """Write a graph into ``dense``, which holds zeros, and note what its eigenvalues must meet."""
    trace = squares = mirrored = 0.0
    for node in range(len(places)):
        row = unsigned(places[node])
        factor = 1 / unit / scales[node]
        dense[row, row] = own = matrices.diagonal[graph, node] / unit
        trace += own
        row_squares, row_mirrored = own * own, 0.5 * own * own
        for link in _links(matrices, graph, node):
            target = unsigned(matrices.indices[link])
            column = unsigned(places[target])
            dense[row, column] = entry = matrices.entries[link] * factor * scales[target]
            row_squares += entry * entry
            # Of two mutual links, the later one finds the other in place.
            row_mirrored += entry * dense[column, row]
        squares += row_squares
        mirrored += row_mirrored
    record[UNIT], record[TRACE] = unit, trace
    record[TRACE_OF_SQUARE], record[NORM] = 2 * mirrored, np.sqrt(squares)


@kernel
def load_symmetric(
    matrices: Matrices, graph: int, block: int, dense: np.ndarray, record: np.ndarray
) -> None:
    """Like ``load_matrix``, for the upper triangle and diagonal blocks of this many rows."""
    unit = scale_factor(matrices, graph)
    n = matrices.diagonal.shape[1]
    trace = squares = 0.0
    factor = 1 / unit
    for node in range(n):
        dense[node, node] = own = matrices.diagonal[graph, node] * factor
        trace += own
        row = dense[node]
        start = node - node % block
        row_squares = 0.0
        first, last = matrices.indptr[graph * n + node], matrices.indptr[graph * n + node + 1]
        for link in range(last - 1, first - 1, -1):
            target = matrices.indices[unsigned(link)]
            if target < start:
                break
            row[unsigned(target)] = entry = matrices.entries[unsigned(link)] * factor
            row_squares += entry * entry if target > node else 0.0
        squares += own * own + 2 * row_squares
    record[UNIT], record[TRACE] = unit, trace
    record[TRACE_OF_SQUARE], record[NORM] = squares, np.sqrt(squares)


@helper
def balance(
    matrices: Matrices,
    graph: int,
    unit: float,
    workspace: Balance,
    places: np.ndarray,
    scales: np.ndarray,
) -> tuple[int, int]:
    """Find each node's row and scale. Outside the rows low to high, the result is triangular.

    Strong components become diagonal blocks, whose eigenvalues are then found separately. So nodes
    that lie on no cycle give exact ones.
    """
    n = len(workspace.squares)
    component = workspace.integers[_COMPONENT]
    count = _strong_components(matrices, graph, workspace.integers)
    starts = workspace.integers[_CURSOR]
    for i in range(count):
        starts[i] = 0
    for node in range(n):
        starts[component[node]] += 1
    # Components were found from the sinks up, and links must run to later rows.
    end = n
    low = 0
    high = 0
    for i in range(count):
        size = starts[i]
        starts[i] = end - size
        if size > 1:
            low = end - size
            high = max(high, end - 1)
        end -= size
    for node in range(n):
        places[node] = starts[component[node]]
        starts[component[node]] += 1
    _equalize_norms(
        matrices, graph, 1 / unit, component, scales, workspace.squares, workspace.limit
    )
    return low, high


@inline
def _links(matrices: Matrices, graph: int, node: int) -> range:
    row = unsigned(graph * matrices.diagonal.shape[1] + node)
    return range(unsigned(matrices.indptr[row]), unsigned(matrices.indptr[row + unsigned(1)]))


@inline
def _strong_components(matrices: Matrices, graph: int, integers: np.ndarray) -> int:
    """Tarjan's algorithm, without recursion. Gives the number of components."""
    n = matrices.diagonal.shape[1]
    visit, reach, cursor = integers[_VISIT], integers[_REACH], integers[_CURSOR]
    path, unfinished, component = integers[_PATH], integers[_OPEN], integers[_COMPONENT]
    for node in range(n):
        visit[node], cursor[node] = -1, matrices.indptr[graph * n + node]
    visits = waiting = count = 0
    for root in range(n):
        depth = 1 if visit[root] < 0 else 0
        path[0] = root
        while depth > 0:
            node = path[depth - 1]
            if visit[node] < 0:
                visit[node] = reach[node] = visits
                unfinished[waiting] = node
                visits += 1
                waiting += 1
            link = cursor[node]
            end = matrices.indptr[graph * n + node + 1]
            lowest = reach[node]
            # A link that leads to a new node is read again on the way back.
            while link < end and visit[unsigned(matrices.indices[unsigned(link)])] >= 0:
                lowest = min(lowest, reach[unsigned(matrices.indices[unsigned(link)])])
                link += 1
            cursor[node], reach[node] = link, lowest
            if link < end:
                path[depth] = matrices.indices[link]
                depth += 1
                continue
            depth -= 1
            if lowest == visit[node]:
                member = -1
                while member != node:
                    waiting -= 1
                    member = unfinished[waiting]
                    component[member], reach[member] = count, n
                count += 1
    return count


@inline
def _equalize_norms(
    matrices: Matrices,
    graph: int,
    factor: float,
    component: np.ndarray,
    scales: np.ndarray,
    squares: np.ndarray,
    limit: float,
) -> None:
    """Osborne's iteration within components, on 2-norms with the diagonal (James et al. 2014).

    ``squares[j]`` gathers column j from the rows that were visited since node j was, which by its
    next turn are all. The first pass only gathers.
    """
    n = len(scales)
    for node in range(n):
        scales[node], squares[node] = 1, 0
    for passes in range(_MAX_PASSES):
        changed = passes == 0
        for node in range(n):
            scale = scales[node]
            part = component[node]
            if passes > 0:
                own = (matrices.diagonal[graph, node] * factor) ** 2
                row = 0.0
                for link in _links(matrices, graph, node):
                    target = unsigned(matrices.indices[link])
                    if component[target] == part:
                        row += (matrices.entries[link] * factor * scales[target]) ** 2
                column = squares[node] * scale**2
                scale = _better_scale(scale, column, row / scale**2, own, limit)
                changed |= scale != scales[node]
            scales[node] = scale
            squares[node] = 0
            row_factor = factor / scale
            for link in _links(matrices, graph, node):
                target = unsigned(matrices.indices[link])
                if component[target] == part:
                    squares[target] += (matrices.entries[link] * row_factor) ** 2
        if not changed:
            return


@inline
def _better_scale(scale: float, column: float, row: float, own: float, limit: float) -> float:
    """From the squared norms of a node's column and row, and its squared diagonal entry."""
    if column == 0 or row == 0:
        return scale
    column = np.sqrt(column + own)
    row = np.sqrt(row + own)
    better = scale
    before = column + row
    while 2 * column < row and better < limit:
        better = 2 * better
        column = 2 * column
        row = row / 2
    while column >= 2 * row and better * limit > 1:
        better = better / 2
        column = column / 2
        row = 2 * row
    return better if column + row < 0.95 * before else scale
