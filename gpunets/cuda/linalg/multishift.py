"""The QR iteration on a stack of Hessenberg matrices, with a block for each."""

import cupy
import numpy as np

from cpu_fallback.linalg.shifts import MAX_SWEEPS
from gpunets._core.protocol import Array
from gpunets.cuda.linalg.matrices import block_for
from gpunets.cuda.runtime.launch import SHARED_BYTES, Kernel

_iterate_qr = Kernel(__name__, "iterate_qr")
# As in bulges.cuh: the steps and rows of a window, and the numbers that a step adds to the log.
_WINDOW_STEPS = 32
_WINDOW = 56
_LOG_LINE = 40
# A matrix in shared memory needs the log only for its basis, and leaves it less room.
_RESIDENT_STEPS = 8
_STATIC_BYTES = 1792
# Entries that the sweeps of one launch go over, with some 30 operations each: about a tenth of a
# second in float64. A block has only its share of a card, so few matrices count as many.
_ENTRIES_PER_LAUNCH = 1 << 30
_MIN_SHARES = 128


def iterate_qr(stack: Array, bases: Array | None) -> tuple[Array, Array]:
    """The real and imaginary parts (B, n) of the eigenvalues, or NaN if they did not converge.

    With ``bases``, the stack becomes real Schur forms, and the bases are rotated with it.
    """
    count, n, _ = stack.shape
    itemsize = stack.dtype.itemsize
    steps = _RESIDENT_STEPS
    shared = itemsize * (steps * _LOG_LINE + n * (n | 1))
    resident = shared + _STATIC_BYTES <= SHARED_BYTES
    if not resident:
        steps = _WINDOW_STEPS
        shared = itemsize * (steps * _LOG_LINE + _WINDOW * (_WINDOW + 1))
    budget = max(1, _ENTRIES_PER_LAUNCH // max(count, _MIN_SHARES))
    progress = cupy.empty((count, 2), np.int32)
    real, imaginary = cupy.empty((2, count, n), stack.dtype)
    matrices = (stack, n, bases is not None, stack[:0] if bases is None else bases)
    limits = (resident, steps, budget, MAX_SWEEPS)
    block = block_for(n)
    _iterate_qr.until_done(
        count * block, *matrices, *limits, progress, real, imaginary, block=block, shared=shared
    )
    return real, imaginary
