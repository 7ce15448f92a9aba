"""The eigenvalues of many small matrices in one launch, with a block for each."""

from functools import cache

import cupy
import numpy as np

from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel

MAX_NODES = 256
# QR sweeps for each row, as in LAPACK. About two are needed.
_SWEEPS_PER_ROW = 30


@cache
def _kernel(bits: int, block: int) -> Kernel:
    return Kernel(__name__, f"eigenvalues_f{bits}", block)


def batched_eigenvalues(matrices: Array, symmetric: np.ndarray) -> Array:
    """Complex (B, n), in no order. All are NaN for a matrix that did not converge."""
    (count, n, _), dtype = matrices.shape, matrices.dtype
    kernel = _kernel(8 * dtype.itemsize, ceil_div(n, 32) * 32)
    sweeps = _SWEEPS_PER_ROW * max(n, 10)
    workspace, status = cupy.empty(matrices.shape, dtype), cupy.empty(count, np.int32)
    real, imaginary = cupy.zeros((2, count, n), dtype)
    kernel(count * kernel.block, matrices, n, sweeps, workspace, real, imaginary, status)
    # Rounding can turn two equal real eigenvalues into a complex pair.
    imaginary = cupy.where(cupy.asarray(symmetric)[:, None], 0, imaginary)
    values = cupy.where(status[:, None] == 0, real + 1j * imaginary, np.nan)
    return values.astype(np.result_type(dtype, np.complex64))
