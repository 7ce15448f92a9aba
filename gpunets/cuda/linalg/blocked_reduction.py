"""The reductions of matrices that do not fit shared memory: panels, and products for the rest."""

from gpunets._core.protocol import Array
from gpunets.cuda.linalg.batched_products import Block, multiply_blocks, subtract_product
from gpunets.cuda.linalg.matrices import block_for, zero_stack
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.runtime.machine import wait_for_device

_hessenberg_panel = Kernel(__name__, "hessenberg_panel")
_tridiagonal_panel = Kernel(__name__, "tridiagonal_panel")
PANEL = 16
# Entries that the queued panels may read before the host waits: some tenths of a second.
_ENTRIES_PER_WAIT = 1 << 33


def reduce_in_panels(stack: Array, symmetric: bool, bases: Array | None, columns: int) -> None:
    """Reduce the first ``columns``, which for symmetric matrices must be whole panels."""
    count, n, _ = stack.shape
    shared = 2 * n * stack.dtype.itemsize
    scratch = zero_stack(count, n, PANEL, stack.dtype)
    queued = 0
    for start in range(0, columns, PANEL):
        if queued > _ENTRIES_PER_WAIT:
            wait_for_device()
            queued = 0
        # A block is no quicker for being alone, so few matrices count as a full card.
        queued += max(count, 512) * PANEL * (n - start) ** 2
        width = min(PANEL, columns - start)
        panels = zero_stack(count, n, 4 * PANEL, stack.dtype)
        kernel, option = (
            (_tridiagonal_panel, bases is not None) if symmetric else (_hessenberg_panel, width)
        )
        block = block_for(max(n - start, min(n, 128)))
        kernel(count * block, stack, n, start, option, panels, block=block, shared=shared)
        _update_rest(stack, symmetric, bases, panels, scratch, start, start + width)


def _update_rest(
    stack: Array,
    symmetric: bool,
    bases: Array | None,
    panels: Array,
    scratch: Array,
    start: int,
    stop: int,
) -> None:
    """Apply the panel of the columns from ``start`` to ``stop`` to all that lies outside it."""
    n = stack.shape[1]
    lower, rest = range(start, n), range(stop, n)

    def parts(first: int, rows: range, count: int = 1) -> Block:
        return Block(panels, rows, range(first * PANEL, (first + count) * PANEL))

    v, y, u = parts(0, lower), parts(1, lower), parts(3, lower)

    def reflect_from_right(target: Block) -> None:
        images = Block(scratch, target.rows, range(PANEL))
        multiply_blocks(target, u, images)
        subtract_product(images, v.transposed(), target)

    if bases is not None:
        reflect_from_right(Block(bases, range(n), lower))
    if symmetric:
        both, swapped = parts(0, rest, 2), parts(1, rest, 2)
        subtract_product(both, swapped.transposed(), Block(stack, rest, rest), symmetric=True)
        return
    reflect_from_right(Block(stack, range(start), lower))
    trailing = Block(stack, lower, rest)
    subtract_product(y, parts(0, rest).transposed(), trailing)
    shares = Block(scratch, rest, range(PANEL))
    multiply_blocks(trailing.transposed(), u, shares)
    subtract_product(v, shares.transposed(), trailing)
