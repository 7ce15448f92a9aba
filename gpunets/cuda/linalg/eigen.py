"""Dense eigenproblems: in batches if small, or else on cuSOLVER and the CPU's cores together."""

import math
from collections.abc import Callable, Generator
from contextlib import closing
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

import cupy
import cupyx
import numpy as np

from cpu_fallback.runtime.lapack import blas_threads
from cpu_fallback.runtime.scheduling import available_cores, run_spans, spans, workers_that_fit
from gpunets._core.errors import plural, warn
from gpunets._core.protocol import Array
from gpunets.cuda.adjacency import expand_rows
from gpunets.cuda.linalg.batched_eigen import MAX_NODES, batched_eigenvalues
from gpunets.cuda.linalg.traces import traces_hold
from gpunets.cuda.runtime.machine import free_memory, release_memory, wait_for_device
from gpunets.cuda.runtime.scheduling import run_chunks, run_halving

T = TypeVar("T")

# The general solver alternates between host and device, so a second stream fills its gaps.
_STREAMS = 2
# A block is slow on its own, so the batched kernel needs company.
_MIN_BATCH = 16
# Matrix entries in a task that either side may take: one graph at N = 1024, many small ones.
_TASK_ENTRIES = 1 << 18


def _is_batch(count: int, n: int, with_vectors: bool) -> bool:
    return n <= MAX_NODES and count >= _MIN_BATCH and not with_vectors


def run_solvers(
    work: Callable[[str, int, int], T],
    count: int,
    n: int,
    bytes_each: int,
    pinned: bool,
    with_vectors: bool,
) -> Generator[T, None, None]:
    if _is_batch(min(count, free_memory() // (2 * bytes_each)), n, with_vectors):
        return run_chunks(partial(work, "cuda"), count, bytes_each)
    return _share_with_cpu(work, count, n, bytes_each, pinned)


def _share_with_cpu(
    work: Callable[[str, int, int], T], count: int, n: int, bytes_each: int, pinned: bool
) -> Generator[T, None, None]:
    share = max(math.ceil(count / available_cores()), 4096 // n**2)
    parts = spans(count, max(1, min(_TASK_ENTRIES // n**2, share)))
    # Each stream keeps a core busy. The factor 2 allows for cuSOLVER's copies and workspace.
    streams = min(_STREAMS, max(1, available_cores() // 2), free_memory() // (2 * bytes_each))
    streams = max(streams, int(pinned))
    helpers = max(1, min(workers_that_fit(parts, bytes_each), available_cores() - streams))
    worker_slots: SimpleQueue[tuple[str, Any]] = SimpleQueue()
    for place in ["cuda"] * streams + ["cpu"] * (0 if pinned else helpers):
        worker_slots.put((place, cupy.cuda.Stream(non_blocking=True)))
    device = cupy.cuda.runtime.getDevice()
    failures: list[tuple[int, str]] = []

    def on_device(start: int, stop: int) -> T:
        try:
            return work("cuda", start, stop)
        except (np.linalg.LinAlgError, RuntimeError) as error:  # cuSOLVER's are RuntimeErrors.
            failures.append((stop - start, str(error)))
        except MemoryError:
            if pinned or stop - start > 1:
                raise
        return work("cpu", start, stop)

    def solve(start: int, stop: int) -> list[T]:
        place, stream = worker_slots.get()
        try:
            with cupy.cuda.Device(device), stream:  # A new thread inherits neither.
                if place == "cpu":
                    return [work("cpu", start, stop)]
                return list(run_halving(on_device, start, stop, stop - start, bytes_each))
        finally:
            worker_slots.put((place, stream))

    wait_for_device()  # The other streams do not wait for the one that built the graphs.
    workers = min(worker_slots.qsize(), len(parts))
    with blas_threads(1), closing(run_spans(solve, parts, workers, detach=True)) as solved:
        for results in solved:
            yield from results
    release_memory()  # Blocks are kept for their own stream, and these streams end here.
    if failures:
        warn(
            f"The GPU's eigensolver failed ({failures[0][1]}), so "
            f"{plural(sum(size for size, _ in failures), 'graph')} had to be redone on the CPU."
        )


def eigensolve(
    indptr: Array,
    indices: Array,
    entries: Array,
    diagonal: Array,
    symmetric: np.ndarray,
    dtype: np.dtype,
    right: bool,
    left: bool,
) -> tuple[Array, Array | None, Array | None, np.ndarray]:
    count, n = diagonal.shape
    matrices = cupy.zeros((count, n, n), dtype)
    matrices.reshape(-1)[expand_rows(indptr, len(indices)) * n + indices] = entries.astype(dtype)
    matrices[:, cupy.arange(n), cupy.arange(n)] = diagonal.astype(dtype)
    if _is_batch(count, n, right or left):
        values = batched_eigenvalues(matrices, symmetric)
        vectors = None
    else:
        values, vectors = solve_each(matrices, symmetric, right or left)
    succeeded = traces_hold(matrices, values)
    del matrices
    order = cupy.arange(count)[:, None], cupy.asarray(np.argsort(-values.get(), kind="stable"))
    ordered = vectors[order] if vectors is not None and (right or left) else None
    return values[order], ordered if right else None, ordered if left else None, succeeded


def solve_each(matrices: Array, symmetric: np.ndarray, with_vectors: bool) -> tuple[Array, Array]:
    """Unordered eigenvalues and unit right eigenvectors (B, mode, node), from cuSOLVER."""
    count, n, _ = matrices.shape
    complex_type = np.result_type(matrices.dtype, np.complex64)
    values = cupy.empty((count, n), complex_type)
    vectors = cupy.empty(
        (count, n if with_vectors else 0, n), matrices.dtype if symmetric.all() else complex_type
    )
    # Without this, a failed solve returns garbage in silence.
    with cupyx.errstate(linalg="raise"):
        # One matrix a call: on a stack, CuPy reports only the status of the last.
        for i, is_symmetric in enumerate(symmetric):
            if with_vectors:
                solve = cupy.linalg.eigh if is_symmetric else cupy.linalg.eig
                values[i], columns = solve(matrices[i])
                vectors[i] = columns.T
            else:
                solve = cupy.linalg.eigvalsh if is_symmetric else cupy.linalg.eigvals
                values[i] = solve(matrices[i])
    if with_vectors:
        vectors /= cupy.sqrt((cupy.abs(vectors) ** 2).sum(axis=2, keepdims=True))
        _check_vectors(matrices, values, vectors)
    return values, vectors


def _check_vectors(matrices: Array, values: Array, vectors: Array) -> None:
    """Raise unless A v = lambda v holds along one fixed direction, for every mode."""
    n = matrices.shape[1]
    probe = cupy.cos(cupy.arange(n, dtype=np.float64) ** 2).astype(matrices.dtype)
    image = (probe[:, None] * matrices).sum(axis=1)
    residuals = (vectors * image[:, None, :]).sum(axis=2) - values * (vectors * probe).sum(axis=2)
    scale = cupy.abs(matrices).sum(axis=2).max(axis=1, keepdims=True)
    if not bool((cupy.abs(residuals) <= float(np.finfo(matrices.dtype).eps) ** 0.5 * scale).all()):
        raise np.linalg.LinAlgError("The eigenvectors do not belong to their eigenvalues.")
