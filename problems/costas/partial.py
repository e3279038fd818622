"""The violations that each possible next dot would add to a partial Costas array."""

from typing import NamedTuple

import numpy as np

from problems.kernels.jit import inline
from problems.kernels.simd import least_of, load, store
from problems.problem import Array

_LANES = 32
_TAKEN = 128
"""Above any added cost, since a dot adds at most one violation per earlier dot."""


class Triangle(NamedTuple):
    seen: Array
    """uint8: 1 at `2 * order * distance + difference` if that row of the triangle holds the difference."""
    taken: Array
    """uint8[width]: `_TAKEN` for a row that has its dot, and for the padding."""
    costs: Array
    """uint8[width]: what each row would add to the next column."""
    order: int


def new_triangle(order: int) -> Triangle:
    width = -(-order // _LANES) * _LANES
    taken = np.full(width, _TAKEN, np.uint8)
    return Triangle(np.zeros(2 * order * order + width, np.uint8), taken, taken.copy(), order)


@inline
def begin(triangle: Triangle) -> float:
    for cell in range(len(triangle.seen)):
        triangle.seen[cell] = 0
    for row in range(triangle.order):
        triangle.taken[row] = 0
    return 0.0


@inline
def cheapest_values(
    triangle: Triangle, path: Array, position: int, cheapest: Array
) -> tuple[int, int, float, float]:
    for block in range(0, len(triangle.costs), _LANES):
        costs, start = load(triangle.taken, block), 2 * triangle.order * position + block
        for column in range(position):
            costs = costs + load(triangle.seen, start - path[column])
            start -= 2 * triangle.order
        store(triangle.costs, block, costs)
    least, count = least_of(triangle.costs, 0, len(triangle.costs), cheapest)
    return count, triangle.order - position, float(least), least + 1.0


@inline
def added_cost(triangle: Triangle, position: int, value: int) -> float:
    return np.inf if triangle.taken[value] else float(triangle.costs[value])


@inline
def place(triangle: Triangle, path: Array, position: int, value: int) -> None:
    triangle.taken[np.uint64(value)] = _TAKEN
    start = 2 * triangle.order * position + value
    for column in range(position):
        triangle.seen[np.uint64(start - path[column])] = 1
        start -= 2 * triangle.order
