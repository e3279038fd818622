"""Single-instruction operations on 64-bit masks, for kernels."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from problems.kernels.jit import inline

ONE = np.uint64(1)


def _counter(instruction: str) -> Any:
    @intrinsic
    def count(typing: Any, mask: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            defined_for_zero = [] if instruction == "ctpop" else [ir.Constant(ir.IntType(1), 0)]
            return getattr(builder, instruction)(arguments[0], *defined_for_zero)

        return types.int64(types.uint64), emit

    return count


popcount = _counter("ctpop")
trailing_zeros = _counter("cttz")
leading_zeros = _counter("ctlz")


@inline
def bit(index: int) -> np.uint64:
    return ONE << np.uint64(index)


@inline
def nth_set_bit(mask: np.uint64, rank: int) -> int:
    """The index of the set bit that has `rank` set bits below it."""
    index = 0
    for width in (32, 16, 8, 4, 2, 1):
        lower = popcount((mask >> np.uint64(index)) & (bit(width) - ONE))
        passed = rank >= lower
        rank -= lower * passed
        index += width * passed
    return index
