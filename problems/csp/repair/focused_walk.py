"""A focused min-conflicts walk without weights, after Rosin's ULSA: strongest on random constraints.

A step takes a violated constraint and changes its older variable, or the other if that is clearly better.
It keeps no table: byte vectors sum the conflicts of the one or two variables that it needs.
"""

from typing import NamedTuple

import numpy as np

from problems.bits import nth_set_bit, popcount
from problems.csp.repair.arcs import CONSTRAINT, INWARD, OTHER, PackedArcs, take_values
from problems.csp.repair.method import (
    COUNT,
    STEP,
    Method,
    Violated,
    delist,
    enlist,
    new_violated,
    note_best,
    save_best,
)
from problems.jit import U, as_int, inline, kernel
from problems.problem import Array
from problems.rng import Rng, below
from problems.simd import VECTOR_BYTES, lane_numbers, load, lowest, mask_bits, minimum, splat, store, where

_WALL = 255


class Walk(NamedTuple):
    values: Array
    rows: Array
    """Each value times the tables' width."""
    changed: Array
    """The step at which each variable last changed."""
    sums: Array


class FocusedWalk(Method):
    def __init__(self, net: PackedArcs, constant: int) -> None:
        size, self._net, self.constant = len(net.barred), net, constant
        self._violated = new_violated(len(net.scopes))
        values, rows = np.zeros((2, size), np.int32)
        self._walk = Walk(values, rows, np.zeros(size, np.int64), np.zeros(VECTOR_BYTES, np.uint8))

    def begin(self, values: Array, rng: Rng) -> None:
        _set_up(self._net, self._walk, self._violated, values, rng)

    def go_on(self, best: Array, work: int, rng: Rng) -> tuple[int, bool]:
        return _search(self._net, self._walk, self._violated, work, rng, best), True


@kernel
def _set_up(net: PackedArcs, walk: Walk, violated: Violated, given: Array, rng: Rng) -> None:
    take_values(net, given, walk.values, violated, rng)
    for variable in range(len(given)):
        walk.rows[variable], walk.changed[variable] = (
            walk.values[variable] * net.width,
            -1 - below(rng, 2**30),
        )


@inline
def _best_value(net: PackedArcs, walk: Walk, variable: int, rng: Rng) -> tuple[int, int, int]:
    """The best other value of a variable, its change of conflicts, and how many values are as good."""
    present, now, fewest, ties, chosen, block = walk.values[variable], 0, _WALL, 0, 0, 0
    while block < net.width:
        sums = splat(walk.sums, 0)
        for arc in range(np.uint64(net.starts[variable]), np.uint64(net.starts[variable + 1])):
            row = net.arcs[arc, INWARD] + walk.rows[net.arcs[arc, OTHER]] + block
            sums = minimum(sums + load(net.forbidden, row), _WALL - 1)
        closed = load(net.barred, variable * net.barred.shape[1] + block) != 0
        if block <= present < block + VECTOR_BYTES:
            store(walk.sums, 0, sums)
            now, closed = (
                as_int(walk.sums[U(present - block)]),
                closed | (lane_numbers(walk.sums) == present - block),
            )
        sums = where(closed, splat(walk.sums, _WALL), sums)
        least = as_int(lowest(sums))
        if least <= fewest and least < _WALL:
            values = mask_bits(sums == least)
            fewest, ties = least, ties * (least == fewest) + popcount(values)
            rank = below(rng, ties)
            if rank < popcount(values):
                chosen = block + nth_set_bit(values, rank)
        block += VECTOR_BYTES
    return chosen, fewest - now if ties else 2 * _WALL, ties


@inline
def _relist(net: PackedArcs, walk: Walk, violated: Violated, variable: int, new: int) -> None:
    old = walk.values[variable]
    for arc in range(np.uint64(net.starts[variable]), np.uint64(net.starts[variable + 1])):
        row = net.arcs[arc, INWARD] + walk.rows[net.arcs[arc, OTHER]]
        was, now = net.forbidden[U(row + old)], net.forbidden[U(row + new)]
        if was != now:
            if now:
                enlist(violated, net.arcs[arc, CONSTRAINT])
            else:
                delist(violated, net.arcs[arc, CONSTRAINT])


@kernel
def _search(net: PackedArcs, walk: Walk, violated: Violated, work: int, rng: Rng, best: Array) -> int:
    counters = violated.counters
    while work > 0 and counters[COUNT]:
        counters[STEP] += 1
        constraint = U(violated.listed[U(below(rng, counters[COUNT]))])
        variable, other = net.scopes[constraint, 0], net.scopes[constraint, 1]
        if walk.changed[other] < walk.changed[variable]:
            variable, other = other, variable
        work -= 20 + as_int(net.starts[variable + 1] - net.starts[variable]) * (1 + net.width // 48)
        new, change, ties = _best_value(net, walk, variable, rng)
        if change > 0 and (walk.changed[other] != counters[STEP] - 1 or not ties):
            other_new, other_change, other_ties = _best_value(net, walk, other, rng)
            if other_change < change or (other_change == change and below(rng, ties + other_ties) >= ties):
                variable, new, ties = other, other_new, other_ties
        if not ties:
            continue
        old = walk.values[variable]
        _relist(net, walk, violated, variable, new)
        walk.values[variable], walk.rows[variable], walk.changed[variable] = (
            new,
            new * net.width,
            counters[STEP],
        )
        note_best(violated, walk.values, best, variable, old)
    return save_best(violated, walk.values, best)
