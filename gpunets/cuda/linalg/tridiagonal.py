"""The eigenvalues and eigenvectors of a stack of symmetric tridiagonal matrices."""

import cupy
import numpy as np

from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.protocol import Array
from gpunets.cuda.linalg.matrices import block_for
from gpunets.cuda.runtime.launch import Kernel

_bisect_eigenvalues = Kernel(__name__, "bisect_eigenvalues")
_rotate_bases = Kernel(__name__, "rotate_bases")


def bisect_eigenvalues(stack: Array) -> Array:
    """(B, n), rising."""
    count, n, _ = stack.shape
    values = cupy.empty((count, n), stack.dtype)
    block = block_for(n)
    threads = count * ceil_div(n, block) * block
    _bisect_eigenvalues(threads, stack, n, values, block=block, shared=2 * n * stack.dtype.itemsize)
    return values


def rotate_bases(stack: Array, bases: Array, succeeded: Array) -> Array:
    """Make the columns of ``bases`` eigenvectors, and give their ranks by falling eigenvalue."""
    count, n, _ = stack.shape
    ranks = cupy.empty((count, n), np.int32)
    block = block_for(n)
    _rotate_bases(count * block, stack, n, bases, ranks, succeeded, block=block)
    return ranks
