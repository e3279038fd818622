"""A focused min-conflicts walk without weights, after Rosin's ULSA: strongest on random constraints.

A step takes a violated constraint and changes its older variable, or the other if that is clearly better.
It keeps no table: one byte vector per arc sums the conflicts of the one or two variables that it needs.
"""

from typing import NamedTuple

import numpy as np

from problems.bits import ONE, popcount, trailing_zeros
from problems.csp.repair.arcs import CONSTRAINT, INWARD, OTHER, Arcs, take_values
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
from problems.jit import inline, kernel
from problems.problem import Array
from problems.rng import Rng, below
from problems.simd import VECTOR_BYTES, lane_numbers, load, lowest, mask_bits, splat, store, where

U = np.uint32
_WALL = 255


class Walk(NamedTuple):
    values: Array
    rows: Array
    """Each value times the tables' width."""
    changed: Array
    """The step at which each variable last changed."""
    sums: Array


class FocusedWalk(Method):
    """A domain must fit in one vector, and a variable be in fewer than 255 constraints."""

    def __init__(self, net: Arcs, constant: int) -> None:
        size, self._net, self.constant = len(net.barred), net, constant
        self._violated = new_violated(len(net.scopes))
        self._walk = Walk(
            *np.zeros((2, size), np.int32), np.zeros(size, np.int64), np.zeros(VECTOR_BYTES, np.uint8)
        )

    def begin(self, values: Array, rng: Rng) -> None:
        _set_up(self._net, self._walk, self._violated, values, rng)

    def go_on(self, best: Array, work: int, rng: Rng) -> tuple[int, bool]:
        return _search(self._net, self._walk, self._violated, work, rng, best), True


@kernel
def _set_up(net: Arcs, walk: Walk, violated: Violated, given: Array, rng: Rng) -> None:
    take_values(net, given, walk.values, violated, rng)
    for variable in range(len(given)):
        walk.rows[variable], walk.changed[variable] = (
            walk.values[variable] * net.width,
            -1 - below(rng, 2**30),
        )


@inline
def _best_values(net: Arcs, walk: Walk, variable: int) -> tuple[int, int, np.uint64]:
    """A variable's conflicts now, the fewest that another value has, and the values that have them."""
    sums, value = splat(walk.sums, 0), walk.values[variable]
    for arc in range(np.uint64(net.starts[variable]), np.uint64(net.starts[variable + 1])):
        sums = sums + load(net.forbidden, net.arcs[arc, INWARD] + walk.rows[net.arcs[arc, OTHER]])
    store(walk.sums, 0, sums)
    closed = (load(net.barred, variable * net.barred.shape[1]) != 0) | (lane_numbers(walk.sums) == value)
    sums = where(closed, splat(walk.sums, _WALL), sums)
    least = lowest(sums)
    return np.int64(walk.sums[U(value)]), np.int64(least), mask_bits(sums == least)


@inline
def _relist(net: Arcs, walk: Walk, violated: Violated, variable: int, new: int) -> None:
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
def _search(net: Arcs, walk: Walk, violated: Violated, work: int, rng: Rng, best: Array) -> int:
    counters = violated.counters
    while work > 0 and counters[COUNT]:
        counters[STEP] += 1
        constraint = U(violated.listed[U(below(rng, counters[COUNT]))])
        variable, other = net.scopes[constraint, 0], net.scopes[constraint, 1]
        if walk.changed[other] < walk.changed[variable]:
            variable, other = other, variable
        work -= 20 + np.int64(net.starts[variable + 1] - net.starts[variable])
        now, least, values = _best_values(net, walk, variable)
        if least > now and (walk.changed[other] != counters[STEP] - 1 or least == _WALL):
            other_now, other_least, other_values = _best_values(net, walk, other)
            lead, count = (least - now) - (other_least - other_now), popcount(values)
            if lead > 0 or (lead == 0 and below(rng, count + popcount(other_values)) >= count):
                variable, least, values = other, other_least, other_values
        if least == _WALL:
            continue
        for _ in range(below(rng, popcount(values))):
            values &= values - ONE
        old, new = walk.values[variable], trailing_zeros(values)
        _relist(net, walk, violated, variable, new)
        walk.values[variable], walk.rows[variable], walk.changed[variable] = (
            new,
            new * net.width,
            counters[STEP],
        )
        note_best(violated, walk.values, best, variable, old)
    return save_best(violated, walk.values, best)
