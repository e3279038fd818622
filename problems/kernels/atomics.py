"""Atomic operations on a vector of int64 that several processes share. All are sequentially consistent."""

from typing import Any

from numba import types
from numba.extending import intrinsic

_ORDER = "seq_cst"


def _address_and_values(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    words = context.make_array(signature.args[0])(context, builder, arguments[0])
    index, *values = (
        context.cast(builder, value, kind, types.int64)
        for value, kind in zip(arguments[1:], signature.args[1:], strict=True)
    )
    return [builder.gep(words.data, [index]), *values]


@intrinsic
def load(typing: Any, words: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(*_address_and_values(context, builder, signature, arguments), _ORDER, 8)

    return types.int64(words, index), emit


@intrinsic
def compare_and_swap(typing: Any, words: Any, index: Any, expected: Any, value: Any) -> Any:
    """Whether the word was as expected, and so was replaced."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        outcome = builder.cmpxchg(*_address_and_values(context, builder, signature, arguments), _ORDER)
        return builder.extract_value(outcome, 1)

    return types.boolean(words, index, expected, value), emit


@intrinsic
def fence(typing: Any) -> Any:
    """No read or write moves across it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.fence(_ORDER)
        return context.get_dummy_value()

    return types.void(), emit


def _update(operation: str) -> Any:
    @intrinsic
    def update(typing: Any, words: Any, index: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            operands = _address_and_values(context, builder, signature, arguments)
            return builder.atomic_rmw(operation, *operands, _ORDER)

        return types.int64(words, index, value), emit

    return update


fetch_add, fetch_max = _update("add"), _update("max")
"""Each returns what the word was before."""
