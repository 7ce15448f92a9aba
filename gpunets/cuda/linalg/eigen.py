"""Dense eigenproblems of a batch: which solver takes each graph, and how the CPU shares them."""

from collections.abc import Callable, Generator
from contextlib import closing
from functools import cache, partial
from typing import TypeVar

import cupy
import numpy as np

from cpu_fallback.linalg import eigen as host
from cpu_fallback.runtime.scheduling import spans, workers_that_fit
from gpunets._core.errors import one_line, plural, warn
from gpunets._core.protocol import MAX_DEVICE_VECTOR_NODES, Array
from gpunets.cuda.linalg.batched import MAX_NODES, solve_general, solve_symmetric
from gpunets.cuda.linalg.cusolver import solve_each
from gpunets.cuda.linalg.loading import Matrices
from gpunets.cuda.linalg.ordering import Modes
from gpunets.cuda.runtime.dealing import Side
from gpunets.cuda.runtime.launch import MIN_THREADS
from gpunets.cuda.runtime.machine import (
    free_memory,
    has_slow_fp64,
    multiprocessors,
    wait_for_device,
)
from gpunets.cuda.runtime.scheduling import even_step, run_halving
from gpunets.cuda.runtime.sharing import may_use_host, run_shared

T = TypeVar("T")

# A block owns a matrix, so even the largest must come by the hundred to fill a card.
_CHUNK_BYTES = 32 << 30
_NODES_AT_ONCE = 1024
_MATRICES_AT_ONCE = 32
# Until a task has been timed, an SM counts as so many cores: in slow float64, and otherwise.
_SLOW_SM, _QUICK_SM = 0.5, 1.5


def _least_batch(n: int) -> int:
    """By the fewest threads that a heavy kernel gives a matrix."""
    return MIN_THREADS // (32 if n <= 32 else 64 if n < 256 else 128)


def device_side(count: int, n: int, dtype: np.dtype, fitting: int, cores: int) -> Side:
    """The device in a queue of ``count`` graphs, of which it has room for ``fitting``."""
    sms = multiprocessors()
    # An SM holds the blocks of four large matrices at once, and of dozens of small ones.
    filling = sms * min(max(_NODES_AT_ONCE // n, 4), _MATRICES_AT_ONCE)
    # Its first task leaves the cores their share of a short queue.
    worth = sms * (_SLOW_SM if dtype == np.float64 and has_slow_fp64() else _QUICK_SM)
    share = int(count * worth / (worth + cores))
    return Side(_least_batch(n), fitting, first=max(sms, min(filling, share)), full=sms)


def _is_batch(count: int, n: int, with_vectors: bool) -> bool:
    """Whether our kernels solve these graphs, and not cuSOLVER."""
    if n <= MAX_DEVICE_VECTOR_NODES:
        return True
    return n <= MAX_NODES and count >= _least_batch(n) and not with_vectors


@cache
def has_libraries() -> bool:
    try:
        matrix = cupy.ones((2, 2))
        for solve in (cupy.linalg.eigvals, cupy.linalg.eigvalsh):
            solve(matrix @ matrix)
    except (ImportError, OSError, RuntimeError) as error:
        cause = one_line(error, 200)
        warn(
            f"CuPy cannot use cuBLAS or cuSOLVER ({cause}), so the spectra that need them run on "
            'the CPU. In the gpunets folder, pip install ".[cuda13]" or ".[cuda12]" brings both.'
        )
        return False
    return True


def run_solvers(
    work: Callable[[str, int, int], T],
    count: int,
    n: int,
    bytes_each: int,
    pinned: bool,
    with_vectors: bool,
    dtype: np.dtype,
) -> Generator[T, None, None]:
    pinned = pinned or not may_use_host()
    fitting = min(free_memory() // 2, _CHUNK_BYTES) // bytes_each
    step = host.graphs_per_task(count, n, bytes_each, with_vectors)
    cores = Side(
        min(host.least_task(n), step), step, workers_that_fit(spans(count, step), bytes_each)
    )
    # The cores start first, and the device gets what they leave.
    available = even_step(count, fitting) if pinned else min(fitting, count - cores.workers)
    batched = _is_batch(available, n, with_vectors)
    device = (
        device_side(count, n, dtype, fitting, cores.workers)
        if batched
        else Side(1, min(fitting, 1))
    )
    too_few = not pinned and min(count, device.most) < device.least
    if too_few or not (batched or has_libraries()):
        wait_for_device()  # Other threads may read the graphs, on other streams.
        yield from host.run_solvers(work, count, n, bytes_each, pinned, with_vectors, dtype)
        return

    failures: list[tuple[int, str]] = []
    on_device = partial(_on_device, work, pinned, failures)
    if pinned:
        yield from run_halving(on_device, 0, count, available if batched else 1, bytes_each)
    else:
        shared = run_shared(
            count,
            lambda start, stop: list(run_halving(on_device, start, stop, stop - start, bytes_each)),
            device,
            lambda start, stop: [work("cpu", start, stop)],
            cores,
        )
        with host.lapack_threads(n, cores.workers), closing(shared):
            for results in shared:
                yield from results
    if failures:
        warn(
            f"The GPU's eigensolver failed ({failures[0][1]}), so "
            f"{plural(sum(size for size, _ in failures), 'graph')} had to be redone on the CPU."
        )


def _on_device(
    work: Callable[[str, int, int], T],
    pinned: bool,
    failures: list[tuple[int, str]],
    start: int,
    stop: int,
) -> T:
    """What fails on the device is noted, and redone on the host."""
    try:
        return work("cuda", start, stop)
    except (np.linalg.LinAlgError, RuntimeError, ImportError) as error:  # CuPy raises all three.
        failures.append((stop - start, str(error)))
    except MemoryError:
        if pinned or stop - start > 1:
            raise
    return work("cpu", start, stop)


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
    matrices = Matrices(indptr, indices, entries, diagonal)
    count, n = diagonal.shape
    batched = _is_batch(count, n, right or left)
    parts: list[tuple[np.ndarray, Modes]] = []
    for is_symmetric, kernels in ((False, solve_general), (True, solve_symmetric)):
        if len(members := np.flatnonzero(symmetric == is_symmetric)):
            solve = kernels if batched else partial(solve_each, symmetric=is_symmetric)
            parts.append((members, solve(matrices, members, dtype, right, left)))
    modes = parts[0][1] if len(parts) == 1 else _merged(parts, count)
    return modes.values, modes.right, modes.left, modes.succeeded.get()


def _merged(parts: list[tuple[np.ndarray, Modes]], count: int) -> Modes:
    """In the types of the first part, which is that of the general matrices."""
    wholes = [
        None if each is None else cupy.empty((count, *each.shape[1:]), each.dtype)
        for each in parts[0][1]
    ]
    for members, modes in parts:
        for whole, values in zip(wholes, modes, strict=True):
            if whole is not None and values is not None:
                whole[cupy.asarray(members)] = values.astype(whole.dtype)
    return Modes(*wholes)
