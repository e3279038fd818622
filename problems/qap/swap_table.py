"""The change of cost of every swap, kept up to date in O(n^2) vector operations per move.

`placed[i, j]` is what place j's item would cost in place i, given the others' items. A swap changes it
by one outer product per term, and any swap's delta follows from four of its entries. So the two
moved rows of the table take O(n) to redo, where recounting them takes O(n^2).

The triangle of swaps is stored in blocks of one vector's width: block c has rows 0 to the end of
its own columns. A pass over it is contiguous, and keeps the columns' operands in registers.
"""

from typing import Any, NamedTuple

import numpy as np

from problems.bits import trailing_zeros
from problems.jit import U, as_int, inline, kernel, setup_kernel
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

NEVER = 2**31 - 1


class SwapTable(NamedTuple):
    """Items are indexed by the place that holds them, so that rows can be read as vectors."""

    items: Array
    """The current permutation."""
    placed: Array
    tabu: Array
    """[i, j]: the step until which place j's item may not return to place i."""
    deltas: Array
    release: Array
    """Like `deltas`: the step after which a swap is not tabu."""
    columns: Array
    """Where each column of the triangle starts."""
    twins: Array
    """[2, n]: classes of places, and of items, that can be exchanged with no effect."""
    held: Array
    """[term, j, k]: `right` for the items in places j and k. A move renews only its own two rows."""
    lines: Array
    """Vectors by place, named below."""
    lows: Array
    """[2, block]: the lowest delta of all swaps, and of those that are not tabu."""
    ceiling: Array
    """One value above every delta."""


# The diagonal of `placed`, and the twin classes. For each of two places, its column of `placed` and of
# `tabu`. For each term, the two factors of the last move's outer product. One place's new swaps.
_OWN, _PLACE_TWIN, _ITEM_TWIN, _COLUMN, _TABU_COLUMN, _BY_PLACE, _BY_ITEM = 0, 1, 2, 3, 5, 7, 9
_DELTAS, _RELEASE, _LINES = 11, 12, 13


def new_swap_table(terms: Terms, a: Array, b: Array) -> SwapTable:
    (count, size, width), dtype = terms.left.shape, terms.left.dtype
    step = lanes_of(dtype)
    block, lane = np.divmod(np.arange(size), step)
    square, triangle = (size + 3, width), width * (width + step) // 2  # Rows are taken four at a time.
    return SwapTable(
        np.zeros(size, np.int32),
        aligned_zeros(square, dtype),
        aligned_zeros(square, dtype),
        aligned_zeros(triangle, dtype),
        aligned_zeros(triangle, dtype),
        (step * step * block * (block + 1) // 2 + lane).astype(U),
        np.array([_twin_classes(np.ascontiguousarray(matrix)) for matrix in (a, b)]),
        aligned_zeros((count, size, width), dtype),
        aligned_zeros((_LINES, width), dtype),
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


@inline
def _gather(row: Array, items: Array, out: Array) -> None:
    for place in range(np.uint64(len(items))):
        out[place] = row[U(items[place])]


@kernel
def fill_placed(terms: Terms, table: SwapTable, first: int, last: int) -> None:
    """Count rows `first` to `last` of `placed` from scratch, four at a time. The first call has row 0."""
    placed, items, size, width = table.placed, table.items, len(table.items), table.placed.shape[1]
    for place in range(size if first == 0 else 0):
        _gather(terms.linear[place], items, placed[place])
        for term in range(len(terms.left)):
            _gather(terms.right[term, items[place]], items, table.held[term, place])
    for i in range(first, last, 4):
        for at in range(i * width, (i + 1) * width, lanes(placed)):
            one, two = load(placed, at), load(placed, at + width)
            three, four = load(placed, at + 2 * width), load(placed, at + 3 * width)
            for term in range(len(terms.left)):
                left, held = terms.left[term], table.held[term]
                for k in range(np.uint64(size)):
                    row = load(held, (as_int(k) - i) * width + at)
                    one = one + row * left[k, U(i)]
                    two = two + row * left[k, U(i + 1)]
                    three = three + row * left[k, U(i + 2)]
                    four = four + row * left[k, U(i + 3)]
            for offset, value in enumerate((one, two, three, four)):
                store(placed, at + offset * width, value)


@inline
def _write_swaps(terms: Terms, table: SwapTable, r: int, side: int, count: int) -> Any:
    """Work out the swaps of place r with the places below `count`, and return their earliest release.

    Its columns are in the lines of this `side`. What the coming `_sweep` will add is taken off,
    since the sweep cannot skip these swaps.
    """
    lines, step, width = table.lines, lanes(table.lines), table.lines.shape[1]
    row, block, never = r * width, r // step * step, splat(table.lines, NEVER)
    earliest = never
    for k in range(0, count, step):
        delta = load(table.placed, row + k) + load(lines[_COLUMN + side], k) - load(lines[_OWN], k)
        flows, ways = splat(lines, 0), splat(lines, 0)
        for term in range(len(terms.left)):
            flows, ways = flows + load(terms.left[term], row + k), ways + load(table.held[term], row + k)
            place, item = lines[_BY_PLACE + term], lines[_BY_ITEM + term]
            delta = delta + (load(place, k) - place[U(r)]) * (load(item, k) - item[U(r)])
        delta = delta + flows * ways * (3 - len(terms.left)) - lines[_OWN, U(r)]
        idle = load(lines[_PLACE_TWIN], k) == lines[_PLACE_TWIN, U(r)]
        idle = (
            idle
            | (load(lines[_ITEM_TWIN], k) == lines[_ITEM_TWIN, U(r)])
            | (lane_numbers(lines) > count - 1 - k)
        )
        release = where(idle, never, minimum(load(table.tabu, row + k), load(lines[_TABU_COLUMN + side], k)))
        earliest = minimum(earliest, release)
        store(lines[_DELTAS], k, delta)
        store(lines[_RELEASE], k, release)
        if k >= block:
            store(table.deltas, as_int(table.columns[U(k)]) + r * step, delta)
            store(table.release, as_int(table.columns[U(k)]) + r * step, release)
    deltas, releases, at = lines[_DELTAS], lines[_RELEASE], np.uint64(table.columns[U(r)])
    for k in range(np.uint64(min(count, block + step))):
        table.deltas[at], table.release[at] = deltas[k], releases[k]
        at += np.uint64(step)
    return lowest(earliest)


@inline
def _sweep(table: SwapTable, term: int, now: int) -> None:
    """Add one term of the last move to every delta, and note each block's lowest."""
    deltas, release, size, step = table.deltas, table.release, len(table.items), lanes(table.deltas)
    place, holder, ceiling = (
        table.lines[_BY_PLACE + term],
        table.lines[_BY_ITEM + term],
        splat(deltas, table.ceiling[0]),
    )
    for block in range(table.lows.shape[1]):
        column = block * step
        places, holders, at = load(place, column), load(holder, column), as_int(table.columns[column])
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
    lines, items, size = table.lines, table.items, len(table.items)
    for i in range(size):
        lines[_OWN, i], lines[_BY_PLACE, i], lines[_BY_PLACE + 1, i] = table.placed[i, i], 0, 0
        lines[_PLACE_TWIN, i], lines[_ITEM_TWIN, i] = table.twins[0, i], table.twins[1, items[i]]
        for j in range(np.uint64(size)):
            table.tabu[U(i), j] = -size * i - items[j]  # Staggered, so that aspirations come one by one.
    for r in range(size):
        for k in range(np.uint64(r + 1)):
            lines[_COLUMN, k], lines[_TABU_COLUMN, k] = table.placed[k, U(r)], table.tabu[k, U(r)]
        _write_swaps(terms, table, r, 0, r + 1)
    _sweep(table, 0, 1)


@inline
def _exchange_columns(matrix: Array, size: int, r: int, s: int, column_r: Array, column_s: Array) -> None:
    for i in range(np.uint64(size)):
        column_r[i], column_s[i] = matrix[i, U(s)], matrix[i, U(r)]
        matrix[i, U(r)], matrix[i, U(s)] = column_r[i], column_s[i]


@inline
def _add_product(matrix: Array, size: int, by_row: Array, by_column: Array) -> None:
    width = matrix.shape[1]
    for i in range(0, size, 4):
        one, two = splat(matrix, by_row[U(i)]), splat(matrix, by_row[U(i + 1)])
        three, four = splat(matrix, by_row[U(i + 2)]), splat(matrix, by_row[U(i + 3)])
        column = 0
        while column < width:
            factor, at = load(by_column, column), i * width + column
            for offset, scale in enumerate((one, two, three, four)):
                store(matrix, at + offset * width, load(matrix, at + offset * width) + factor * scale)
            column += lanes(matrix)


@inline
def swap(terms: Terms, table: SwapTable, r: int, s: int, now: int) -> int:
    """Exchange the items in places r and s. `now` is the step at which the table is next read.

    Returns the earliest release among the swaps that are new.
    """
    items, lines, size, width = table.items, table.lines, len(table.items), table.lines.shape[1]
    items[r], items[s] = items[s], items[r]
    lines[_ITEM_TWIN, r], lines[_ITEM_TWIN, s] = lines[_ITEM_TWIN, s], lines[_ITEM_TWIN, r]
    _exchange_columns(table.tabu, size, r, s, lines[_TABU_COLUMN], lines[_TABU_COLUMN + 1])
    _exchange_columns(table.placed, size, r, s, lines[_COLUMN], lines[_COLUMN + 1])
    lines[_OWN, r], lines[_OWN, s] = table.placed[r, r], table.placed[s, s]
    for term in range(len(terms.left)):
        left, held = terms.left[term], table.held[term]
        place, item = lines[_BY_PLACE + term], lines[_BY_ITEM + term]
        _gather(terms.right[term, items[r]], items, held[r])
        _gather(terms.right[term, items[s]], items, held[s])
        item_r, item_s = held[r, r] - held[s, r], held[r, s] - held[s, s]
        for k in range(0, width, lanes(lines)):
            by_place = load(left, r * width + k) - load(left, s * width + k)
            by_item = load(held, r * width + k) - load(held, s * width + k)
            store(place, k, by_place)
            store(item, k, by_item)
            store(lines[_OWN], k, load(lines[_OWN], k) + by_place * by_item)
            store(lines[_COLUMN], k, load(lines[_COLUMN], k) + by_place * item_r)
            store(lines[_COLUMN + 1], k, load(lines[_COLUMN + 1], k) + by_place * item_s)
        _add_product(table.placed, size, place, item)
    earliest = NEVER
    for side in range(2):
        earliest = min(earliest, as_int(_write_swaps(terms, table, s if side else r, side, size)))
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
    real, at = lane_numbers(table.deltas) < size - column, as_int(table.columns[column])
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
        real, at, low = lane_numbers(deltas) < size - column, as_int(table.columns[column]), ceiling
        for _ in range(min(column + step, size)):
            release = where(real, load(table.release, at), never)
            earliest = minimum(earliest, release)
            low = minimum(low, where(release < before, load(deltas, at), ceiling))
            at += step
        if lowest(low) < best_delta:
            best, best_delta = block, lowest(low)
    return best, best_delta, as_int(lowest(earliest))
