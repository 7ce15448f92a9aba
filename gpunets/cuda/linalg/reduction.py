"""Orthogonal reduction of a stack to Hessenberg or tridiagonal form.

Both turn each A into Q' A Q, and multiply any ``bases`` by Q.
"""

import cupy

from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.protocol import Array
from gpunets.cuda.linalg.blocked_reduction import PANEL, reduce_in_panels
from gpunets.cuda.linalg.matrices import block_for, optional
from gpunets.cuda.runtime.launch import SHARED_BYTES, Kernel
from gpunets.cuda.runtime.machine import most_shared_bytes

_hessenberg_in_shared = Kernel(__name__, "hessenberg_in_shared")
_tridiagonal_in_shared = Kernel(__name__, "tridiagonal_in_shared")
# In float32, panels are quicker than a triangle that leaves an SM few blocks. In float64 they are
# not, since they take more arithmetic.
_TRIANGLE_ROWS = {4: 96, 8: 160}


def reduce_to_hessenberg(stack: Array, bases: Array | None) -> None:
    count, n, _ = stack.shape
    packet = 16 // stack.dtype.itemsize
    stride = (ceil_div(n, packet) | 1) * packet
    shared = stack.dtype.itemsize * ((n + 1) * stride + 1)
    if shared > SHARED_BYTES:
        reduce_in_panels(stack, False, bases, n - 2)
        return
    block = block_for(n)
    arguments = (stack, n, stride, *optional(bases, stack.dtype))
    _hessenberg_in_shared(count * block, *arguments, block=block, shared=shared)


def reduce_to_tridiagonal(stack: Array, bases: Array | None) -> Array:
    """The bands (B, 2, n): the diagonal, and the entries below it with a 0 at the end."""
    count, n, _ = stack.shape
    itemsize = stack.dtype.itemsize

    def shared(rows: int) -> int:
        return itemsize * (rows * (rows + 1) // 2 + 3 * rows + 1)

    rows = n
    while rows > _TRIANGLE_ROWS[itemsize] or shared(rows) > most_shared_bytes():
        rows -= PANEL
    reduce_in_panels(stack, True, bases, n - rows)
    bands = cupy.empty((count, 2, n), stack.dtype)
    block = block_for(max(rows, min(n, 128)))
    arguments = (stack, n, n - rows, *optional(bases, stack.dtype), bands)
    _tridiagonal_in_shared(count * block, *arguments, block=block, shared=shared(rows))
    return bands
