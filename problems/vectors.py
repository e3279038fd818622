"""256-bit integer vectors for kernels whose rows are too short for LLVM's loop vectoriser.

Arrays are contiguous and indexed as if flat, with no bounds check: pad them to whole vectors.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, models, register_model

from problems.bits import ONE, trailing_zeros
from problems.jit import inline
from problems.problem import Array

_BITS = 256


class _Vector(types.Type):
    def __init__(self, lane: Any) -> None:
        self.lane = lane
        self.llvm = ir.VectorType(ir.IntType(lane.bitwidth), _BITS // lane.bitwidth)
        super().__init__(f"vector({lane})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


def _address(context: Any, builder: Any, signature: Any, arguments: Any, pointee: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), pointee.as_pointer())


def _broadcast(builder: Any, number: Any, vector: Any) -> Any:
    lane, first = builder.trunc(number, vector.element), ir.IntType(32)(0)
    single = builder.insert_element(vector(ir.Undefined), lane, first)
    return builder.shuffle_vector(single, single, ir.VectorType(first.type, vector.count)(None))


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    vector = _Vector(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, vector.llvm), align=1)

    return vector(array, types.int64), emit


@intrinsic
def load_widened(typing: Any, array: Any, index: Any, factor: Any) -> Any:
    """Eight bytes as 32-bit lanes, each times `factor`."""
    vector = _Vector(types.int32)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments, ir.VectorType(ir.IntType(8), 8))
        lanes = builder.zext(builder.load(address, align=1), vector.llvm)
        return builder.mul(lanes, _broadcast(builder, arguments[2], vector.llvm))

    return vector(array, types.int64, types.int64), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments, vector.llvm), align=1)

    return types.void(array, types.int64, vector), emit


@intrinsic
def add(typing: Any, first: Any, second: Any) -> Any:
    return first(first, first), lambda context, builder, signature, arguments: builder.add(*arguments)


@intrinsic
def lowest(typing: Any, vector: Any) -> Any:
    """The least lane, read as unsigned."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        name = f"llvm.vector.reduce.umin.v{vector.llvm.count}{vector.llvm.element}"
        shape = ir.FunctionType(vector.llvm.element, [vector.llvm])
        least = builder.call(get_or_insert_function(builder.module, shape, name), arguments)
        return builder.zext(least, ir.IntType(64))

    return types.int64(vector), emit


@intrinsic
def lanes_equal(typing: Any, vector: Any, number: Any) -> Any:
    """A mask with a bit for each lane that holds `number`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        equal = builder.icmp_unsigned("==", arguments[0], _broadcast(builder, arguments[1], vector.llvm))
        return builder.zext(builder.bitcast(equal, ir.IntType(vector.llvm.count)), ir.IntType(64))

    return types.uint64(vector, types.int64), emit


@inline
def least_of(array: Array, start: int, width: int, lanes: int, places: Array) -> tuple[int, int]:
    """The least of `width` cells from `start`, and how many hold it. Their offsets go to `places`."""
    least = lowest(load(array, start))
    for block in range(lanes, width, lanes):
        least = min(least, lowest(load(array, start + block)))
    count = 0
    for block in range(0, width, lanes):
        mask = lanes_equal(load(array, start + block), least)
        while mask:
            places[np.uint64(count)] = block + trailing_zeros(mask)
            mask &= mask - ONE
            count += 1
    return least, count
