"""Dense eigenproblems of a batch: which solver takes each graph, and how cores share them.

What a graph gives depends on its own matrix alone, and not on the batch or on how that is cut.
"""

import math
from collections.abc import Callable, Generator
from contextlib import AbstractContextManager
from typing import TypeVar

import numpy as np

from cpu_fallback.linalg.general import solve_general
from cpu_fallback.linalg.loading import Matrices, dense_matrix
from cpu_fallback.linalg.ordering import Modes
from cpu_fallback.linalg.symmetric import MAX_LANE_NODES, solve_symmetric
from cpu_fallback.runtime.lapack import blas_threads
from cpu_fallback.runtime.machine import ALWAYS_FITS, free_memory
from cpu_fallback.runtime.scheduling import (
    Span,
    available_cores,
    run_spans,
    spans,
    workers_that_fit,
)

T = TypeVar("T")

# Matrix entries in a task of small graphs. More would hide the Python around it better, but with
# vectors they would leave the cache.
_TASK_ENTRIES = 1 << 20
_TASK_ENTRIES_WITH_VECTORS = 1 << 18
# The graphs that fill the widest lanes. A task of large graphs has as many, up to a limit.
_FULL_LANES = 16
_MAX_TASK_ENTRIES = 1 << 23
# From this size on, a task is long enough that the calling thread should stay open to Ctrl-C.
_LONG_NODES = 768
# Beyond this size a lone graph gets the threads of LAPACK, and its last bits depend on them.
_MAX_UNTHREADED_NODES = 2048


def graphs_per_task(count: int, n: int, bytes_each: int, with_vectors: bool) -> int:
    """Tasks fill the lanes, and come in whole rounds of the cores."""
    cores = available_cores()
    entries = _TASK_ENTRIES_WITH_VECTORS if with_vectors else _TASK_ENTRIES
    max_graphs = max(entries // n**2, min(_FULL_LANES, _MAX_TASK_ENTRIES // n**2), 1)
    if min(max_graphs, count) * bytes_each > ALWAYS_FITS:
        max_graphs = max(1, min(max_graphs, free_memory() // (2 * cores * bytes_each)))
    tasks = cores * math.ceil(count / (max_graphs * cores))
    # Waking a thread for less than 4096 entries costs more than it saves.
    step = min(max_graphs, max(math.ceil(count / tasks), 4096 // n**2))
    if n > max(MAX_LANE_NODES.values()) or step < 4:
        return step
    multiple = _FULL_LANES if step >= 4 * _FULL_LANES else 4
    return math.ceil(step / multiple) * multiple


def least_task(n: int) -> int:
    """The fewest graphs that are solved at full speed."""
    return _FULL_LANES if n <= max(MAX_LANE_NODES.values()) else 1


def lapack_threads(n: int, workers: int) -> AbstractContextManager[None]:
    return blas_threads(available_cores() if n > _MAX_UNTHREADED_NODES and workers == 1 else 1)


def has_libraries() -> bool:
    return True


def _tasks(count: int, n: int, step: int) -> list[Span]:
    """Large graphs are dealt out evenly, so that no core waits for a whole one."""
    if n <= max(MAX_LANE_NODES.values()):
        return spans(count, step)
    shares = np.array_split(np.arange(count), math.ceil(count / step))
    return [(int(share[0]), int(share[-1]) + 1) for share in shares]


def run_solvers(
    work: Callable[[str, int, int], T],
    count: int,
    n: int,
    bytes_each: int,
    pinned: bool,
    with_vectors: bool,
    dtype: np.dtype,
) -> Generator[T, None, None]:
    parts = _tasks(count, n, graphs_per_task(count, n, bytes_each, with_vectors))
    workers = workers_that_fit(parts, bytes_each)
    with lapack_threads(n, workers):
        solved = run_spans(
            lambda *part: work("cpu", *part), parts, workers, detach=n >= _LONG_NODES
        )
        yield from solved


def eigensolve(
    indptr: np.ndarray,
    indices: np.ndarray,
    entries: np.ndarray,
    diagonal: np.ndarray,
    symmetric: np.ndarray,
    dtype: np.dtype,
    right: bool,
    left: bool,
) -> Modes:
    matrices = Matrices(indptr, indices, entries, diagonal)
    count, n = diagonal.shape
    # Our reduction of a symmetric matrix has no threads, and LAPACK's has.
    threaded = n > _MAX_UNTHREADED_NODES and available_cores() > 1
    kinds = [(solve_general, ~symmetric)]
    if not threaded:
        kinds.append((solve_symmetric, symmetric))
    modes = None
    for solve, mask in kinds:
        if mask.all():
            modes = solve(matrices, np.arange(count), dtype, right, left)
    if modes is None:
        modes = _allocate_modes(count, n, dtype, bool(symmetric.all()), right, left)
        for solve, mask in kinds:
            if mask.any():
                _put(modes, mask, solve(matrices, np.flatnonzero(mask), dtype, right, left))
    for graph in np.flatnonzero(~modes.succeeded).tolist():
        _put(
            modes, graph, _solve_with_lapack(matrices, graph, symmetric[graph], dtype, right, left)
        )
    return modes


def _allocate_modes(
    count: int, n: int, dtype: np.dtype, real: bool, right: bool, left: bool
) -> Modes:
    complex_type = np.result_type(dtype, np.complex64)
    of_right, of_left = [
        np.empty((count, n, n), dtype if real else complex_type) if wanted else None
        for wanted in (right, left)
    ]
    return Modes(np.empty((count, n), complex_type), of_right, of_left, np.zeros(count, np.bool_))


def _put(modes: Modes, where: np.ndarray | int, part: Modes) -> None:
    for target, values in zip(modes, part, strict=True):
        if target is not None:
            target[where] = values


def _solve_with_lapack(
    matrices: Matrices, graph: int, symmetric: bool, dtype: np.dtype, right: bool, left: bool
) -> Modes:
    """For one graph, without the first axis. Raises ``LinAlgError`` if this fails too."""
    from scipy import linalg

    dense = dense_matrix(matrices, graph, dtype)
    left_vectors = right_vectors = dense[:0]
    if not (right or left):
        values = np.linalg.eigvalsh(dense) if symmetric else np.linalg.eigvals(dense)
    elif symmetric:
        values, right_vectors = np.linalg.eigh(dense)
        left_vectors = right_vectors
    else:
        values, left_vectors, right_vectors = linalg.eig(dense, left=True)
    order = np.argsort(-values, kind="stable")
    return Modes(
        values[order] + 0,
        right_vectors.T[order] if right else None,
        left_vectors.T[order].conj() if left else None,
        np.array(True),
    )
