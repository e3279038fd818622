"""The change of cost of every swap, kept up to date in O(n^2) vector operations per move.

Any swap's delta follows from four placements' costs. So the two moved rows of the table take O(n) to
redo, where recounting them takes O(n^2).

The triangle of swaps is stored in blocks of one vector's width: block c has rows 0 to the end of its own
columns. A pass over it is contiguous, and keeps the columns' operands in registers. A tile is a square of
a block, and is named by its first row and column.
"""

from typing import Any, NamedTuple

import numpy as np

from problems.kernels.bits import trailing_zeros
from problems.kernels.jit import U64, U, as_int, inline, kernel, setup_kernel
from problems.kernels.simd import (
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
from problems.preparation import shared
from problems.problem import Array
from problems.qap.placements import Placements, exchange, new_placements, own_cost, read_crossing
from problems.qap.terms import Terms

NEVER = 2**31 - 1
ANY, RELEASED = range(2)


class SwapTable(NamedTuple):
    placed: Placements
    tabu: Array
    """[2, place, item], the second transposed: the step until which an item may not return to a place."""
    deltas: Array
    release: Array
    """Like `deltas`: the step after which a swap is not tabu."""
    columns: Array
    """Where each column of the triangle starts."""
    twins: Array
    """[2, n]: classes of places, and of items, that can be exchanged with no effect."""
    lines: Array
    """Vectors by place, named below."""
    lows: Array
    """The lowest delta of ANY swap, and of those RELEASED."""
    tiles: Array
    """[2, 2]: the first tile that has each."""
    ceiling: Array
    """One value above every delta."""


# The rows of `lines`, which share one array since vector loads index across them. _OWN is each item's cost
# where it is. _DELTAS and _RELEASE are one place's new swaps. From _HELD on, for each of the two swapped
# places and each term, a row has `right` from that place's item to the others.
_OWN, _PLACE_TWIN, _ITEM_TWIN, _DELTAS, _RELEASE, _HELD, _LINES = 0, 1, 2, 3, 4, 5, 9


def new_swap_table(terms: Terms, a: Array, b: Array, linear: Array | None = None) -> SwapTable:
    (_, size, width), dtype = terms.left.shape, terms.left.dtype
    step = lanes_of(dtype)
    block, lane = np.divmod(np.arange(size), step)
    triangle = width * (width + step) // 2
    return SwapTable(
        new_placements(terms),
        aligned_zeros((2, size, width), dtype),
        aligned_zeros(triangle, dtype),
        aligned_zeros(triangle, dtype),
        (step * step * block * (block + 1) // 2 + lane).astype(U),
        _twins(a, b, linear),
        aligned_zeros((_LINES, width), dtype),
        np.zeros(2, dtype),
        np.zeros((2, 2), np.int64),
        np.array([np.inf if dtype.kind == "f" else np.iinfo(dtype).max], dtype),
    )


@shared
def _twins(a: Array, b: Array, linear: Array | None) -> Array:
    twins = np.array(
        [_twin_classes(np.ascontiguousarray(matrix), (matrix != 0).sum(axis=1)) for matrix in (a, b)]
    )
    for classes, costs in zip(twins, () if linear is None else (linear, linear.T), strict=False):
        first: dict[bytes, int] = {}
        alike = np.array([first.setdefault(row.tobytes(), at) for at, row in enumerate(costs)])
        classes[:] = np.unique(alike * len(classes) + classes, return_inverse=True)[1]
    return twins


@setup_kernel
def _twin_classes(matrix: Array, counts: Array) -> Array:
    classes = np.arange(len(matrix)).astype(np.int32)
    for j in range(len(matrix)):
        for i in range(j):
            same = classes[i] == i and counts[i] == counts[j]
            same = same and matrix[i, i] == matrix[j, j] and matrix[i, j] == matrix[j, i]
            k = 0
            while same and k < len(matrix):
                same = k == i or k == j or (matrix[i, k] == matrix[j, k] and matrix[k, i] == matrix[k, j])
                k += 1
            if same:
                classes[j] = i
                break
    return classes


@inline
def _gather(row: Array, items: Array, count: int, out: Array) -> None:
    for place in range(U64(count)):
        out[place] = row[U(items[place])]


@inline
def _hold(terms: Terms, table: SwapTable, r: int, side: int, count: int) -> None:
    items = table.placed.items
    for term in range(len(terms.left)):
        _gather(terms.right[term, U(items[U(r)])], items, count, table.lines[_HELD + 2 * side + term])


@inline
def _write_swaps(terms: Terms, table: SwapTable, r: int, side: int, count: int) -> Any:
    """Work out the swaps of place r with the places below `count`, and return their earliest release.

    Its item is held on this `side`. What the coming sweeps will add is taken off, since they cannot skip
    these swaps.
    """
    placed, lines, step, width = table.placed, table.lines, lanes(table.lines), table.lines.shape[1]
    deltas, releases, own = lines[_DELTAS], lines[_RELEASE], lines[_OWN]
    read_crossing(placed, r, count, deltas)
    _gather(table.tabu[0, U(r)], placed.items, count, releases)
    for product in range(max(0, placed.waiting[0] - len(terms.left)), placed.waiting[0]):
        place, item = placed.by_place[product], placed.by_item[product]
        here, this = splat(lines, place[U(r)]), splat(lines, item[U(r)])
        for k in range(0, count, step):
            change = (load(place, k) - here) * (load(item, k) - this)
            store(deltas, k, load(deltas, k) + change)
    row, block, returns = r * width, r // step * step, table.tabu[1, U(placed.items[U(r)])]
    earliest = never = splat(lines, NEVER)
    mine, place_twin = splat(lines, own[U(r)]), splat(lines, lines[_PLACE_TWIN, U(r)])
    item_twin, held = splat(lines, lines[_ITEM_TWIN, U(r)]), (_HELD + 2 * side) * width
    for k in range(0, count, step):
        flows, distances = load(terms.left, row + k), load(lines, held + k)
        if len(terms.left) == 1:
            flows = flows + flows
        else:
            flows, distances = flows + load(terms.left[1], row + k), distances + load(lines, held + width + k)
        delta = load(deltas, k) + flows * distances - load(own, k) - mine
        idle = (load(lines[_PLACE_TWIN], k) == place_twin) | (load(lines[_ITEM_TWIN], k) == item_twin)
        idle = idle | (lane_numbers(lines) > count - 1 - k)
        release = where(idle, never, minimum(load(releases, k), load(returns, k)))
        earliest = minimum(earliest, release)
        store(deltas, k, delta)
        store(releases, k, release)
        if k >= block:
            store(table.deltas, as_int(table.columns[U(k)]) + r * step, delta)
            store(table.release, as_int(table.columns[U(k)]) + r * step, release)
    deltas[U(r)], at = table.ceiling[0], U64(table.columns[U(r)])
    for k in range(U64(min(count, block + step))):
        table.deltas[at], table.release[at] = deltas[k], releases[k]
        at += U64(step)
    return lowest(earliest)


@inline
def _lowest_in_tile(table: SwapTable, row: int, column: int, before: int) -> Any:
    deltas, step, size = table.deltas, lanes(table.deltas), len(table.columns)
    low = ceiling = splat(deltas, table.ceiling[0])
    at = as_int(table.columns[U(column)]) + row * step
    for _ in range(min(step, size - row)):
        low = minimum(low, where(load(table.release, at) < before, load(deltas, at), ceiling))
        at += step
    return lowest(where(lane_numbers(deltas) < size - column, low, ceiling))


@inline
def _note_tile(table: SwapTable, which: int, row: int, column: int, low: Any) -> None:
    if low < table.lows[which]:
        table.lows[which], table.tiles[which, 0], table.tiles[which, 1] = low, row, column


@inline
def _sweep(table: SwapTable, product: int, now: int) -> None:
    """Add one product of the last move to every delta, and note the lowest.

    Few tiles have a delta below the best released one so far, and only their releases are read.
    """
    deltas, size, step = table.deltas, len(table.columns), lanes(table.deltas)
    place, holder = table.placed.by_place[product], table.placed.by_item[product]
    bar = ceiling = splat(deltas, table.ceiling[0])
    table.lows[ANY] = table.lows[RELEASED] = table.ceiling[0]
    at = 0
    for column in range(0, size, step):
        places, holders = load(place, column), load(holder, column)
        real = mask_bits(lane_numbers(deltas) < size - column)
        for row in range(0, column + 1, step):
            low = ceiling
            for offset in range(step):
                i = U64(row + offset)
                delta = load(deltas, at) - (places - place[i]) * (holders - holder[i])
                store(deltas, at, delta)
                low = minimum(low, delta)
                at += step
            if mask_bits(low < bar) & real:
                if mask_bits(low < table.lows[ANY]):
                    _note_tile(table, ANY, row, column, _lowest_in_tile(table, row, column, NEVER))
                _note_tile(table, RELEASED, row, column, _lowest_in_tile(table, row, column, now))
                bar = splat(deltas, table.lows[RELEASED])


@kernel
def fill_swaps(terms: Terms, table: SwapTable) -> None:
    """Work out every swap from the placements, with nothing tabu at step 1."""
    lines, items, size = table.lines, table.placed.items, len(table.columns)
    for i in range(size):
        lines[_OWN, i], table.placed.by_place[0, i] = own_cost(table.placed, i), 0
        lines[_PLACE_TWIN, i], lines[_ITEM_TWIN, i] = table.twins[0, i], table.twins[1, items[i]]
        for j in range(0, size, lanes(lines)):  # Staggered, so that aspirations come one by one.
            store(table.tabu[0, i], j, splat(lines, -size * i - j) - lane_numbers(lines))
            store(table.tabu[1, i], j, splat(lines, -size * j - i) - lane_numbers(lines) * size)
    for r in range(size):
        _hold(terms, table, r, 0, r + 1)
        _write_swaps(terms, table, r, 0, r + 1)
    _sweep(table, 0, 1)


@inline
def forbid_return(table: SwapTable, place: int, until: int) -> None:
    item = U(table.placed.items[U(place)])
    table.tabu[0, U(place), item] = table.tabu[1, item, U(place)] = until


@inline
def swap(terms: Terms, table: SwapTable, r: int, s: int, now: int) -> int:
    """Exchange the items in places r and s. `now` is the step at which the table is next read.

    Returns the earliest release among the swaps that are new.
    """
    placed, lines, size, width = table.placed, table.lines, len(table.columns), table.lines.shape[1]
    first = exchange(placed, r, s, len(terms.left))
    lines[_ITEM_TWIN, r], lines[_ITEM_TWIN, s] = lines[_ITEM_TWIN, s], lines[_ITEM_TWIN, r]
    for side in range(2):
        _hold(terms, table, s if side else r, side, size)
    for term in range(len(terms.left)):
        left, held = terms.left[term], lines[_HELD + term]
        for k in range(0, width, lanes(lines)):
            by_place = load(left, r * width + k) - load(left, s * width + k)
            by_item = load(held, k) - load(held, 2 * width + k)
            store(placed.by_place[first + term], k, by_place)
            store(placed.by_item[first + term], k, by_item)
            store(lines[_OWN], k, load(lines[_OWN], k) + by_place * by_item)
    lines[_OWN, r], lines[_OWN, s] = own_cost(placed, r), own_cost(placed, s)
    earliest = NEVER
    for side in range(2):
        earliest = min(earliest, as_int(_write_swaps(terms, table, s if side else r, side, size)))
    for term in range(len(terms.left)):
        _sweep(table, first + term, now)
    return earliest


@inline
def find_swap(table: SwapTable, which: int, before: int) -> tuple[int, int]:
    """The first swap that has `lows[which]` and was released before step `before`."""
    step, size, (row, column) = lanes(table.deltas), len(table.columns), table.tiles[which]
    real, at = lane_numbers(table.deltas) < size - column, as_int(table.columns[column]) + row * step
    for i in range(row, min(row + step, size)):
        found = (load(table.deltas, at) == table.lows[which]) & (load(table.release, at) < before) & real
        if mask_bits(found):
            return i, column + trailing_zeros(mask_bits(found))
        at += step
    return 0, 0


@inline
def scan_released(table: SwapTable, before: int) -> int:
    """Returns the earliest release. If that is before `before`, ANY becomes the lowest such swap."""
    step, size, never = lanes(table.deltas), len(table.columns), splat(table.deltas, NEVER)
    earliest, found = never, False
    for column in range(0, size, step):
        real, at = lane_numbers(table.deltas) < size - column, as_int(table.columns[column])
        for row in range(0, column + 1, step):
            soonest = never
            for _ in range(min(step, size - row)):
                soonest = minimum(soonest, where(real, load(table.release, at), never))
                at += step
            earliest = minimum(earliest, soonest)
            if mask_bits(soonest < before):
                table.lows[ANY], found = table.lows[ANY] if found else table.ceiling[0], True
                _note_tile(table, ANY, row, column, _lowest_in_tile(table, row, column, before))
    return as_int(lowest(earliest))
