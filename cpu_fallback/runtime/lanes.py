"""Arithmetic on several problems at once, one to each lane of a vector register.

``in_lanes(array)`` views an array whose last axis runs over the lanes. Indexing the other axes
gives a vector, and one more index gives a number. Indices are not checked, and do not wrap around.
Vectors take the usual operators, also with numbers. Comparing them gives a mask for ``where``.

Each operation is rounded as written, so what a lane holds never depends on the other lanes.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from cpu_fallback.runtime.vectors import Vector, aligned_zeros, broadcast, lanewise, lower_load

Lanes: TypeAlias = Any
"""A vector, a mask, or a view from ``in_lanes``."""

# One AVX register. With AVX-512, twice as many matrices would leave the cache at a smaller size.
NARROW_BYTES = 32
# Two independent registers keep the CPU busy while one waits for a division.
WIDE_BYTES = 64


def lane_count(dtype: Any, size: int = NARROW_BYTES) -> int:
    return size // np.dtype(dtype).itemsize


def lane_zeros(shape: tuple[int, ...], dtype: Any, size: int = NARROW_BYTES) -> np.ndarray:
    """An array for ``in_lanes``, or with ``WIDE_BYTES`` for ``in_wide_lanes``."""
    lanes = lane_count(dtype, size)
    return aligned_zeros(int(np.prod(shape)), lanes, dtype).reshape(*shape, lanes)


class _Mask(types.Type):
    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        super().__init__(name=f"Mask({lanes})")


@register_model(_Mask)
class _MaskModel(models.PrimitiveModel):
    def __init__(self, manager: Any, mask: _Mask) -> None:
        super().__init__(manager, mask, ir.VectorType(ir.IntType(1), mask.lanes))


class _View(types.Type):
    def __init__(self, vector: Vector, ndim: int) -> None:
        self.vector = vector
        self.ndim = ndim
        super().__init__(name=f"Lanes({vector}, {ndim})")


@register_model(_View)
class _ViewModel(models.StructModel):
    def __init__(self, manager: Any, view: _View) -> None:
        members = [("data", types.CPointer(view.vector.element)), ("columns", types.intp)]
        super().__init__(manager, view, members)


def _viewer(size: int, along_rows: bool = False) -> Any:
    def view_of(typing: Any, array: Any) -> Any:
        if array.layout != "C" or array.ndim not in (2, 3):
            return None
        vector = Vector(array.dtype, 8 * size // array.dtype.bitwidth)
        view = _View(vector, array.ndim if along_rows else array.ndim - 1)

        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            source = context.make_array(array)(context, builder, args[0])
            columns = builder.extract_value(source.shape, 1)
            if along_rows:
                columns = builder.udiv(columns, columns.type(vector.lanes))
            result = cgutils.create_struct_proxy(view)(context, builder)
            result.data = source.data
            result.columns = columns
            return result._getvalue()

        return view(array), build

    return intrinsic(view_of)


in_lanes = _viewer(NARROW_BYTES)
in_wide_lanes = _viewer(WIDE_BYTES)
# For one matrix, whose rows are cut into vectors: `view[i, c]` is vector c of row i.
along_rows = _viewer(WIDE_BYTES, along_rows=True)
narrow_along_rows = _viewer(NARROW_BYTES, along_rows=True)


def _item_type(view: Any, index: Any) -> Any:
    if not isinstance(view, _View):
        return None
    count = len(index) if isinstance(index, types.BaseTuple) else 1
    return {view.ndim: view.vector, view.ndim + 1: view.vector.element}.get(count)


def _item_address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    view, index = signature.args[:2]
    fields = cgutils.create_struct_proxy(view)(context, builder, args[0])
    given = [(args[1], index)]
    if isinstance(index, types.BaseTuple):
        given = list(zip(cgutils.unpack_tuple(builder, args[1]), index, strict=True))
    at = [context.cast(builder, value, kind, types.intp) for value, kind in given]
    offset = at[0] if view.ndim == 1 else builder.add(builder.mul(at[0], fields.columns), at[1])
    first = builder.gep(fields.data, [builder.mul(offset, offset.type(view.vector.lanes))])
    if len(at) > view.ndim:
        return builder.gep(first, at[-1:])
    return builder.bitcast(first, context.get_value_type(view.vector).as_pointer())


type_callable(operator.getitem)(lambda context: _item_type)
type_callable(operator.setitem)(
    lambda context: lambda view, index, value: types.none if _item_type(view, index) else None
)


@lower_builtin(operator.getitem, _View, types.Any)
def _get_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_item_address(context, builder, signature, args), align=4)


@lower_builtin(operator.setitem, _View, types.Any, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    item = _item_type(*signature.args[:2])
    value = _converted(context, builder, args[2], signature.args[2], item)
    builder.store(value, _item_address(context, builder, signature, args), align=4)
    return context.get_dummy_value()


def _converted(context: Any, builder: Any, value: Any, kind: Any, wanted: Any) -> Any:
    """``value`` as the type ``wanted``. A number goes to every lane of a vector."""
    if isinstance(kind, Vector | _Mask):
        return value
    if not isinstance(wanted, Vector):
        return context.cast(builder, value, kind, wanted)
    number = context.cast(builder, value, kind, wanted.element)
    return broadcast(builder, number, context.get_value_type(wanted))


def _common_vector(*kinds: Any) -> Vector | None:
    """The one type of vector among these operands, if all others are numbers or masks."""
    vectors = {kind for kind in kinds if not isinstance(kind, types.Number | _Mask)}
    vector = vectors.pop() if len(vectors) == 1 else None
    return vector if isinstance(vector, Vector) else None


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """For ``emit(builder, vector, *operands)``, whose numbers have become vectors."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = _common_vector(*signature.args)
        operands = zip(args, signature.args, strict=True)
        return emit(builder, vector, *(_converted(context, builder, *o, vector) for o in operands))

    return build


def _define_binary(function: Any, emit: Callable[..., Any], compares: bool = False) -> None:
    def result(a: Any, b: Any) -> Any:
        vector = _common_vector(a, b)
        return _Mask(vector.lanes) if compares and vector else vector

    type_callable(function)(lambda context: result)
    for operands in ((Vector, Vector), (Vector, types.Number), (types.Number, Vector)):
        lower_builtin(function, *operands)(_lowering(emit))


def _define_arithmetic(name: str, instruction: str) -> None:
    for function in (getattr(operator, name), getattr(operator, "i" + name)):
        _define_binary(function, lambda builder, _, a, b: getattr(builder, instruction)(a, b))


def _define_comparison(function: Any, symbol: str) -> None:
    _define_binary(function, lambda builder, _, a, b: builder.fcmp_ordered(symbol, a, b), True)


def _define_logic(function: Any, instruction: str) -> None:
    type_callable(function)(lambda context: lambda a, b: a if isinstance(a, _Mask) else None)
    lower_builtin(function, _Mask, _Mask)(
        lambda context, builder, signature, args: getattr(builder, instruction)(*args)
    )


def _define_unary(function: Any, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda context: lambda a: a if isinstance(a, Vector) else None)
    lower_builtin(function, Vector)(_lowering(emit))


_define_arithmetic("add", "fadd")
_define_arithmetic("sub", "fsub")
_define_arithmetic("mul", "fmul")
_define_arithmetic("truediv", "fdiv")
_define_comparison(operator.lt, "<")
_define_comparison(operator.le, "<=")
_define_comparison(operator.gt, ">")
_define_comparison(operator.eq, "==")
_define_logic(operator.and_, "and_")
_define_logic(operator.or_, "or_")
_define_unary(operator.neg, lambda builder, _, a: builder.fneg(a))
_define_unary(abs, lambda builder, vector, a: lanewise(builder, "fabs", vector, a))


@intrinsic
def fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """``a * b + c``, rounded once where the CPU can."""
    build = _lowering(lambda builder, vector, *terms: lanewise(builder, "fmuladd", vector, *terms))
    vector = _common_vector(a, b, c)
    return vector and (vector(a, b, c), build)


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, other: Any) -> Any:
    build = _lowering(lambda builder, _, *operands: builder.select(*operands))
    vector = _common_vector(chosen, other)
    return vector and (vector(mask, chosen, other), build)


@intrinsic
def maximum(typing: Any, a: Any, b: Any) -> Any:
    def emit(builder: Any, vector: Vector, first: Any, second: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", first, second), first, second)

    vector = _common_vector(a, b)
    return vector and (vector(a, b), _lowering(emit))


@intrinsic
def sqrt(typing: Any, a: Any) -> Any:
    return a(a), _lowering(lambda builder, vector, value: lanewise(builder, "sqrt", vector, value))


@intrinsic
def rint(typing: Any, a: Any) -> Any:
    return a(a), _lowering(lambda builder, vector, value: lanewise(builder, "rint", vector, value))


@intrinsic
def load_narrow(typing: Any, array: Any, row: Any, column: Any) -> Any:
    """The vector that starts at ``array[row, column]``."""
    vector = Vector(array.dtype, 8 * NARROW_BYTES // array.dtype.bitwidth)
    return vector(array, row, column), lower_load


@intrinsic
def lanes_of(typing: Any, vector: Any) -> Any:
    return types.intp(vector), lambda context, *_: context.get_constant(types.intp, vector.lanes)


@intrinsic
def quartet(typing: Any, like: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """A vector of four numbers, of the type of ``like``."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = ir.Constant(args[0].type, None)
        for lane, number in enumerate(args[1:]):
            result = builder.insert_element(result, number, ir.IntType(32)(lane))
        return result

    return like(like, *[like.element] * 4), build


@intrinsic
def any_lane(typing: Any, mask: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(args[0], ir.IntType(mask.lanes))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), build


def _exponent_field(builder: Any, vector: Vector, value: Any) -> tuple[Any, Callable[[int], Any]]:
    """The exponent bits of each lane, in place, and a maker of such fields from numbers."""
    limits = np.finfo(vector.element.name)
    words = ir.VectorType(ir.IntType(limits.bits), vector.lanes)

    def field(biased: int) -> Any:
        return words([biased << limits.nmant] * vector.lanes)

    return builder.and_(builder.bitcast(value, words), field(2**limits.nexp - 1)), field


@intrinsic
def power_of_two(typing: Any, a: Any) -> Any:
    """The largest power of two up to ``abs(a)``, or 0 if ``a`` is 0 or subnormal."""

    def emit(builder: Any, vector: Vector, value: Any) -> Any:
        return builder.bitcast(_exponent_field(builder, vector, value)[0], value.type)

    return a(a), _lowering(emit)


@intrinsic
def inverse_power_of_two(typing: Any, a: Any) -> Any:
    """``1 / power_of_two(a)`` without a division, and finite even for 0."""

    def emit(builder: Any, vector: Vector, value: Any) -> Any:
        exponent, field = _exponent_field(builder, vector, value)
        twice_the_bias = 2 ** np.finfo(vector.element.name).nexp - 2
        return builder.bitcast(builder.sub(field(twice_the_bias), exponent), value.type)

    return a(a), _lowering(emit)


@intrinsic
def binary_exponent(typing: Any, a: Any) -> Any:
    """``log2(power_of_two(a))``, for normal numbers."""

    def emit(builder: Any, vector: Vector, value: Any) -> Any:
        exponent, _ = _exponent_field(builder, vector, value)
        limits = np.finfo(vector.element.name)
        lanes = vector.lanes
        biased = builder.lshr(exponent, exponent.type([limits.nmant] * lanes))
        small = builder.trunc(biased, ir.VectorType(ir.IntType(32), lanes))
        bias = value.type([limits.maxexp - 1.0] * lanes)
        return builder.fsub(builder.sitofp(small, value.type), bias)

    return a(a), _lowering(emit)
