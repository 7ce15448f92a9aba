"""Rows of 512 bits as a Numba type, so that they stay in vector registers.

Numba leaves eight scalar ORs as they are. LLVM maps this vector type to whatever the CPU has.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

WORDS = 8
BITS = 64 * WORDS
_VECTOR = ir.VectorType(ir.IntType(64), WORDS)


class _BitRow(types.Type):
    def __init__(self) -> None:
        super().__init__(name="BitRow")


_ROW = _BitRow()


@register_model(_BitRow)
class _BitRowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_type: Any) -> None:
        super().__init__(manager, front_type, _VECTOR)


def empty_rows(count: int) -> np.ndarray:
    """Uninitialised rows, each on a cache line of its own."""
    words = np.empty((count + 1) * WORDS, np.uint64)
    skip = -words.ctypes.data % 64 // 8
    return words[skip : skip + count * WORDS].reshape(count, WORDS)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [index])


@intrinsic
def zero(typing: Any) -> Any:
    return _ROW(), lambda *_: ir.Constant(_VECTOR, None)


@intrinsic
def load(typing: Any, rows: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8)

    return _ROW(rows, index), build


@intrinsic
def store(typing: Any, rows: Any, index: Any, row: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args), align=8)
        return context.get_dummy_value()

    return types.none(rows, index, row), build


@intrinsic
def union(typing: Any, first: Any, second: Any) -> Any:
    return _ROW(first, second), lambda context, builder, signature, args: builder.or_(*args)


@intrinsic
def count_bits(typing: Any, row: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        counts = _call(builder, "llvm.ctpop.v8i64", _VECTOR, args[0])
        return _call(builder, "llvm.vector.reduce.add.v8i64", ir.IntType(64), counts)

    return types.int64(row), build


@intrinsic
def lowest_bit(typing: Any, word: Any) -> Any:
    """The position of the lowest set bit of one word."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.Constant(ir.IntType(1), 0))

    return types.int64(types.uint64), build


def _call(builder: Any, name: str, returns: Any, value: Any) -> Any:
    kind = ir.FunctionType(returns, [value.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value])
