"""Bit-mask backtracking with look-ahead, for orders up to 32.

A node is a conflict-free prefix. It holds one vector lane for each of the next 8 columns: the values
still free there, and the differences used at that distance. Four dots that repeat a vector form a
parallelogram, and it is enough to test its shorter side, so one shift updates every lane. A node dies
when a column has no value left, or a value has no column left.

Levels are expanded a batch at a time, with no branch on whether a child lives. A mispredicted branch
would cost more than the node.
"""

from typing import NamedTuple

import numpy as np

from problems.costas.recount import count_violations
from problems.kernels.bits import trailing_zeros
from problems.kernels.jit import as_int, inline, kernel
from problems.kernels.opaque import opaque
from problems.kernels.simd import aligned_zeros, lane_numbers, load, mask_bits, splat, store, union, where
from problems.problem import Array

MAX_ORDER = 32

_WINDOW = 8
# A node's words. FREE is followed by UNUSED, so that a load one word on brings in the next column.
_RISES, _FALLS, _RECENT, _FREE, _UNUSED, _PARENT, _WORDS = 0, 8, 16, 24, 32, 33, 40
_BATCH = 64
_LEVEL = (_BATCH + 1) * _WORDS
_NO_DOT = 1000


class Tree(NamedTuple):
    nodes: Array
    """[level, node, word], flat. A node at level k has k dots."""
    cursor: Array
    """[level, 3]: where the next parent is, where the level ends, and the values that parent has left."""
    visits: Array
    """Living nodes by level."""
    path: Array
    """The deepest prefix reached."""
    scratch: Array


def new_tree(order: int, scratch: Array) -> Tree:
    nodes = aligned_zeros((order + 2) * _LEVEL, np.uint32)
    nodes[_RECENT:_FREE], nodes[_FREE:_PARENT] = _NO_DOT, 2**order - 1
    cursor, visits = np.zeros((order + 2, 3), np.int64), np.zeros(order + 1, np.int64)
    return Tree(nodes, cursor, visits, np.zeros(order, np.int32), scratch)


@inline
def _place(nodes: Array, parent: int, value: int, child: int, columns_left: int) -> bool:
    """Write the child of the node at word `parent`. Returns whether it lives."""
    dot, recent = splat(nodes, value), load(nodes, parent + _RECENT)
    rises = load(nodes, parent + _RISES) | (splat(nodes, 1) << (dot - recent))
    falls = load(nodes, parent + _FALLS) | (splat(nodes, 1 << 31) >> (recent - dot))
    taken = ((rises | 1) << dot) | (falls >> (dot ^ 31))
    real = lane_numbers(nodes) < columns_left
    free = where(real, load(nodes, parent + _FREE + 1) & (taken ^ -1), splat(nodes, 0))
    unused = np.uint32(nodes[np.uint64(parent + _UNUSED)] ^ (1 << value))
    store(nodes, child + _RISES, rises)
    store(nodes, child + _FALLS, falls)
    store(nodes, child + _RECENT, where(lane_numbers(nodes) == 0, dot, load(nodes, parent + _RECENT - 1)))
    store(nodes, child + _FREE, free)
    nodes[np.uint64(child + _UNUSED)], nodes[np.uint64(child + _PARENT)] = unused, parent
    every_value_fits = (union(free) == unused) | (columns_left > _WINDOW)
    return (mask_bits((free == 0) & real) == 0) & every_value_fits


@inline
def free_values(tree: Tree, level: int) -> np.uint64:
    """The values that can follow the prefix of this length."""
    return np.uint64(tree.nodes[level * _LEVEL + _FREE])


@inline
def extend_prefix(tree: Tree, level: int, value: int) -> bool:
    """Give the prefix's column `level` a free value. Returns whether look-ahead lets it live."""
    return _place(tree.nodes, level * _LEVEL, value, (level + 1) * _LEVEL, len(tree.path) - level - 1)


@inline
def _expand(tree: Tree, level: int) -> tuple[int, int]:
    """Fill the next level with a batch of children. Returns how many were tried, and how many live."""
    nodes, columns_left, first = tree.nodes, len(tree.path) - level - 1, (level + 1) * _LEVEL
    parent, end, values = tree.cursor[level, 0], tree.cursor[level, 1], tree.cursor[level, 2]
    child, full, tried = first, first + _BATCH * _WORDS, 0
    while (parent < end) & (child < full):
        following = as_int(nodes[np.uint64(parent + _WORDS + _FREE)])
        lives = _place(nodes, parent, trailing_zeros(np.uint64(values)), child, columns_left)
        child += _WORDS * opaque(lives)
        values &= values - 1
        exhausted = (values - 1) >> 63
        parent += _WORDS & exhausted
        values |= following & exhausted
        tried += 1
    tree.cursor[level, 0], tree.cursor[level, 2] = parent, values
    return tried, (child - first) // _WORDS


@inline
def _open(tree: Tree, level: int, count: int) -> None:
    first = level * _LEVEL
    tree.cursor[level, 0], tree.cursor[level, 1] = first, first + count * _WORDS
    tree.cursor[level, 2] = tree.nodes[first + _FREE]
    tree.visits[level] += count


@inline
def _trace(tree: Tree, level: int, index: int) -> None:
    node = level * _LEVEL + index * _WORDS
    for column in range(level - 1, -1, -1):
        tree.path[column] = tree.nodes[node + _RECENT]
        node = as_int(tree.nodes[node + _PARENT])


@kernel
def backtrack(tree: Tree, length: int, most_nodes: int) -> tuple[int, int]:
    """Search below the prefix of this length, until a Costas array is found or `most_nodes` are tried.

    Returns how much of `path` is filled, and the nodes tried. A full path may still have a violation,
    if the search ended without better: sides longer than the window are tested only there.
    """
    order, level, deepest, nodes = len(tree.path), length, length, 0
    for each in range(order + 1):
        tree.visits[each] = 0
    _open(tree, length, 1)
    _trace(tree, length, 0)
    while length <= level < order and nodes < most_nodes:
        if tree.cursor[level, 0] == tree.cursor[level, 1]:
            level -= 1
            continue
        tried, living = _expand(tree, level)
        nodes += tried
        if not living:
            continue
        _open(tree, level + 1, living)
        if level + 1 == order:
            deepest = order
            for index in range(living):
                _trace(tree, order, index)
                if count_violations(tree.path, tree.scratch) == 0:
                    return order, nodes
        else:
            level += 1
            if level > deepest:
                deepest = level
                _trace(tree, level, 0)
    return deepest, nodes
