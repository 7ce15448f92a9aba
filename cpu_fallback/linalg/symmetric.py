"""Eigenproblems of symmetric matrices, by way of tridiagonal ones."""

from typing import NamedTuple

import numpy as np

from cpu_fallback.linalg import blocked_reduction, lane_reduction, tridiagonal_ql
from cpu_fallback.linalg.back_transformation import transform_back
from cpu_fallback.linalg.inverse_iteration import Workspace, allocate_iteration, inverse_iteration
from cpu_fallback.linalg.loading import RECORD_SIZE, Matrices, load_symmetric
from cpu_fallback.linalg.ordering import Modes, check_and_sort
from cpu_fallback.runtime.jit import kernel, unsigned
from cpu_fallback.runtime.lanes import WIDE_BYTES, in_lanes, lane_count, lane_zeros
from cpu_fallback.runtime.lapack import call_lapack
from cpu_fallback.runtime.scheduling import raise_if_stopped

# Beyond these sizes the matrices of all lanes leave the cache, and one at a time is faster.
MAX_LANE_NODES = {"float64": 200, "float32": 280}


class _Tridiagonals(NamedTuple):
    """Diagonals, the entries beside them and the reflectors' factors (B, n), and the records."""

    diagonals: np.ndarray
    off_diagonal: np.ndarray
    taus: np.ndarray
    records: np.ndarray


def solve_symmetric(
    matrices: Matrices, chosen: np.ndarray, dtype: np.dtype, right: bool, left: bool
) -> Modes:
    count = len(chosen)
    n = matrices.diagonal.shape[1]
    diagonals, off_diagonal, taus = np.zeros((3, count, n), dtype)
    reduced = _Tridiagonals(diagonals, off_diagonal, taus, np.empty((count, RECORD_SIZE)))
    side = n if right or left else 0
    reflectors = np.empty((count, side, side), dtype)
    reduce = _reduce_small if n <= MAX_LANE_NODES[dtype.name] else _reduce_large
    reduce(matrices, chosen, reduced, reflectors)

    values = np.empty((count, n), np.result_type(dtype, np.complex64))
    descending = np.empty((count, n))
    succeeded = np.zeros(count, np.bool_)
    _find_eigenvalues(
        reduced,
        lane_zeros((n + 1,), dtype, WIDE_BYTES),
        lane_zeros((n + 1,), dtype, WIDE_BYTES),
        lane_zeros((tridiagonal_ql.STATE_ROWS,), dtype, WIDE_BYTES),
        np.zeros((2, n), dtype),
        np.empty(n, np.int64),
        descending,
        values,
        succeeded,
    )
    vectors = _vectors(reduced, reflectors, descending, succeeded) if side else None
    return Modes(values, vectors if right else None, vectors if left else None, succeeded)


def _reduce_small(
    matrices: Matrices, chosen: np.ndarray, reduced: _Tridiagonals, reflectors: np.ndarray
) -> None:
    n = reduced.taus.shape[1]
    dtype = reduced.taus.dtype
    # Rows of an odd number of cache lines fall into different cache sets.
    stride = (n + 2) // 4 * 4 + 2
    dense, taus = lane_zeros((n + 1, stride), dtype), lane_zeros((n,), dtype)
    scratch = lane_zeros((lane_reduction.SCRATCH_ROWS, stride), dtype)
    _reduce_in_lanes(matrices, chosen, dense, taus, scratch, reduced, reflectors)


@kernel
def _reduce_in_lanes(
    matrices: Matrices,
    chosen: np.ndarray,
    dense: np.ndarray,
    taus: np.ndarray,
    scratch: np.ndarray,
    reduced: _Tridiagonals,
    reflectors: np.ndarray,
) -> None:
    n = len(taus)
    lanes = taus.shape[1]
    a = in_lanes(dense)
    for first in range(0, len(chosen), lanes):
        count = min(lanes, len(chosen) - first)
        for i in range(n + 1):
            for j in range(n + 1):
                a[i, j] = 0
        for lane in range(count):
            graph = chosen[first + lane]
            record = reduced.records[first + lane]
            load_symmetric(matrices, graph, 1, dense[:, :, lane], record)
        lane_reduction.reduce_to_tridiagonal(dense, n, taus, scratch)
        for i in range(n):
            for lane in range(count):
                at = first + lane
                reduced.diagonals[at, i], reduced.off_diagonal[at, i] = (
                    a[i, i, lane],
                    a[i, i + 1, lane],
                )
                reduced.taus[at, i] = taus[i, lane]
                for j in range(unsigned(i + 2), unsigned(reflectors.shape[2])):
                    reflectors[at, i, j] = a[i, j, lane]


def _reduce_large(
    matrices: Matrices, chosen: np.ndarray, reduced: _Tridiagonals, reflectors: np.ndarray
) -> None:
    n = reduced.taus.shape[1]
    dtype = reduced.taus.dtype
    dense, panels = blocked_reduction.allocate_reduction(n, dtype)
    for at, graph in enumerate(chosen):
        raise_if_stopped()
        dense[:] = 0
        load_symmetric(matrices, graph, lane_count(dtype, WIDE_BYTES), dense, reduced.records[at])
        blocked_reduction.reduce_in_blocks(dense, n, reduced.taus[at], panels)
        reduced.diagonals[at] = dense.diagonal()[:n]
        reduced.off_diagonal[at, :-1] = dense.diagonal(1)[: n - 1]
        if reflectors.size:
            reflectors[at] = dense[:n, :n]


@kernel
def _find_eigenvalues(
    reduced: _Tridiagonals,
    diagonals: np.ndarray,
    squares: np.ndarray,
    states: np.ndarray,
    parts: np.ndarray,
    ranks: np.ndarray,
    descending: np.ndarray,
    values: np.ndarray,
    succeeded: np.ndarray,
) -> None:
    # A graph to a lane. `descending` gets the eigenvalues in the units of the tridiagonal matrix.
    n = len(ranks)
    lanes = states.shape[1]
    real = parts[0]
    for first in range(0, len(values), lanes):
        count = min(lanes, len(values) - first)
        for lane in range(lanes):
            at = first + min(lane, count - 1)
            for i in range(n):
                diagonals[i + 1, lane] = reduced.diagonals[at, i]
                squares[i + 1, lane] = reduced.off_diagonal[at, i] * reduced.off_diagonal[at, i]
        tridiagonal_ql.tridiagonal_eigenvalues(diagonals, squares, states)
        for lane in range(count):
            at = first + lane
            for i in range(n):
                real[i] = diagonals[i + 1, lane]
            succeeded[at] = check_and_sort(real, parts[1], reduced.records[at], ranks, values[at])
            if succeeded[at]:
                for i in range(n):
                    descending[at, ranks[i]] = real[i]


def _vectors(
    reduced: _Tridiagonals, reflectors: np.ndarray, descending: np.ndarray, succeeded: np.ndarray
) -> np.ndarray:
    count, n = descending.shape
    dtype = reflectors.dtype
    vectors = np.empty((count, n, n), dtype)
    workspace = allocate_iteration(n, dtype)
    overlaps = np.empty(n)
    unsolved = succeeded.copy()
    _iterate(reduced, reflectors, descending, workspace, overlaps, vectors, unsolved)
    for at in np.flatnonzero(unsolved):
        raise_if_stopped()
        succeeded[at] = _divide_and_conquer(
            reduced.diagonals[at], reduced.off_diagonal[at], workspace.strips
        )
        transform_back(reflectors[at], reduced.taus[at], workspace.strips, overlaps, vectors[at])
    return vectors


@kernel
def _iterate(
    reduced: _Tridiagonals,
    reflectors: np.ndarray,
    descending: np.ndarray,
    workspace: Workspace,
    overlaps: np.ndarray,
    vectors: np.ndarray,
    unsolved: np.ndarray,
) -> None:
    for at in range(len(vectors)):
        d, e = reduced.diagonals[at], reduced.off_diagonal[at]
        if unsolved[at] and inverse_iteration(d, e, descending[at], workspace):
            transform_back(
                reflectors[at], reduced.taus[at], workspace.strips, overlaps, vectors[at]
            )
            unsolved[at] = False


def _divide_and_conquer(d: np.ndarray, e: np.ndarray, strips: np.ndarray) -> bool:
    """LAPACK's vectors, for large groups of close eigenvalues, on which it is at its fastest."""
    n = len(d)
    dtype = d.dtype
    lanes = strips.shape[2]
    ascending = np.zeros((len(strips) * lanes, n), dtype)
    # The sizes that LAPACK asks for.
    work = np.empty(n * n + 4 * n + 1, dtype)
    iwork = np.empty(5 * n + 3, np.int64)
    converged = call_lapack(
        "stedc",
        dtype,
        compz="I",
        n=n,
        d=d.copy(),
        e=e.copy(),
        z=ascending[-n:],
        ldz=n,
        work=work,
        lwork=len(work),
        iwork=iwork,
        liwork=len(iwork),
    )
    strips[:] = ascending[::-1].reshape(-1, lanes, n).transpose(0, 2, 1)
    return converged
