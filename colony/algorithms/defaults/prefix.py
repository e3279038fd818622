"""An ant that chooses a conflict-free prefix, for backtracking to finish."""

import numpy as np

from problems.costas.backtrack import Tree, begin, extend_prefix, free_values, next_array
from problems.kernels.bits import ONE, bit, trailing_zeros
from problems.kernels.jit import inline, kernel
from problems.kernels.rng import Rng, shuffle, uniform
from problems.problem import Array

_RESTARTS = 20
_DEPTH_WORTH = 3.0
"""A node counts for this many nodes of the level above it."""


@inline
def _spin(weights: Array, values: np.uint64, rng: Rng) -> int:
    total, rest = 0.0, values
    while rest:
        total += weights[trailing_zeros(rest)]
        rest &= rest - ONE
    spin = uniform(rng) * total
    while True:
        value = trailing_zeros(values)
        spin -= weights[value]
        values &= values - ONE
        if spin < 0 or not values:
            return value


@inline
def _choose_prefix(tree: Tree, weights: Array, rng: Rng) -> int:
    """Returns the length reached, which falls short at a dead end."""
    for level in range(len(weights)):
        values = free_values(tree, level)
        while True:
            if not values:
                return level
            value = _spin(weights[level], values, rng)
            if extend_prefix(tree, level, value):
                break
            values ^= bit(value)
    return len(weights)


@kernel
def prefix_ant(tree: Tree, weights: Array, rng: Rng, most_nodes: int, rows: Array) -> tuple[float, int]:
    """Write the deepest path below an ant's prefix to `rows`, with the values left over in random order.

    Returns the prefix's promise, which is how deep its tree went for the work that it took, and that work.
    """
    length = 0
    for _ in range(_RESTARTS):
        length = _choose_prefix(tree, weights, rng)
        if length == len(weights):
            break
    begin(tree, length)
    next_array(tree, most_nodes)
    depth, nodes = tree.walk.deepest, tree.walk.nodes
    unused = bit(len(rows)) - ONE
    for column in range(len(rows)):
        rows[column] = tree.path[column] if column < depth else trailing_zeros(unused)
        unused ^= bit(rows[column])
    shuffle(rng, rows[depth:])
    worth = 0.0
    for level in range(len(rows), length - 1, -1):
        worth = worth * _DEPTH_WORTH + tree.visits[level]
    return worth / (nodes + 1), nodes
