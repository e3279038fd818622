"""Sets of items as rows of 64-bit words. Count and select are a CPU's form of the mesh's bit summation."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from problems.kernels.bits import ONE, bit, nth_set_bit, popcount, trailing_zeros
from problems.kernels.jit import U64, inline
from problems.kernels.numba_private import target_processor
from problems.kernels.simd import call_llvm
from problems.problem import Array

_SLOW_DEPOSIT = ("bdver4", "znver1", "znver2")
"""Processors that have the instruction only as microcode."""


def _can_deposit() -> bool:
    processor, features = target_processor()
    return "+bmi2" in features and processor not in _SLOW_DEPOSIT


@intrinsic
def _has_deposit(typing: Any) -> Any:
    """A constant, so only one side of a branch on it is kept."""
    return types.boolean(), lambda context, *_: context.get_constant(types.boolean, _can_deposit())


@intrinsic
def _deposit_bits(typing: Any, bits: Any, mask: Any) -> Any:
    """x86's PDEP: the lowest of `bits`, moved to where `mask` has ones. Only if `_has_deposit`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if not _can_deposit():
            return arguments[0]
        return call_llvm(builder, "llvm.x86.bmi.pdep.64", *arguments)

    return types.uint64(types.uint64, types.uint64), emit


def new_masks(count: int, size: int) -> Array:
    """Rows of 2, 4 or more words, so that the usual lengths can have loops of their own."""
    return np.zeros((count, 2 * -(-size // 128)), np.uint64)


@inline
def fill(mask: Array, size: int) -> None:
    for word in range(len(mask)):
        items = max(0, size - 64 * word)
        mask[word] = bit(items) - ONE if items < 64 else ~U64(0)


@inline
def take_out(mask: Array, item: int) -> None:
    mask[U64(item) >> U64(6)] &= ~bit(item & 63)


@inline
def count_both(free: Array, high: Array, words: int) -> int:
    count = 0
    for word in range(words):
        count += popcount(free[word] & high[word])
    return count


@inline
def select(free: Array, high: Array, words: int, flip: np.uint64, rank: int) -> int:
    """The free item of this rank among the high ones, or among the low ones if `flip` is all ones."""
    found = before = running = 0
    for word in range(words - 1):
        count = popcount(free[word] & (high[word] ^ flip))
        running += count
        passed = int(running <= rank)  # Arithmetic, since a branch here cannot be predicted.
        found += passed
        before += count & -passed
    mask = free[U64(found)] & (high[U64(found)] ^ flip)
    if _has_deposit():
        return 64 * found + trailing_zeros(_deposit_bits(bit(rank - before), mask))
    return 64 * found + nth_set_bit(mask, rank - before)
