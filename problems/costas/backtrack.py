"""Bit-mask backtracking with look-ahead, for orders up to 32, on sixteen nodes at once.

A node is a conflict-free prefix. For each of the next 8 columns it holds the rows still free there, and the
differences used at that distance. Four dots that repeat a vector form a parallelogram, and it is enough
to test its shorter side. A node dies when a column has no row left, or a row has no column left.

The tree leaves out most images of an array, and keeps at least one:

- Upside down: the first dot is in the lower half.
- Mirrored: the left half's dots are no further from the middle row than the right half's, by the sum of
  cubes. Most prefixes that live long use the outer rows first, so this cuts far more than half the nodes.
- Transposed, if asked: the middle rows' dots are no further from the centre than the middle columns' are.
"""

from typing import Any, NamedTuple

import numpy as np

from problems.costas.recount import count_violations
from problems.kernels.bits import bit, popcount
from problems.kernels.jit import U64, as_int, inline, kernel, subroutine
from problems.kernels.simd import aligned_zeros, mask_bits, where
from problems.kernels.struct import Struct
from problems.kernels.wide import (
    LANES,
    bit_index,
    compress,
    funnel,
    lane_numbers,
    load,
    permute,
    splat,
    store,
)
from problems.problem import Array

MAX_ORDER = 32

_WINDOW = 8
_BATCH = 256
# A level holds a row of nodes for each word. A column of the window has three words, one after another.
_ROW = _BATCH + LANES
_FREE, _RISES, _FALLS, _COLUMN = 0, _ROW, 2 * _ROW, 3 * _ROW
_UNUSED, _RECENT, _EARLIER, _PARENT, _SPREAD, _REACH, _LEVEL = (
    _WINDOW * _COLUMN + word * _ROW for word in range(1, 8)
)
"""`_RECENT` and `_EARLIER` hold the last eight dots, a byte each. `_SPREAD` is the left half's sum of cubes.
`_REACH` is the offset of the furthest dot in a middle row, and past the middle, in a middle column."""
_NO_DOTS = 2**32 - 1
_MOST_CHILDREN = _BATCH * MAX_ORDER + LANES
_COUNT, _TAKEN, _LISTED = range(3)


class Walk(Struct):
    top: int
    """The length of the prefix below which it searches."""
    level: int
    deepest: int
    nodes: int
    """Children tried. The count for a whole subtree is the same on every machine."""
    most_spread: int
    middle_rows: int
    """A mask, which is empty if transposes are kept."""


class Tree(NamedTuple):
    nodes: Array
    """[level, word, node], flat. A node at level k has k dots."""
    children: Array
    """[level, child], flat: the level's living children, as 256 * row + parent."""
    cursor: Array
    """[level, 3]: how many nodes are still to be tried, and how many children are taken and listed."""
    visits: Array
    """Living nodes by level."""
    path: Array
    """The deepest prefix reached."""
    walk: Any
    scratch: Array


def new_tree(order: int, scratch: Array, without_transposes: bool = False) -> Tree:
    nodes = aligned_zeros((order + 1) * _LEVEL, np.uint32)
    nodes[: _UNUSED + 1 : _COLUMN] = nodes[_UNUSED] = 2**order - 1
    nodes[_FREE] = 2 ** ((order + 1) // 2) - 1
    nodes[_RISES:_UNUSED:_COLUMN][:_WINDOW] = 1  # A difference of 0 would use a row twice.
    nodes[_RECENT] = nodes[_EARLIER] = _NO_DOTS
    walk = Walk.zeros()
    walk.most_spread = sum(abs(2 * row - order + 1) ** 3 for row in range(order))
    walk.middle_rows = (1 << order // 2 | 1 << (order - 1) // 2) * without_transposes
    children = aligned_zeros((order + 1) * _MOST_CHILDREN, np.uint32)
    cursor, visits = np.zeros((order + 1, 3), np.int64), np.zeros(order + 1, np.int64)
    return Tree(nodes, children, cursor, visits, np.zeros(order, np.int32), walk, scratch)


@inline
def _offset(index: int, order: int) -> int:
    """Twice the distance from the middle."""
    return abs(2 * index - order + 1)


@inline
def _offsets(rows: Any, order: int) -> Any:
    return where(rows < order // 2, splat(order - 1) - rows - rows, rows + rows - (order - 1))


@inline
def _spread_with(spread: Any, rows: Any, column: int, order: int) -> Any:
    """The left half counts twice, and a middle column once, against the sum over all rows."""
    offsets = _offsets(rows, order)
    return spread + offsets * offsets * offsets * (1 + (column < order // 2))


@inline
def _larger(one: Any, other: Any) -> Any:
    return where(one > other, one, other)


@inline
def _middle_reach(recent: Any, rows: Any, order: int) -> Any:
    """The offset of the further dot of the middle columns, whose last dot is in `rows`."""
    return _larger(_offsets(rows, order), _offsets(rows if order & 1 else recent & 255, order))


@inline
def _within_reach(tree: Tree, free: Any, reach: Any, column: int) -> Any:
    """A column's free rows, less the middle ones if it is too far from the centre."""
    return where(reach < _offset(column, len(tree.path)), free & ~tree.walk.middle_rows, free)


@inline
def _list_children(tree: Tree, level: int, block: int, rows_left: Any, end: int) -> int:
    """Try these rows for the sixteen nodes from `block` on. Those that live are listed from `end` on."""
    nodes, order, walk = tree.nodes, len(tree.path), tree.walk
    columns_left, first = order - level - 1, level * _LEVEL + block
    # The rows that must have a place within the window.
    due = load(nodes, first + _UNUSED)
    if columns_left > _WINDOW:
        late = load(nodes, first + _REACH) < _offset(level + _WINDOW + 1, order) * (level > order // 2)
        due = where(late, due & walk.middle_rows, splat(0))
    tried, waiting = 0, mask_bits(rows_left != 0)
    while waiting:
        dots = rows_left & (splat(0) - rows_left)
        rows, lives, covered = bit_index(dots), rows_left != 0, dots
        rows_left, tried = rows_left ^ dots, tried + popcount(waiting)
        waiting = mask_bits(rows_left != 0)
        for at in range(first, first + min(_WINDOW, columns_left) * _COLUMN, _COLUMN):
            taken = funnel(load(nodes, at + _RISES), load(nodes, at + _FALLS), rows)
            free = load(nodes, at + _COLUMN + _FREE) & (taken ^ -1)
            lives, covered = lives & (free != 0), covered | free
        lives = lives & ((due & (covered ^ -1)) == 0)
        if level <= order // 2:
            if 2 * level < order:
                spread = _spread_with(load(nodes, first + _SPREAD), rows, level, order)
                lives = lives & (spread < walk.most_spread + 1)
            if level == order // 2:
                reach = _middle_reach(load(nodes, first + _RECENT), rows, order)
                lives = lives & (load(nodes, first + _REACH) < reach + 1)
        store(tree.children, end, compress((rows << 8) | (lane_numbers() + block), lives))
        end += popcount(mask_bits(lives))
    walk.nodes += tried
    return end


@inline
def _write_children(tree: Tree, level: int, block: int, children: Any, slot: int) -> None:
    """Write sixteen listed children of the block at node `block` to the next level, from node `slot` on."""
    nodes, order, middle_rows = tree.nodes, len(tree.path), tree.walk.middle_rows
    parent, child = level * _LEVEL + block, (level + 1) * _LEVEL + slot
    rows = (children >> 8) & 31
    dots, eight = splat(1) << rows, splat(8)
    recent = permute(load(nodes, parent + _RECENT), children)
    earlier = permute(load(nodes, parent + _EARLIER), children)
    unused = permute(load(nodes, parent + _UNUSED), children) ^ dots
    reach = permute(load(nodes, parent + _REACH), children)
    if level < order // 2:
        spread = permute(load(nodes, parent + _SPREAD), children)
        store(nodes, child + _SPREAD, _spread_with(spread, rows, level, order))
        reach = where((dots & middle_rows) != 0, _larger(reach, splat(_offset(level, order))), reach)
    elif level == order // 2:
        reach = _middle_reach(recent, rows, order)
    store(nodes, child + _REACH, reach)
    store(nodes, child + _UNUSED, unused)
    store(nodes, child + _PARENT, children & 255)
    store(nodes, child + _RECENT, (recent << 8) | rows)
    store(nodes, child + _EARLIER, funnel(earlier, recent, eight))
    width = min(_WINDOW, order - level - 1)
    for column in range(width):
        at, before = column * _COLUMN, recent & 255
        recent, earlier = funnel(earlier, recent, splat(24)), earlier >> 8
        rises = permute(load(nodes, parent + at + _RISES), children) | (dots >> before)
        falls = permute(load(nodes, parent + at + _FALLS), children) | (dots << (splat(32) - before))
        free = permute(load(nodes, parent + at + _COLUMN + _FREE), children)
        store(nodes, child + at + _RISES, rises)
        store(nodes, child + at + _FALLS, falls)
        store(nodes, child + at + _FREE, free & (funnel(rises, falls, rows) ^ -1))
    entering = _within_reach(tree, unused, reach, level + 1 + width) if level >= order // 2 else unused
    store(nodes, child + width * _COLUMN + _FREE, entering)
    if level == order // 2:
        for column in range(width):
            at = child + column * _COLUMN + _FREE
            store(nodes, at, _within_reach(tree, load(nodes, at), reach, level + 1 + column))


@subroutine
def _expand(tree: Tree, level: int, allowed: int) -> int:
    """Fill the next level with a batch of children in the `allowed` rows. Returns how many there are."""
    cursor, start, filled = tree.cursor[level], level * _MOST_CHILDREN, 0
    count, taken, listed = cursor[_COUNT], start + cursor[_TAKEN], start + cursor[_LISTED]
    # Two loops, so that no branch waits for the outcome of a test.
    for block in range(0, count, LANES):
        rows = load(tree.nodes, level * _LEVEL + block + _FREE) & allowed
        rows = where(lane_numbers() < count - block, rows, splat(0))
        listed = _list_children(tree, level, block, rows, listed)
    while (taken < listed) & (filled <= _BATCH - LANES):
        children, block = load(tree.children, taken), as_int(tree.children[U64(taken)]) & (256 - LANES)
        _write_children(tree, level, block, children, filled)
        written = popcount(
            mask_bits(((children & (256 - LANES)) == block) & (lane_numbers() < listed - taken))
        )
        filled, taken = filled + written, taken + written
    cursor[_COUNT], cursor[_TAKEN], cursor[_LISTED] = 0, taken - start, listed - start
    return filled


@inline
def _open(tree: Tree, level: int, count: int) -> None:
    cursor = tree.cursor[level]
    cursor[_COUNT], cursor[_TAKEN], cursor[_LISTED] = count, 0, 0
    tree.visits[level] += count


@inline
def _trace(tree: Tree, level: int, node: int) -> None:
    for column in range(level - 1, -1, -1):
        at = (column + 1) * _LEVEL + node
        tree.path[column], node = tree.nodes[at + _RECENT] & 255, as_int(tree.nodes[at + _PARENT])


@inline
def free_values(tree: Tree, level: int) -> np.uint64:
    """The rows that can follow the prefix of this length."""
    return np.uint64(tree.nodes[level * _LEVEL + _FREE])


@inline
def extend_prefix(tree: Tree, level: int, value: int) -> bool:
    """Put the dot of the prefix's column `level` in this row. Returns whether the prefix lives."""
    _open(tree, level, 1)
    return _expand(tree, level, as_int(bit(value))) > 0


@inline
def begin(tree: Tree, length: int) -> None:
    """Get ready to search below the prefix of this length."""
    walk = tree.walk
    walk.top, walk.level, walk.deepest, walk.nodes = length, length, length, 0
    for level in range(len(tree.visits)):
        tree.visits[level] = 0
    _open(tree, length, 1)
    _trace(tree, length, 0)


@kernel
def begin_at(tree: Tree, prefix: Array) -> None:
    """Get ready to search below any prefix. If it is not in the tree, the search is over at once."""
    for level in range(len(prefix)):
        if not extend_prefix(tree, level, prefix[level]):
            tree.walk.top, tree.walk.level, tree.walk.nodes = 1, 0, 0
            return
    begin(tree, len(prefix))


@kernel
def next_array(tree: Tree, most_nodes: int) -> bool:
    """Search on, until `path` is a Costas array, the subtree ends, or `most_nodes` more are tried.

    Without an array, `path` holds the deepest prefix. That may be a full one with a violation: sides
    longer than the window are tested only at the end.
    """
    walk, order = tree.walk, len(tree.path)
    level, pause = walk.level, walk.nodes + most_nodes
    while level >= walk.top and walk.nodes < pause:
        if level == order:
            leaf = tree.cursor[order, _TAKEN]
            if leaf == tree.cursor[order, _COUNT]:
                level -= 1
                continue
            tree.cursor[order, _TAKEN] += 1
            _trace(tree, order, leaf)
            if count_violations(tree.path, tree.scratch) == 0:
                walk.level = level
                return True
            continue
        living = _expand(tree, level, -1)
        level += 1 if living else -1
        if living:
            _open(tree, level, living)
        if level > walk.deepest:
            walk.deepest = level
            _trace(tree, level, 0)
    walk.level = level
    return False
