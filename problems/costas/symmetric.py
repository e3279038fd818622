"""Backtracking over the arrays that equal their transpose, for orders up to 32.

A step takes the free column nearest the middle, and places its dot and that dot's mirror image. Of an array
and its half turn, the tree keeps the one whose middle columns' dots lie lower, or both at a tie.

A vector lane stands for each distance from 1 to 16. That is enough: four dots that repeat a vector form a
parallelogram, whose shorter side spans at most 15 columns.
"""

from typing import Any, NamedTuple

import numpy as np

from problems.kernels.bits import trailing_zeros
from problems.kernels.jit import U64, as_int, inline, kernel
from problems.kernels.simd import aligned_zeros, mask_bits, union, where
from problems.kernels.struct import Struct
from problems.kernels.wide import LANES, funnel, lane_numbers, load, splat, store
from problems.problem import Array

_RISES, _FALLS, _RISES_LEFTWARD, _FALLS_LEFTWARD, _LEVEL = range(0, 5 * LANES, LANES)
_BACKWARD = 96
"""Column x is at `rows[x]`, and again at `rows[_BACKWARD - x]`."""
_NO_DOT = 64
"""A difference that shifts every bit out."""


class Walk(Struct):
    top: int
    level: int
    nodes: int


class Step(Struct):
    column: int
    rows_left: int
    used: int


class Tree(NamedTuple):
    differences: Array
    """[level, word, distance], flat: masks of the differences in use, in the form that `funnel` shifts."""
    rows: Array
    steps: Array
    middle_first: Array
    path: Array
    walk: Any


def new_tree(order: int) -> Tree:
    middle_first = np.argsort(np.abs(2 * np.arange(order) - order + 1), kind="stable")
    steps = Step.array(order + 1)
    steps[0].column = middle_first[0]
    differences, rows = aligned_zeros((order + 1) * _LEVEL, np.uint32), aligned_zeros(128, np.uint32)
    return Tree(differences, rows, steps, middle_first, np.zeros(order, np.int32), Walk.zeros())


@inline
def _neighbours(tree: Tree, column: int, used: int) -> tuple[Any, Any, Any, Any]:
    """The rows of the columns to the right and to the left, each with a mask of those that have a dot."""
    on_right = ((splat(used) >> (lane_numbers() + column + 1)) & 1) != 0
    on_left = ((splat(used) >> (splat(column - 1) - lane_numbers())) & 1) != 0
    return load(tree.rows, column + 1), on_right, load(tree.rows, _BACKWARD - column + 1), on_left


@inline
def _mark(tree: Tree, source: int, target: int, shift: Any, other_shift: Any) -> Any:
    """Copy a word of differences, with two more bits in each lane. Returns those that were set twice."""
    before, one, other = load(tree.differences, source), splat(1) << shift, splat(1) << other_shift
    store(tree.differences, target, before | one | other)
    return (one & other) | (before & (one | other))


@inline
def _add_dot(tree: Tree, source: int, target: int, column: int, row: int, used: int) -> Any:
    right, on_right, left, on_left = _neighbours(tree, column, used)
    ahead = where(on_right, right - row, splat(_NO_DOT))
    behind = where(on_left, splat(row) - left, splat(_NO_DOT))
    _mark(tree, source + _RISES_LEFTWARD, target + _RISES_LEFTWARD, splat(0) - ahead, splat(0) - behind)
    _mark(tree, source + _FALLS_LEFTWARD, target + _FALLS_LEFTWARD, splat(32) - ahead, splat(32) - behind)
    twice = _mark(tree, source + _RISES, target + _RISES, ahead, behind)
    return twice | _mark(tree, source + _FALLS, target + _FALLS, ahead + 32, behind + 32)


@inline
def _choose_column(tree: Tree, level: int, used: int) -> None:
    column, at, words = 0, level * _LEVEL, tree.differences
    for place in range(U64(level), U64(len(tree.path))):
        column = tree.middle_first[place]
        if not used >> column & 1:
            break
    right, on_right, left, on_left = _neighbours(tree, column, used)
    from_left = funnel(load(words, at + _RISES), load(words, at + _FALLS), left)
    from_right = funnel(load(words, at + _RISES_LEFTWARD), load(words, at + _FALLS_LEFTWARD), right)
    taken = union(where(on_left, from_left, splat(0)) | where(on_right, from_right, splat(0)))
    step = tree.steps[U64(level)]
    step.column = column
    step.used = used
    step.rows_left = ((1 << len(tree.path)) - 1) & ~(used | as_int(taken))


@inline
def _place(tree: Tree, level: int, row: int) -> bool:
    """Make the next level from this one, with a dot in `row`. Returns whether no vector repeats."""
    step, order, rows, at = tree.steps[U64(level)], len(tree.path), tree.rows, level * _LEVEL
    column, used = step.column, step.used
    twice = _add_dot(tree, at, at + _LEVEL, column, row, used)
    rows[U64(column)] = rows[U64(_BACKWARD - column)] = row
    rows[U64(row)] = rows[U64(_BACKWARD - row)] = column
    if row != column:
        twice = twice | _add_dot(tree, at + _LEVEL, at + _LEVEL, row, column, used | 1 << column)
    used |= 1 << column | 1 << row
    low, high = (order - 1) // 2, order // 2
    too_high = level < 2 and (used >> low & used >> high & 1) != 0 and rows[low] + rows[high] >= order
    if mask_bits(twice != 0) or too_high:
        return False
    _choose_column(tree, level + 1, used)
    return True


@kernel
def begin_at(tree: Tree, prefix: Array) -> None:
    """Get ready to search below the first steps' rows. If the tree lacks them, it is over at once."""
    walk = tree.walk
    walk.top, walk.level, walk.nodes = len(prefix), -1, 0
    tree.steps[0].rows_left = (1 << len(tree.path)) - 1
    for level in range(len(prefix)):
        row = as_int(prefix[level])
        if not (tree.steps[level].rows_left >> row & 1 and _place(tree, level, row)):
            return
    walk.level = len(prefix)


@kernel
def next_array(tree: Tree, most_nodes: int) -> bool:
    """Search on, until `path` is a Costas array, the subtree ends, or `most_nodes` more are tried."""
    walk, order = tree.walk, len(tree.path)
    level, pause = walk.level, walk.nodes + most_nodes
    while level >= walk.top and walk.nodes < pause:
        step = tree.steps[U64(level)]
        if step.used == (1 << order) - 1:
            for column in range(order):
                tree.path[column] = tree.rows[column]
            walk.level = level - 1
            return True
        if not step.rows_left:
            level -= 1
            continue
        row = trailing_zeros(U64(step.rows_left))
        step.rows_left ^= 1 << row
        walk.nodes += 1
        level += _place(tree, level, row)
    walk.level = level
    return False
