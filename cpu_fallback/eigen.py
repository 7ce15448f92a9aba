"""Dense eigenproblems: one matrix to a core."""

from collections.abc import Callable, Generator
from typing import TypeVar

import numpy as np

from cpu_fallback.lapack import Call, blas_threads, padded_matrix
from cpu_fallback.multishift import schur_form
from cpu_fallback.scheduling import own_cores, run_spans, spans, workers_that_fit

T = TypeVar("T")
Solver = Callable[[np.ndarray, np.ndarray, np.ndarray], None]

# Matrix entries per task: one graph at N = 1024, many small ones.
_TASK_ENTRIES = 1 << 18
# Below this size, threads within one solve cost more than they save.
_THREADED_NODES = 768
# From this size on, our QR iteration is far enough ahead of LAPACK's to be worth compiling.
_STAGED_NODES = 160


def graphs_per_task(count: int, n: int) -> int:
    return max(1, min(_TASK_ENTRIES // n**2, max(-(-count // own_cores()), 4096 // n**2)))


def run_solvers(
    work: Callable[[str, int, int], T],
    count: int,
    n: int,
    bytes_each: int,
    pinned: bool,
    with_vectors: bool,
) -> Generator[T, None, None]:
    parts = spans(count, graphs_per_task(count, n))
    workers = workers_that_fit(parts, bytes_each)
    large = n >= _THREADED_NODES
    with blas_threads(own_cores() if large and workers == 1 else 1):
        yield from run_spans(lambda *part: work("cpu", *part), parts, workers, detach=large)


def eigensolve(
    matrices: np.ndarray, symmetric: np.ndarray, with_vectors: bool
) -> tuple[np.ndarray, np.ndarray]:
    count, n, _ = matrices.shape
    complex_type = np.result_type(matrices.dtype, np.complex64)
    values = np.empty((count, n), complex_type)
    vector_type = matrices.dtype if symmetric.all() else complex_type
    vectors = np.empty((count, n * with_vectors, n), vector_type)
    general = _staged_solver if n >= _STAGED_NODES else _small_solver
    for make, chosen in ((_symmetric_solver, symmetric), (general, ~symmetric)):
        if chosen.any():
            solve = make(n, matrices.dtype, with_vectors)
            for i in np.flatnonzero(chosen):
                solve(matrices[i], values[i], vectors[i])
    return values, vectors


def _symmetric_solver(n: int, dtype: np.dtype, with_vectors: bool) -> Solver:
    room, found = padded_matrix(n, dtype), np.empty(n, dtype)
    work = np.empty(130 * n + 1 + 2 * n * n * with_vectors, dtype)
    integers = np.empty(5 * n + 3, np.int64)
    job = "V" if with_vectors else "N"
    space = (work, len(work), integers, len(integers))
    call = Call("syevd", dtype, job, "L", n, room, room.shape[1], found, *space)

    def solve(matrix: np.ndarray, values: np.ndarray, vectors: np.ndarray) -> None:
        room[:, :n] = matrix
        call()
        values[:] = found
        if with_vectors:
            vectors[:] = room[:, :n]

    return solve


def _small_solver(n: int, dtype: np.dtype, with_vectors: bool) -> Solver:
    room, right = padded_matrix(n, dtype), padded_matrix(n if with_vectors else 1, dtype)
    real, imaginary = np.empty((2, n), dtype)
    work = np.empty(260 * n + 8192, dtype)
    job = "V" if with_vectors else "N"
    outputs = (real, imaginary, right, 1, right, right.shape[1])
    call = Call("geev", dtype, "N", job, n, room, room.shape[1], *outputs, work, len(work))

    def solve(matrix: np.ndarray, values: np.ndarray, vectors: np.ndarray) -> None:
        # LAPACK reads columns, so it sees the transpose, which has the same eigenvalues.
        room[:, :n] = matrix.T if with_vectors else matrix
        call()
        values.real, values.imag = real, imaginary
        if with_vectors:
            _unpack_pairs(right[:, :n], imaginary, vectors)

    return solve


def _staged_solver(n: int, dtype: np.dtype, with_vectors: bool) -> Solver:
    """The stages of LAPACK's ``geev``, with the QR iteration of ``multishift``."""
    room, basis = padded_matrix(n, dtype), padded_matrix(n if with_vectors else 1, dtype)
    real, imaginary, scales, taus = np.empty((4, n), dtype)
    work = np.empty(130 * n + 8192, dtype)
    stride, space = room.shape[1], (work, len(work))

    def solve(matrix: np.ndarray, values: np.ndarray, vectors: np.ndarray) -> None:
        # A power of two brings the entries near 1 without rounding them.
        unit = 2.0 ** int(np.frexp(max(matrix.max(), -matrix.min()))[1])
        np.divide(matrix.T if with_vectors else matrix, unit, out=room[:, :n])
        balance = Call("gebal", dtype, "B", n, room, stride, 0, 0, scales)
        balance()
        low, high = balance.scalars[4:6].tolist()
        Call("gehrd", dtype, n, low, high, room, stride, taus, *space)()
        if with_vectors:
            basis[:] = room
            Call("orghr", dtype, n, low, high, basis, stride, taus, *space)()
        schur_form(room, basis if with_vectors else None, low - 1, high - 1, real, imaginary)
        values.real, values.imag = real * unit, imaginary * unit
        if with_vectors:
            right = padded_matrix(n, dtype)
            sides = (right, 1, right, stride, n, 0)
            Call("trevc", dtype, "R", "A", 0, n, room, stride, *sides, work)()
            np.matmul(right[:, :n], basis[:, :n], out=room[:, :n])
            Call("gebak", dtype, "B", "R", n, low, high, scales, n, room, stride)()
            _unpack_pairs(room[:, :n], imaginary, vectors)
            parts = vectors.view(dtype)
            parts /= np.maximum(parts.max(axis=1), -parts.min(axis=1))[:, None]
            parts /= np.sqrt(np.einsum("ij,ij->i", parts, parts))[:, None]

    return solve


def _unpack_pairs(packed: np.ndarray, imaginary: np.ndarray, vectors: np.ndarray) -> None:
    """LAPACK gives a conjugate pair of vectors as its real part, then its imaginary part."""
    vectors[:] = packed
    pairs = np.flatnonzero(imaginary > 0)
    vectors.imag[pairs] = packed[pairs + 1]
    vectors[pairs + 1] = vectors[pairs].conj()
