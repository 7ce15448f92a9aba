"""One large matrix at a time, by cuSOLVER."""

from concurrent.futures import wait
from functools import cache
from typing import Any

import cupy
import cupyx
import numpy as np

from cpu_fallback.runtime.scheduling import raise_if_stopped
from cpu_fallback.runtime.threads import in_background
from gpunets._core.protocol import Array
from gpunets.cuda.linalg.loading import Matrices, load_matrices
from gpunets.cuda.linalg.ordering import Modes, check_and_sort
from gpunets.cuda.runtime.machine import wait_for_device

_POLL_SECONDS = 0.02


def solve_each(
    matrices: Matrices,
    members: np.ndarray,
    dtype: np.dtype,
    right: bool,
    left: bool,
    *,
    symmetric: bool,
) -> Modes:
    """Left vectors are those of symmetric matrices only."""
    loaded = load_matrices(matrices, members, dtype, balanced=False)
    count, n = loaded.places.shape
    stack = loaded.stack[:, :, :n].transpose(0, 2, 1)
    complex_type = np.result_type(dtype, np.complex64)
    values = cupy.empty((count, n), complex_type)
    with_vectors = right or left
    vectors = cupy.empty((count, n * with_vectors, n), dtype if symmetric else complex_type)
    # One matrix a call: on a stack, CuPy reports only the status of the last.
    for i in range(count):
        if with_vectors:
            values[i], columns = _call(cupy.linalg.eigh if symmetric else cupy.linalg.eig, stack[i])
            vectors[i] = columns.T
        else:
            values[i] = _call(cupy.linalg.eigvalsh if symmetric else cupy.linalg.eigvals, stack[i])

    ordered, ranks, succeeded = check_and_sort(
        values.real.copy(), values.imag.copy(), loaded.records
    )
    if with_vectors:
        vectors /= cupy.sqrt((cupy.abs(vectors) ** 2).sum(axis=2, keepdims=True))
        vectors = vectors[cupy.arange(count)[:, None], cupy.argsort(ranks, axis=1)]
    return Modes(ordered, vectors if right else None, vectors if left else None, succeeded)


@cache
def _own_stream(device: int) -> Any:
    return cupy.cuda.Stream(non_blocking=True)


def _call(solve: Any, matrix: Array) -> Any:
    """On its own thread and stream: a solve cannot be interrupted, but can be left behind."""
    device = cupy.cuda.runtime.getDevice()

    def run() -> Any:
        # Without errstate, a failed solve returns garbage in silence.
        with cupy.cuda.Device(device), _own_stream(device), cupyx.errstate(linalg="raise"):
            found = solve(matrix)
            wait_for_device()
        return found

    wait_for_device()
    solving = in_background(run)
    while not wait([solving], _POLL_SECONDS).done:
        raise_if_stopped()
    try:
        return solving.result()
    finally:
        del solving  # Its error refers to this frame, and the cycle would hold device memory.
