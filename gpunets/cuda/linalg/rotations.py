"""The eigenvectors of symmetric tridiagonal matrices."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.linalg.matrices import block_for, entries_per_launch
from gpunets.cuda.runtime.launch import Kernel

_rotate_bases = Kernel(__name__, "rotate_bases")
# As in rotations.cu.
_SWEEPS = 8


def rotate_bases(bands: Array, bases: Array, succeeded: Array) -> Array:
    """Make the columns of ``bases`` eigenvectors, and give their ranks by falling eigenvalue.

    ``bands`` is overwritten.
    """
    count, _, n = bands.shape
    ranks = cupy.empty((count, n), np.int32)
    logs = cupy.empty((count, n + _SWEEPS, _SWEEPS, 2), bands.dtype)
    passes = max(1, entries_per_launch(count) // (n + _SWEEPS) ** 2)
    arguments = (bands, n, bases, logs, passes, cupy.empty((count, 2), np.int32), ranks, succeeded)
    # One thread finds the rotations while the others wait, so an SM needs many small blocks.
    block = min(block_for(n), 64 if n < 256 else 128)
    shared = 2 * n * bands.dtype.itemsize
    _rotate_bases.until_done(count * block, *arguments, block=block, shared=shared)
    return ranks
