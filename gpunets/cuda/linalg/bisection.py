"""The eigenvalues of symmetric tridiagonal matrices."""

import cupy

from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.protocol import Array
from gpunets.cuda.linalg.matrices import block_for
from gpunets.cuda.runtime.launch import Kernel

_bisect_eigenvalues = Kernel(__name__, "bisect_eigenvalues")


def bisect_eigenvalues(bands: Array) -> Array:
    """(B, n), rising."""
    count, _, n = bands.shape
    values = cupy.empty((count, n), bands.dtype)
    block = block_for(n)
    # Two numbers a row in float32, and for float64 once more in that.
    shared = ceil_div(n, 8) * 8 * (8 if bands.dtype.itemsize == 4 else 24)
    threads = count * ceil_div(n, block) * block
    _bisect_eigenvalues(threads, bands, n, values, block=block, shared=shared)
    return values
