"""Vectors of sixteen 32-bit words, for kernels that work on sixteen things at once.

The width is the same on every processor, so results are too. The operators are those of `simd`.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from problems.kernels.numba_private import target_processor
from problems.kernels.simd import Vector, as_vector, call_llvm

LANES = 16

_WIDE = Vector(types.uint32, LANES)
_WORD = ir.IntType(32)
_WORDS = ir.VectorType(_WORD, LANES)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(array.data, [index]), _WORDS.as_pointer())


def _constant(values: Any) -> Any:
    return ir.Constant(ir.VectorType(_WORD, len(values)), list(values))


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """The vector at a flat index of an array of uint32. Nothing checks the bounds."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=1)

    return _WIDE(array, index), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=1)

    return types.void(array, index, _WIDE), emit


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return as_vector(context, builder, arguments[0], value, _WIDE)

    return _WIDE(value), emit


@intrinsic
def lane_numbers(typing: Any) -> Any:
    return _WIDE(), lambda *_: _constant(range(LANES))


@intrinsic
def funnel(typing: Any, high: Any, low: Any, count: Any) -> Any:
    """The upper word of the 64 bits of `high` and `low`, shifted left by `count` modulo 32."""
    return _WIDE(_WIDE, _WIDE, _WIDE), lambda _, builder, __, given: call_llvm(
        builder, "llvm.fshl.v16i32", *given
    )


@intrinsic
def bit_index(typing: Any, single_bits: Any) -> Any:
    """The position of each word's one set bit. Any processor can read it from a float's exponent."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        real = builder.bitcast(builder.sitofp(arguments[0], ir.VectorType(ir.FloatType(), LANES)), _WORDS)
        exponent = builder.lshr(real, _constant([23] * LANES))
        return builder.and_(builder.add(exponent, _constant([1] * LANES)), _constant([31] * LANES))

    return _WIDE(_WIDE), emit


@intrinsic
def compress(typing: Any, vector: Any, mask: Any) -> Any:
    """The lanes that `mask` selects, moved to the front."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return call_llvm(
            builder, "llvm.experimental.vector.compress.v16i32", *arguments, _constant([0] * LANES)
        )

    return _WIDE(_WIDE, mask), emit


@intrinsic
def permute(typing: Any, vector: Any, lanes: Any) -> Any:
    """In each lane, the lane of `vector` that the lowest four bits of `lanes` name."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        features = target_processor()[1]
        if "+avx512f" in features:
            return call_llvm(builder, "llvm.x86.avx512.permvar.si.512", *arguments)
        return (_permute_halves if "+avx2" in features else _permute_lanes)(builder, *arguments)

    return _WIDE(_WIDE, _WIDE), emit


def _permute_halves(builder: Any, vector: Any, lanes: Any) -> Any:
    def halves(whole: Any) -> list[Any]:
        return [builder.shuffle_vector(whole, whole, _constant(range(at, at + 8))) for at in (0, 8)]

    picked = []
    for half in halves(lanes):
        low, high = (call_llvm(builder, "llvm.x86.avx2.permd", source, half) for source in halves(vector))
        is_high = builder.icmp_signed("<", builder.shl(half, _constant([28] * 8)), _constant([0] * 8))
        picked.append(builder.select(is_high, high, low))
    return builder.shuffle_vector(*picked, _constant(range(LANES)))


def _permute_lanes(builder: Any, vector: Any, lanes: Any) -> Any:
    picked, lanes = vector, builder.and_(lanes, _constant([LANES - 1] * LANES))
    for lane in map(_WORD, range(LANES)):
        value = builder.extract_element(vector, builder.extract_element(lanes, lane))
        picked = builder.insert_element(picked, value, lane)
    return picked
