"""Explicit vectors for kernels, where LLVM does not vectorise a loop by itself.

A vector is 32 bytes of one element type. LLVM lowers it to whatever the processor has. Integers wrap.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import DTypeLike, NDArray

from problems.kernels.bits import ONE, trailing_zeros
from problems.kernels.jit import as_int, inline
from problems.kernels.numba_private import WITHOUT_ALLOCATOR

VECTOR_BYTES = 32


def lanes_of(dtype: DTypeLike) -> int:
    return VECTOR_BYTES // np.dtype(dtype).itemsize


def padded(count: int, dtype: DTypeLike) -> int:
    """`count`, rounded up to whole vectors."""
    return -(-count // lanes_of(dtype)) * lanes_of(dtype)


def aligned_zeros(shape: int | tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


class Vector(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Vector({dtype} x {count})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.count))


def _vector_for(array: Any) -> Vector:
    return Vector(array.dtype, 8 * VECTOR_BYTES // array.dtype.bitwidth)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    vector = context.get_value_type(_vector_for(signature.args[0]))
    return builder.bitcast(builder.gep(array.data, [index]), vector.as_pointer())


def call_llvm(builder: Any, name: str, *arguments: Any) -> Any:
    """Call one of LLVM's intrinsics, whose result has the type of its first argument."""
    signature = ir.FunctionType(arguments[0].type, [each.type for each in arguments])
    function = builder.module.globals.get(name) or ir.Function(builder.module, signature, name)
    return builder.call(function, arguments)


def as_vector(context: Any, builder: Any, value: Any, given: Any, vector: Vector) -> Any:
    if isinstance(given, Vector):
        return value
    empty = ir.Constant(context.get_value_type(vector), None)
    first = builder.insert_element(
        empty, context.cast(builder, value, given, vector.dtype), ir.IntType(32)(0)
    )
    return builder.shuffle_vector(
        first, empty, ir.Constant(ir.VectorType(ir.IntType(32), vector.count), None)
    )


@intrinsic
def lanes(typing: Any, array: Any) -> Any:
    """How many of an array's elements make a vector: a constant."""
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, _vector_for(array).count)


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """The vector at a flat index of a contiguous array. Nothing checks the bounds."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=1)

    return _vector_for(array)(array, index), emit


@intrinsic
def load_widened(typing: Any, array: Any, index: Any, like: Any) -> Any:
    """Unsigned elements of `array`, as a vector of the wider element type of `like`."""
    vector = _vector_for(like)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        narrow = context.get_value_type(Vector(array.dtype, vector.count)).as_pointer()
        value = builder.load(
            builder.bitcast(_address(context, builder, signature, arguments), narrow), align=1
        )
        return builder.zext(value, context.get_value_type(vector))

    return vector(array, index, like), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=1)

    return types.void(array, index, _vector_for(array)), emit


@intrinsic
def splat(typing: Any, array: Any, value: Any) -> Any:
    """`value` in every lane, as the element type of `array`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return as_vector(context, builder, arguments[1], value, signature.return_type)

    return _vector_for(array)(array, value), emit


@intrinsic
def lane_numbers(typing: Any, array: Any) -> Any:
    """0, 1, 2, ... as the element type of `array`."""
    vector = _vector_for(array)
    numbers = list(range(vector.count))
    return vector(array), lambda context, *_: ir.Constant(context.get_value_type(vector), numbers)


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return chosen(mask, chosen, chosen), lambda context, builder, _, arguments: builder.select(*arguments)


@intrinsic
def mask_bits(typing: Any, mask: Any) -> Any:
    """A comparison's result with one bit for each lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.zext(builder.bitcast(arguments[0], ir.IntType(mask.count)), ir.IntType(64))

    return types.uint64(mask), emit


@intrinsic
def bits_mask(typing: Any, bits: Any) -> Any:
    """The reverse, for a vector of bytes: a lane for each bit of a uint32."""
    mask = Vector(types.boolean, VECTOR_BYTES)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(mask))

    return mask(types.uint32), emit


def _compare(builder: Any, symbol: str, dtype: Any, left: Any, right: Any) -> Any:
    if isinstance(dtype, types.Float):
        return builder.fcmp_ordered(symbol, left, right)
    return (builder.icmp_signed if dtype.signed else builder.icmp_unsigned)(symbol, left, right)


def _lesser(builder: Any, dtype: Any, left: Any, right: Any) -> Any:
    return builder.select(_compare(builder, "<", dtype, left, right), left, right)


def _lanewise(emit_lanes: Callable[..., Any], compares: bool = False) -> Any:
    """An operation on a vector and a vector or scalar."""

    @intrinsic
    def operation(typing: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            other = as_vector(context, builder, arguments[1], right, left)
            return emit_lanes(builder, left.dtype, arguments[0], other)

        return (Vector(types.boolean, left.count) if compares else left)(left, right), emit

    return operation


def _instruction(integer: str, real: str = "") -> Callable[..., Any]:
    return lambda builder, dtype, left, right: getattr(
        builder, real if isinstance(dtype, types.Float) else integer
    )(left, right)


def _shift(instruction: str) -> Callable[..., Any]:
    def emit(builder: Any, dtype: Any, value: Any, count: Any) -> Any:
        # LLVM leaves a shift past the width undefined. Here it gives 0, as AVX2 does at no cost.
        inside = builder.icmp_unsigned(
            "<", count, ir.Constant(count.type, [dtype.bitwidth] * count.type.count)
        )
        return builder.select(
            inside, getattr(builder, instruction)(value, count), ir.Constant(value.type, None)
        )

    return emit


def _overload_operator(function: Any, operation: Any) -> None:
    @overload(function, jit_options={"forceinline": True, **WITHOUT_ALLOCATOR})
    def on_vectors(left, right):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        return (lambda left, right: operation(left, right)) if isinstance(left, Vector) else None


def _reduction(combine: Callable[..., Any]) -> Any:
    @intrinsic
    def reduce(typing: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            value, count = arguments[0], vector.count
            while count > 1:
                count //= 2
                halves = (list(range(start, start + count)) for start in (0, count))
                picks = (ir.Constant(ir.VectorType(ir.IntType(32), count), half) for half in halves)
                value = combine(
                    builder, vector.dtype, *(builder.shuffle_vector(value, value, p) for p in picks)
                )
            return builder.extract_element(value, ir.IntType(32)(0))

        return vector.dtype(vector), emit

    return reduce


minimum = _lanewise(_lesser)
lowest = _reduction(_lesser)
union = _reduction(_instruction("or_"))

for _function, _emit in {
    operator.add: _instruction("add", "fadd"),
    operator.sub: _instruction("sub", "fsub"),
    operator.mul: _instruction("mul", "fmul"),
    operator.and_: _instruction("and_"),
    operator.or_: _instruction("or_"),
    operator.xor: _instruction("xor"),
    operator.lshift: _shift("shl"),
    operator.rshift: _shift("lshr"),
}.items():
    _overload_operator(_function, _lanewise(_emit))
for _function, _symbol in {operator.lt: "<", operator.gt: ">", operator.eq: "==", operator.ne: "!="}.items():
    _overload_operator(
        _function, _lanewise(lambda builder, *rest, symbol=_symbol: _compare(builder, symbol, *rest), True)
    )


@inline
def least_of(array: NDArray[Any], start: int, width: int, places: NDArray[Any]) -> tuple[int, int]:
    """The least of `width` cells from `start`, and how many hold it. Their offsets go to `places`."""
    least = lowest(load(array, start))
    for block in range(lanes(array), width, lanes(array)):
        least = min(least, lowest(load(array, start + block)))
    count = 0
    for block in range(0, width, lanes(array)):
        mask = mask_bits(load(array, start + block) == least)
        while mask:
            places[np.uint64(count)] = block + trailing_zeros(mask)
            mask &= mask - ONE
            count += 1
    return as_int(least), count
