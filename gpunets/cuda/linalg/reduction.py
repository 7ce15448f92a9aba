"""Orthogonal reduction of a stack to Hessenberg or tridiagonal form."""

from gpunets._core.protocol import Array
from gpunets.cuda.linalg.blocked_reduction import reduce_in_panels
from gpunets.cuda.linalg.matrices import block_for
from gpunets.cuda.runtime.launch import SHARED_BYTES, Kernel

_reduce_in_shared = Kernel(__name__, "reduce_in_shared")
_STATIC_BYTES = 16


def reduce_matrices(stack: Array, symmetric: bool, bases: Array | None) -> None:
    """Turn each A into Q' A Q, and multiply any ``bases`` by Q.

    Of a tridiagonal matrix, only the diagonal and the entries below it are valid.
    """
    count, n, _ = stack.shape
    # The matrix, and two vectors.
    shared = stack.dtype.itemsize * n * ((n | 1) + 2)
    if shared + _STATIC_BYTES > SHARED_BYTES:
        reduce_in_panels(stack, symmetric, bases)
        return
    block = block_for(n)
    arguments = (stack, n, symmetric, bases is not None, stack[:0] if bases is None else bases)
    _reduce_in_shared(count * block, *arguments, block=block, shared=shared)
