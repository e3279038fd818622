"""The change of cost of every swap, kept up to date in O(n^2) vector operations per move.

`placed[i, u]` is what item u would cost in place i, given the other places' items. A swap changes it
by one outer product per term, and any swap's delta follows from four of its entries. So the two
moved rows of the table take O(n) to redo, where recounting them takes O(n^2).

The triangle of swaps is stored in blocks of one vector's width: block c has rows 0 to the end of
its own columns. A pass over it is contiguous, and keeps the columns' operands in registers.
"""

from typing import Any, NamedTuple

import numpy as np

from problems.bits import trailing_zeros
from problems.jit import inline, kernel, setup_kernel
from problems.problem import Array
from problems.qap.terms import Terms
from problems.simd import (
    aligned_zeros,
    lane_numbers,
    lanes,
    lanes_of,
    load,
    lowest,
    mask_bits,
    minimum,
    splat,
    store,
    where,
)

U = np.uint32
NEVER = 2**31 - 1


class SwapTable(NamedTuple):
    items: Array
    """The current permutation."""
    placed: Array
    deltas: Array
    release: Array
    """Like `deltas`: the step after which a swap is not tabu."""
    tabu: Array
    """[place, item]: the step until which the item may not return to the place."""
    columns: Array
    """Where each column of the triangle starts."""
    twins: Array
    """[2, n]: classes of places, and of items, that can be exchanged with no effect."""
    by_place: Array
    """[term, place]: one factor of the last move's outer product."""
    by_item: Array
    """[term, item]: the other factor."""
    by_holder: Array
    """[term, place]: `by_item` of the item in each place."""
    lows: Array
    """[2, block]: the lowest delta of all swaps, and of those that are not tabu."""
    ceiling: Array
    """One value above every delta."""


def new_swap_table(terms: Terms, a: Array, b: Array) -> SwapTable:
    (count, size, width), dtype = terms.left.shape, terms.left.dtype
    step = lanes_of(dtype)
    block, lane = np.divmod(np.arange(size), step)
    cells = width * (width + step) // 2
    return SwapTable(
        np.zeros(size, np.int32),
        aligned_zeros((size + 3, width), dtype),
        aligned_zeros(cells, dtype),
        aligned_zeros(cells, dtype),
        np.zeros((size, size), np.int32),
        (step * step * block * (block + 1) // 2 + lane).astype(U),
        np.array([_twin_classes(np.ascontiguousarray(matrix)) for matrix in (a, b)]),
        *(aligned_zeros((count, width), dtype) for _ in range(3)),
        np.zeros((2, width // step), dtype),
        np.array([np.inf if dtype.kind == "f" else np.iinfo(dtype).max], dtype),
    )


@setup_kernel
def _twin_classes(matrix: Array) -> Array:
    classes = np.arange(len(matrix)).astype(np.int32)
    for j in range(len(matrix)):
        for i in range(j):
            same = classes[i] == i and matrix[i, i] == matrix[j, j] and matrix[i, j] == matrix[j, i]
            k = 0
            while same and k < len(matrix):
                same = k == i or k == j or (matrix[i, k] == matrix[j, k] and matrix[k, i] == matrix[k, j])
                k += 1
            if same:
                classes[j] = i
                break
    return classes


@kernel
def fill_placed(terms: Terms, table: SwapTable, first: int, last: int) -> None:
    """Count rows `first` to `last` of `placed` from scratch, four at a time."""
    placed, items, size, width = table.placed, table.items, len(table.items), table.placed.shape[1]
    for i in range(first, last, 4):
        for column in range(0, width, lanes(placed)):
            one = two = three = four = splat(placed, 0)
            for term in range(len(terms.left)):
                left, right = terms.left[term], terms.right[term]
                for k in range(np.uint64(size)):
                    row = load(right, np.int64(items[k]) * width + column)
                    one = one + row * left[k, U(i)]
                    two = two + row * left[k, U(i + 1)]
                    three = three + row * left[k, U(i + 2)]
                    four = four + row * left[k, U(i + 3)]
            for offset, value in enumerate((one, two, three, four)):
                at = min(i + offset, size - 1) * width + column
                store(placed, (i + offset) * width + column, value + load(terms.linear, at))


@inline
def _write_swaps(terms: Terms, table: SwapTable, r: int, count: int, ahead: bool) -> int:
    """Work out the swaps of place r with the places below `count`.

    If `ahead`, take off what the coming `_sweep` will add, since it cannot skip them.
    Returns their earliest release.
    """
    items, placed, tabu, step = table.items, table.placed, table.tabu, lanes(table.placed)
    r, u, last = U(r), U(items[r]), U(len(terms.left) - 1)
    left, right, other_left, other_right = (
        terms.left[0, r],
        terms.right[0, u],
        terms.left[last, r],
        terms.right[last, u],
    )
    place, holder = table.by_place, table.by_holder
    here, column, block = placed[r, u], table.columns[r], r // step * step
    place_twin, item_twin = table.twins[0, r], table.twins[1, u]
    earliest = NEVER
    for k in range(np.uint64(count)):
        v = U(items[k])
        delta = placed[r, v] - here + placed[k, u] - placed[k, v]
        if last:
            delta += (left[k] + other_left[k]) * (right[v] + other_right[v])
        else:
            delta += 2 * left[k] * right[v]
        if ahead:
            delta += (place[0, r] - place[0, k]) * (holder[0, r] - holder[0, k])
            if last:
                delta += (place[1, r] - place[1, k]) * (holder[1, r] - holder[1, k])
        idle = (table.twins[0, k] == place_twin) | (table.twins[1, v] == item_twin)
        release = NEVER if idle else min(tabu[r, v], tabu[k, u])
        earliest = min(earliest, release)
        if np.int64(k) < block + step:
            at = U(column + np.int64(k) * step)
            table.deltas[at], table.release[at] = delta, release
        if np.int64(k) >= block:
            at = U(table.columns[k] + r * step)
            table.deltas[at], table.release[at] = delta, release
    return earliest


@inline
def _sweep(table: SwapTable, term: int, now: int) -> None:
    """Add one term of the last move to every delta, and note each block's lowest."""
    deltas, release, size, step = table.deltas, table.release, len(table.items), lanes(table.deltas)
    place, holder, ceiling = table.by_place[term], table.by_holder[term], splat(deltas, table.ceiling[0])
    for block in range(table.lows.shape[1]):
        column = block * step
        places, holders, at = load(place, column), load(holder, column), np.int64(table.columns[column])
        low = low_free = ceiling
        for i in range(np.uint64(min(column + step, size))):
            delta = load(deltas, at) - (places - place[i]) * (holders - holder[i])
            store(deltas, at, delta)
            low = minimum(low, delta)
            low_free = minimum(low_free, where(load(release, at) < now, delta, ceiling))
            at += step
        real = lane_numbers(deltas) < size - column
        table.lows[0, block] = lowest(where(real, low, ceiling))
        table.lows[1, block] = lowest(where(real, low_free, ceiling))


@kernel
def fill_swaps(terms: Terms, table: SwapTable) -> None:
    """Work out every swap from `placed`, with nothing tabu at step 1."""
    size = len(table.items)
    for i in range(size):
        for u in range(size):
            table.tabu[i, u] = -(size * i + u)  # Staggered, so that long-term aspirations come one by one.
    for r in range(size):
        _write_swaps(terms, table, r, r + 1, False)
        table.by_place[0, r] = 0
    _sweep(table, 0, 1)


@inline
def swap(terms: Terms, table: SwapTable, r: int, s: int, now: int) -> int:
    """Exchange the items in places r and s. `now` is the step at which the table is next read.

    Returns the earliest release among the swaps that are new.
    """
    items, placed, size, width = table.items, table.placed, len(table.items), table.placed.shape[1]
    u, v = items[r], items[s]
    items[r], items[s] = v, u
    for term in range(len(terms.left)):
        left, right = terms.left[term], terms.right[term]
        place, item, holder = table.by_place[term], table.by_item[term], table.by_holder[term]
        for at in range(0, width, lanes(placed)):
            store(place, at, load(left, r * width + at) - load(left, s * width + at))
            store(item, at, load(right, v * width + at) - load(right, u * width + at))
        for i in range(np.uint64(size)):
            holder[i] = item[U(items[i])]
            factor, row, at = splat(placed, place[i]), np.int64(i) * width, 0
            while at < width:
                store(placed, row + at, load(placed, row + at) + load(item, at) * factor)
                at += lanes(placed)
    earliest = NEVER
    for moved in (r, s):
        earliest = min(earliest, _write_swaps(terms, table, moved, size, True))
    for term in range(len(terms.left)):
        _sweep(table, term, now)
    return earliest


@inline
def lowest_block(table: SwapTable, row: int) -> int:
    best = 0
    for block in range(1, table.lows.shape[1]):
        if table.lows[row, block] < table.lows[row, best]:
            best = block
    return best


@inline
def find_swap(table: SwapTable, block: int, delta: Any, before: int) -> tuple[int, int]:
    """A swap in `block` with this delta that was released before step `before`, or (-1, -1)."""
    step, size = lanes(table.deltas), len(table.items)
    column = block * step
    real, at = lane_numbers(table.deltas) < size - column, np.int64(table.columns[column])
    for i in range(min(column + step, size)):
        found = mask_bits((load(table.deltas, at) == delta) & (load(table.release, at) < before) & real)
        if found:
            return i, column + trailing_zeros(found)
        at += step
    return -1, -1


@inline
def scan_released(table: SwapTable, before: int) -> tuple[int, Any, int]:
    """The block and lowest delta of the swaps released before `before`, and the earliest release of all."""
    deltas, step, size = table.deltas, lanes(table.deltas), len(table.items)
    ceiling, never = splat(deltas, table.ceiling[0]), splat(deltas, NEVER)
    best, best_delta, earliest = 0, table.ceiling[0], never
    for block in range(table.lows.shape[1]):
        column = block * step
        real, at, low = lane_numbers(deltas) < size - column, np.int64(table.columns[column]), ceiling
        for _ in range(min(column + step, size)):
            release = where(real, load(table.release, at), never)
            earliest = minimum(earliest, release)
            low = minimum(low, where(release < before, load(deltas, at), ceiling))
            at += step
        if lowest(low) < best_delta:
            best, best_delta = block, lowest(low)
    return best, best_delta, np.int64(lowest(earliest))
