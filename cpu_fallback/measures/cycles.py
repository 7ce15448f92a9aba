"""Closed walks and simple paths."""

import numpy as np

from cpu_fallback.runtime.jit import kernel, unsigned
from cpu_fallback.runtime.scheduling import run_split


def closed_walks(
    indptr: np.ndarray, indices: np.ndarray, n: int, in_indptr: np.ndarray, in_indices: np.ndarray
) -> np.ndarray:
    rows = len(indptr) - 1
    walks = np.empty((3, rows), np.int64)
    inputs = (indptr, indices, in_indptr, in_indices)
    run_split(
        lambda start, stop: _closed_walks(*inputs, start, stop, np.zeros(n, np.int32), walks),
        rows,
        4 * (3 + len(indices) / rows) ** 2,
    )
    return walks


@kernel
def _closed_walks(
    indptr: np.ndarray,
    indices: np.ndarray,
    in_indptr: np.ndarray,
    in_indices: np.ndarray,
    start: int,
    stop: int,
    ways: np.ndarray,
    walks: np.ndarray,
) -> None:
    # Spreads a node's row of A^2 into `ways`, reads it back along its inputs, and clears it.
    n = len(ways)
    for row in range(start, stop):
        base = row - row % n
        for spreading in (True, False):
            for link in range(indptr[row], indptr[row + 1]):
                middle = base + indices[link]
                for onward in range(unsigned(indptr[middle]), unsigned(indptr[middle + 1])):
                    end = unsigned(indices[onward])
                    ways[end] = ways[end] + 1 if spreading else 0
            if spreading:
                three, four = 0, 0
                for link in range(in_indptr[row], in_indptr[row + 1]):
                    middle = base + in_indices[link]
                    three += ways[middle - base]
                    for back in range(unsigned(in_indptr[middle]), unsigned(in_indptr[middle + 1])):
                        four += ways[unsigned(in_indices[back])]
                walks[0, row], walks[1, row], walks[2, row] = ways[row - base], three, four


def simple_paths(
    indptr: np.ndarray, indices: np.ndarray, n: int, length: int, steps: float
) -> np.ndarray:
    rows = len(indptr) - 1
    counts = np.empty((2, rows), np.int64)

    def count(start: int, stop: int) -> None:
        scratch = np.zeros(n, np.int64), np.empty((2, length), np.int64)
        _simple_paths(indptr, indices, start, stop, *scratch, counts)

    run_split(count, rows, 10 + 2 * steps / rows)
    return counts


@kernel
def _simple_paths(
    indptr: np.ndarray,
    indices: np.ndarray,
    start: int,
    stop: int,
    on_path: np.ndarray,
    stack: np.ndarray,
    counts: np.ndarray,
) -> None:
    # Depth first from each node. The last link of a path is only counted, not followed.
    n = len(on_path)
    path = stack[0]
    cursor = stack[1]
    for row in range(start, stop):
        base, origin = row - row % n, row % n
        depth, paths, closing = 0, 0, 0
        path[0], cursor[0], on_path[origin] = origin, indptr[row], 1
        while depth >= 0:
            end = indptr[base + path[depth] + 1]
            if depth == len(path) - 1:
                for link in range(unsigned(cursor[depth]), unsigned(end)):
                    paths += 1 - on_path[unsigned(indices[link])]
                    closing += indices[link] == origin
            elif cursor[depth] < end:
                node = indices[cursor[depth]]
                cursor[depth] += 1
                if not on_path[node]:
                    depth += 1
                    path[depth], cursor[depth], on_path[node] = node, indptr[base + node], 1
                continue
            on_path[path[depth]] = 0
            depth -= 1
        counts[0, row], counts[1, row] = paths, closing
