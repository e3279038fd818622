"""A permutation's violations, counted from scratch inside a kernel."""

import numpy as np

from problems.kernels.bits import bit, popcount
from problems.kernels.jit import inline, kernel
from problems.kernels.simd import aligned_zeros, load, splat, store
from problems.problem import Array

_ROWS = 64
"""Where the rows' masks start in the scratch array, after the dots and their padding."""


def new_scratch() -> Array:
    return aligned_zeros(2 * _ROWS, np.uint64)


@inline
def _distinct_in_words(rows: Array, scratch: Array) -> int:
    """Up to order 32, a row of the difference triangle is one word, and a vector holds four rows."""
    order, distinct = len(rows), 0
    for column in range(order):
        scratch[column] = bit(rows[column] + 32)
    for distance in range(1, order, 8):
        near = far = splat(scratch, 0)
        for column in range(np.uint64(order - distance)):
            row, at = splat(scratch, rows[column] & 63), np.int64(column) + distance
            near, far = near | (load(scratch, at) >> row), far | (load(scratch, at + 4) >> row)
        store(scratch, _ROWS + distance - 1, near)
        store(scratch, _ROWS + distance + 3, far)
    for distance in range(order - 1):
        distinct += popcount(scratch[_ROWS + distance])
    return distinct


@inline
def _distinct_in_many_words(rows: Array, scratch: Array) -> int:
    order, distinct = len(rows), 0
    for distance in range(1, order):
        for column in range(order - distance):
            difference = rows[column + distance] - rows[column] + order
            scratch[difference >> 6] |= bit(difference & 63)
        for word in range((2 * order + 63) >> 6):
            distinct += popcount(scratch[word])
            scratch[word] = 0
    return distinct


@kernel
def count_violations(rows: Array, scratch: Array) -> int:
    """`scratch` comes from `new_scratch`, and serves one order only."""
    order = len(rows)
    distinct = _distinct_in_words(rows, scratch) if order <= 32 else _distinct_in_many_words(rows, scratch)
    return order * (order - 1) // 2 - distinct
