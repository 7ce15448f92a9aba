"""The QR iteration on a stack of Hessenberg matrices."""

import cupy
import numpy as np

from cpu_fallback.linalg.shifts import MAX_SWEEPS
from gpunets._core.protocol import Array
from gpunets.cuda.linalg.matrices import entries_per_launch, optional
from gpunets.cuda.runtime.launch import Kernel

_iterate_in_lockstep = Kernel(__name__, "iterate_in_lockstep", block=32)
_iterate_qr = Kernel(__name__, "iterate_qr")
# Up to here a sweep has one bulge, and four matrices share a warp.
LOCKSTEP_NODES = 40
# Up to here an SM holds so many matrices that a warp for each keeps it busy.
_ONE_WARP_NODES = 52
# Up to here a sweep has four bulges, and beyond that eight.
_FEW_BULGES_NODES = 96
# A larger matrix leaves an SM too few blocks, and is quicker through windows.
_RESIDENT_BYTES = 32 << 10
# As in sweeps.cuh: the numbers in the log, and in a tile with its padding.
_LOG = 8 * 32 * 5
_TILE = 128 * 33


def iterate_qr(
    stack: Array, bases: Array | None, skipped: Array | None = None
) -> tuple[Array, Array]:
    """The real and imaginary parts (B, n) of the eigenvalues, or NaN if they did not converge.

    With ``bases``, the stack becomes real Schur forms, and the bases are rotated with it. That
    changes no bit of the eigenvalues. Those of ``skipped`` matrices may be left unset.
    """
    count, n, _ = stack.shape
    itemsize = stack.dtype.itemsize
    real, imaginary = cupy.empty((2, count, n), stack.dtype)
    packed = (n + 2) * (n + 11) // 2 * itemsize
    if n <= LOCKSTEP_NODES and bases is None:
        arguments = (stack, count, n, MAX_SWEEPS, real, imaginary)
        _iterate_in_lockstep(8 * count, *arguments, shared=4 * packed)
        return real, imaginary

    resident = packed <= _RESIDENT_BYTES
    shared = packed if resident else _TILE * itemsize
    if bases is not None or not resident:
        shared += _LOG * itemsize
    bulges = 1 if n <= LOCKSTEP_NODES else 4 if n <= _FEW_BULGES_NODES else 8
    block = 128 if not resident or n > _FEW_BULGES_NODES else 64 if n > _ONE_WARP_NODES else 32
    budget = entries_per_launch(count)
    progress = cupy.empty((count, 2), np.int32)
    matrices = (stack, n, *optional(bases, stack.dtype), *optional(skipped, np.bool_))
    limits = (resident, bulges, budget, MAX_SWEEPS)
    _iterate_qr.until_done(
        count * block, *matrices, *limits, progress, real, imaginary, block=block, shared=shared
    )
    return real, imaginary
