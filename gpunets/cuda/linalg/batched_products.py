"""Products of blocks, for each matrix of a stack.

CuPy's ``matmul`` would copy each block out and back, and cuBLAS chooses its order of summation by
the size of the batch.
"""

from typing import Any, NamedTuple

from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel

_multiply_blocks = Kernel(__name__, "multiply_blocks", block=64)
_TILE_ROWS = 64
_TILE_COLUMNS = 16


class Block(NamedTuple):
    """These rows and columns of each matrix, or the transpose of that."""

    stack: Array
    rows: range
    columns: range
    is_transposed: bool = False

    def transposed(self) -> "Block":
        return self._replace(is_transposed=not self.is_transposed)

    def layout(self) -> tuple[Any, ...]:
        _, columns, stride = self.stack.shape
        return self.stack, columns * stride, self.columns.start * stride + self.rows.start, stride


def multiply_blocks(a: Block, b: Block, product: Block) -> None:
    _launch(a, b, product, subtract=False, symmetric=False)


def subtract_product(a: Block, b: Block, target: Block, symmetric: bool = False) -> None:
    """A ``symmetric`` target takes half the work. Its first row must be a multiple of 8."""
    _launch(a, b, target, subtract=True, symmetric=symmetric)


def _launch(a: Block, b: Block, c: Block, subtract: bool, symmetric: bool) -> None:
    rows, columns = len(c.rows), len(c.columns)
    depth = len(a.rows if a.is_transposed else a.columns)
    tiles = len(c.stack) * ceil_div(rows, _TILE_ROWS) * ceil_div(columns, _TILE_COLUMNS)
    operands = (*a.layout(), a.is_transposed, *b.layout(), b.is_transposed, *c.layout())
    shape = (rows, columns, depth)
    _multiply_blocks(tiles * _multiply_blocks.block, *operands, *shape, subtract, symmetric)
