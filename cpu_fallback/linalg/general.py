"""Eigenproblems of matrices that are not symmetric: small ones in lanes, large ones in blocks."""

import numpy as np

from cpu_fallback.linalg import lane_reduction, lane_schur
from cpu_fallback.linalg.loading import (
    RECORD_SIZE,
    Balance,
    Matrices,
    allocate_balance,
    balance,
    dense_matrix,
    load_matrix,
    scale_factor,
)
from cpu_fallback.linalg.multishift import schur_form
from cpu_fallback.linalg.ordering import Modes, check_and_sort, read_blocks
from cpu_fallback.linalg.schur_vectors import SchurForms, schur_vectors
from cpu_fallback.runtime.jit import kernel, unsigned
from cpu_fallback.runtime.lanes import in_lanes, lane_count, lane_zeros
from cpu_fallback.runtime.lapack import call_lapack, padded_matrix
from cpu_fallback.runtime.scheduling import raise_if_stopped

# Beyond this size the matrices of all lanes leave the cache, and one at a time is as fast. It is
# the same with and without vectors, so that asking for them changes no bit of the eigenvalues.
MAX_LANE_NODES = 216


def solve_general(
    matrices: Matrices, chosen: np.ndarray, dtype: np.dtype, right: bool, left: bool
) -> Modes:
    forms, values, succeeded = _factor(matrices, chosen, dtype, right or left, scaled=True)
    return Modes(
        values,
        schur_vectors(forms, False, succeeded) if right else None,
        schur_vectors(forms, True, succeeded) if left else None,
        succeeded,
    )


def orthogonal_schur_forms(matrices: Matrices) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """T and an orthogonal Z of each A = Z T Z', and the eigenvalues by falling real part.

    The 2 x 2 blocks of T are in no standard form, and may have real eigenvalues.
    """
    from scipy import linalg

    count = len(matrices.diagonal)
    forms, values, succeeded = _factor(
        matrices, np.arange(count), np.dtype(np.float64), True, False
    )
    triangles = np.triu(forms.triangles, -1)
    _restore_units(matrices, triangles)
    for graph in np.flatnonzero(~succeeded).tolist():
        triangles[graph], forms.bases[graph] = linalg.schur(
            dense_matrix(matrices, graph, np.float64)
        )
        values[graph] = -np.sort(-np.linalg.eigvals(triangles[graph]))
    return triangles, forms.bases, values


@kernel
def _restore_units(matrices: Matrices, triangles: np.ndarray) -> None:
    entries = triangles.reshape(len(triangles), -1)
    for graph in range(len(entries)):
        unit = scale_factor(matrices, graph)
        for i in range(entries.shape[1]):
            entries[graph, i] *= unit


def _factor(
    matrices: Matrices, chosen: np.ndarray, dtype: np.dtype, with_bases: bool, scaled: bool
) -> tuple[SchurForms, np.ndarray, np.ndarray]:
    """The forms, the eigenvalues, and which succeeded. Unless ``scaled``, all scales are 1."""
    count = len(chosen)
    n = matrices.diagonal.shape[1]
    side = n if with_bases else 0
    forms = SchurForms(
        np.zeros((count, side, side), dtype),
        np.empty((count, side, side), dtype),
        np.empty((count, n)),
        np.empty((count, n), dtype),
        np.empty((count, n), dtype),
        np.empty((count, n), np.int64),
    )
    values = np.empty((count, n), np.result_type(dtype, np.complex64))
    succeeded = np.zeros(count, np.bool_)
    small = n <= MAX_LANE_NODES
    workspace = allocate_balance(lane_count(dtype) if small else 1, n, dtype)
    factor = _factor_small if small else _factor_large
    factor(
        matrices,
        chosen,
        workspace if scaled else workspace._replace(limit=1.0),
        forms,
        values,
        succeeded,
    )
    return forms, values, succeeded


def _factor_small(
    matrices: Matrices,
    chosen: np.ndarray,
    workspace: Balance,
    forms: SchurForms,
    values: np.ndarray,
    succeeded: np.ndarray,
) -> None:
    n = forms.real.shape[1]
    dtype = forms.real.dtype
    columns = 2 * n + 1 if forms.bases.size else n
    lanes = lane_count(dtype)
    # Rows of an odd number of cache lines fall into different cache sets.
    stride = (columns + 3) // 4 * 4 + 2
    _factor_in_lanes(
        matrices,
        chosen,
        lane_zeros((n + 3, stride), dtype),
        lane_zeros((forms.bases.shape[1], n + 1), dtype),
        lane_zeros((lane_reduction.SCRATCH_ROWS, stride), dtype),
        lane_zeros((lane_schur.STATE_ROWS,), dtype),
        workspace,
        np.empty((lanes, RECORD_SIZE)),
        forms,
        values,
        succeeded,
    )


@kernel
def _factor_in_lanes(
    matrices: Matrices,
    chosen: np.ndarray,
    dense: np.ndarray,
    reflectors: np.ndarray,
    scratch: np.ndarray,
    states: np.ndarray,
    workspace: Balance,
    records: np.ndarray,
    forms: SchurForms,
    values: np.ndarray,
    succeeded: np.ndarray,
) -> None:
    # From links to sorted eigenvalues, with a graph to a lane. Z' lies to the right of a matrix.
    n = values.shape[1]
    lanes = len(records)
    a = in_lanes(dense)
    for first in range(0, len(chosen), lanes):
        count = min(lanes, len(chosen) - first)
        for i in range(len(dense)):
            for j in range(dense.shape[1]):
                a[i, j] = 0
        for lane in range(count):
            graph = chosen[first + lane]
            places = workspace.places[lane]
            scales = forms.scales[first + lane]
            unit = scale_factor(matrices, graph)
            balance(matrices, graph, unit, workspace, places, scales)
            load_matrix(matrices, graph, unit, places, scales, dense[:, :, lane], records[lane])

        lane_reduction.reduce_to_hessenberg(dense, n, scratch, reflectors)
        if len(reflectors):
            lane_reduction.form_basis(dense, n, reflectors)
        lane_schur.iterate_in_lanes(dense, n, 2 * n + 1 if len(reflectors) else n, states)

        for lane in range(count):
            at = first + lane
            real = forms.real[at]
            imaginary = forms.imaginary[at]
            if read_blocks(dense[:, :, lane], real, imaginary):
                succeeded[at] = check_and_sort(
                    real, imaginary, records[lane], forms.ranks[at], values[at]
                )
        for i in range(forms.bases.shape[1]):
            for lane in range(count):
                row = forms.triangles[first + lane, i]
                column = forms.bases[first + lane, :, i]
                places = workspace.places[lane]
                for j in range(unsigned(n)):
                    row[j], column[j] = a[i, j, lane], a[i, n + 1 + places[j], lane]


def _factor_large(
    matrices: Matrices,
    chosen: np.ndarray,
    workspace: Balance,
    forms: SchurForms,
    values: np.ndarray,
    succeeded: np.ndarray,
) -> None:
    """The stages of LAPACK's ``geev``, with the QR iteration of ``multishift``."""
    n = forms.real.shape[1]
    dtype = forms.real.dtype
    columns = padded_matrix(n, dtype)
    basis = padded_matrix(n, dtype) if forms.bases.size else None
    record = np.empty(RECORD_SIZE)
    taus = np.empty(n, dtype)
    # Enough for LAPACK's largest blocks: two of n x 65, and a triangular factor.
    work = np.empty(130 * n + 8192, dtype)
    stride = columns.shape[1]
    dense = columns[:, :n].T
    for at, graph in enumerate(chosen):
        raise_if_stopped()
        columns[:] = 0
        low, high = _balance_and_load(matrices, graph, workspace, forms.scales[at], dense, record)
        # LAPACK counts rows from 1.
        rows = {"n": n, "ilo": low + 1, "ihi": high + 1}
        if not call_lapack(
            "gehrd", dtype, **rows, a=columns, lda=stride, tau=taus, work=work, lwork=len(work)
        ):
            continue
        if basis is not None:
            basis[:] = columns
            if not call_lapack(
                "orghr", dtype, **rows, a=basis, lda=stride, tau=taus, work=work, lwork=len(work)
            ):
                continue
        if not schur_form(columns, basis, low, high):
            continue
        succeeded[at] = _read_eigenvalues(dense, record, forms, at, values[at])
        if basis is not None:
            forms.triangles[at] = dense
            forms.bases[at] = basis.T[workspace.places[0]]


@kernel
def _balance_and_load(
    matrices: Matrices,
    graph: int,
    workspace: Balance,
    scales: np.ndarray,
    dense: np.ndarray,
    record: np.ndarray,
) -> tuple[int, int]:
    unit = scale_factor(matrices, graph)
    rows = balance(matrices, graph, unit, workspace, workspace.places[0], scales)
    load_matrix(matrices, graph, unit, workspace.places[0], scales, dense, record)
    return rows


@kernel
def _read_eigenvalues(
    dense: np.ndarray, record: np.ndarray, forms: SchurForms, at: int, values: np.ndarray
) -> bool:
    real = forms.real[at]
    imaginary = forms.imaginary[at]
    if not read_blocks(dense, real, imaginary):
        return False
    return check_and_sort(real, imaginary, record, forms.ranks[at], values)
