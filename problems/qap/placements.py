"""What each item would cost in each place, given where the other items are.

A swap changes these costs by one outer product per term, and needs only two rows and two columns of them.
So products wait, and are added to what is read, until one pass over the matrix can take in four.
"""

from typing import NamedTuple

import numpy as np

from problems.kernels.jit import U64, U, as_int, inline, kernel
from problems.kernels.simd import aligned_zeros, lanes, load, splat, store
from problems.problem import Array
from problems.qap.terms import Terms

_MOST_WAITING = 4


class Placements(NamedTuple):
    items: Array
    """The current permutation."""
    costs: Array
    """[item, place], without the products that wait."""
    by_place: Array
    """[product, place]: one factor of each."""
    by_item: Array
    """[product, place]: the other, for the item that is now in that place."""
    waiting: Array


def new_placements(terms: Terms) -> Placements:
    (_, size, width), dtype = terms.left.shape, terms.left.dtype
    by_place, by_item = aligned_zeros((2, _MOST_WAITING, width), dtype)
    costs = aligned_zeros((width, width), dtype)
    return Placements(np.zeros(size, np.int32), costs, by_place, by_item, np.zeros(1, np.int64))


@kernel
def count_placements(terms: Terms, placed: Placements, first: int, last: int) -> None:
    """Count the items `first` to `last` from scratch, four at a time and two vectors of places wide."""
    costs, items, width, step = placed.costs, placed.items, len(placed.costs), lanes(placed.costs)
    placed.waiting[0] = 0
    for item in range(first, last, 4):
        for near in range(0, width, 2 * step):
            far, at = min(near + step, width - step), item * width
            a, e = load(terms.linear, at + near), load(terms.linear, at + far)
            b, f = load(terms.linear, at + width + near), load(terms.linear, at + width + far)
            c, g = load(terms.linear, at + 2 * width + near), load(terms.linear, at + 2 * width + far)
            d, h = load(terms.linear, at + 3 * width + near), load(terms.linear, at + 3 * width + far)
            for term in range(len(terms.left)):
                left, right = terms.left[term], terms.right[term]
                for k in range(U64(len(items))):
                    one, two = load(left, as_int(k) * width + near), load(left, as_int(k) * width + far)
                    row = right[U(items[k])]
                    a, e = a + one * row[U64(item)], e + two * row[U64(item)]
                    b, f = b + one * row[U64(item + 1)], f + two * row[U64(item + 1)]
                    c, g = c + one * row[U64(item + 2)], g + two * row[U64(item + 2)]
                    d, h = d + one * row[U64(item + 3)], h + two * row[U64(item + 3)]
            for offset, (one, two) in enumerate(((a, e), (b, f), (c, g), (d, h))):
                store(costs, at + offset * width + near, one)
                store(costs, at + offset * width + far, two)


@inline
def _take_in_products(placed: Placements) -> None:
    costs, by_place, by_item, width = placed.costs, placed.by_place, placed.by_item, len(placed.costs)
    for j in range(U64(len(placed.items))):
        one, two = splat(costs, by_item[0, j]), splat(costs, by_item[1, j])
        three, four = splat(costs, by_item[2, j]), splat(costs, by_item[3, j])
        row, at = placed.items[j] * width, 0
        while at < width:
            first = load(by_place, at) * one + load(by_place, width + at) * two
            second = load(by_place, 2 * width + at) * three + load(by_place, 3 * width + at) * four
            store(costs, row + at, load(costs, row + at) + first + second)
            at += lanes(costs)
    placed.waiting[0] = 0


@inline
def exchange(placed: Placements, r: int, s: int, products: int) -> int:
    """Swap two places' items. Returns the first of the `products` rows of factors that the caller fills."""
    if placed.waiting[0] == _MOST_WAITING:
        _take_in_products(placed)
    items, by_item, first = placed.items, placed.by_item, placed.waiting[0]
    items[U(r)], items[U(s)] = items[U(s)], items[U(r)]
    for product in range(_MOST_WAITING):
        by_item[product, U(r)], by_item[product, U(s)] = by_item[product, U(s)], by_item[product, U(r)]
    placed.waiting[0] += products
    return first


@inline
def read_crossing(placed: Placements, r: int, count: int, out: Array) -> None:
    """For each place k below `count`: what k's item would cost in place r, plus r's item in place k."""
    costs, items, width = placed.costs, placed.items, len(placed.costs)
    for k in range(U64(count)):
        out[k] = costs[U(items[k]), U(r)]
    for k in range(0, count, lanes(costs)):
        store(out, k, load(out, k) + load(costs, items[U(r)] * width + k))
    for product in range(placed.waiting[0]):
        by_place, by_item = placed.by_place[product], placed.by_item[product]
        here, this = splat(costs, by_place[U(r)]), splat(costs, by_item[U(r)])
        for k in range(0, count, lanes(costs)):
            store(out, k, load(out, k) + load(by_item, k) * here + load(by_place, k) * this)


@inline
def own_cost(placed: Placements, r: int) -> int:
    """What the item in place r costs there."""
    cost = placed.costs[U(placed.items[U(r)]), U(r)]
    for product in range(placed.waiting[0]):
        cost += placed.by_place[product, U(r)] * placed.by_item[product, U(r)]
    return cost
