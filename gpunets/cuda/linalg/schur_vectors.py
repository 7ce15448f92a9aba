"""Eigenvectors from real Schur forms A = Z T Z'."""

from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.protocol import Array
from gpunets.cuda.linalg.batched_products import Block, multiply_blocks
from gpunets.cuda.linalg.matrices import block_for, zero_stack
from gpunets.cuda.runtime.launch import Kernel

_back_substitute = Kernel(__name__, "back_substitute")


def schur_vectors(
    forms: Array, bases: Array, real: Array, imaginary: Array, left: bool, succeeded: Array
) -> Array:
    """A stack with a column for each eigenvalue, where ``succeeded``.

    The columns of a conjugate pair are the real and the imaginary part of the first one's vector.
    """
    count, n = real.shape
    solutions = zero_stack(count, n, n, forms.dtype)
    vectors = zero_stack(count, n, n, forms.dtype)
    block = block_for(n)
    inputs = (forms, n, real, imaginary, left, succeeded)
    # Two numbers for each eigenvalue, and six for each 2 x 2 block.
    shared = 5 * n * forms.dtype.itemsize
    threads = count * ceil_div(n, block) * block
    _back_substitute(threads, *inputs, solutions, vectors, block=block, shared=shared)
    z, x, product = (Block(stack, range(n), range(n)) for stack in (bases, solutions, vectors))
    multiply_blocks(z, x.transposed(), product)
    return vectors
