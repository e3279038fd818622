"""A focused min-conflicts walk without weights, after Rosin's ULSA: strongest on random constraints.

A step takes a violated constraint and changes its older variable, or the other if that is clearly better.
It keeps no table: byte vectors sum the conflicts of the one or two variables that it needs.
"""

from typing import NamedTuple

import numpy as np

from problems.csp.local_search.binary_network import BinaryNetwork, take_values
from problems.csp.local_search.method import (
    Method,
    Violated,
    add_violated,
    new_violated,
    note_best,
    remove_violated,
    save_best,
)
from problems.kernels.bits import nth_set_bit, popcount
from problems.kernels.jit import U, as_int, inline, kernel
from problems.kernels.rng import Rng, below
from problems.kernels.simd import (
    VECTOR_BYTES,
    lane_numbers,
    load,
    lowest,
    mask_bits,
    minimum,
    splat,
    store,
    where,
)
from problems.problem import Array

_BARRIER = 255


class Walk(NamedTuple):
    values: Array
    rows: Array
    """Each value times the tables' width."""
    changed: Array
    """The step at which each variable last changed."""
    sums: Array


class FocusedWalk(Method):
    def __init__(self, network: BinaryNetwork, constant: int) -> None:
        size, self._network, self.constant = len(network.barred), network, constant
        self._violated = new_violated(len(network.constraints))
        values, rows = np.zeros((2, size), np.int32)
        self._walk = Walk(values, rows, np.zeros(size, np.int64), np.zeros(VECTOR_BYTES, np.uint8))

    def begin(self, values: Array, rng: Rng) -> None:
        _set_up(self._network, self._walk, self._violated, values, rng)

    def advance(self, best: Array, work: int, rng: Rng) -> tuple[int, bool]:
        return _search(self._network, self._walk, self._violated, work, rng, best), True


@kernel
def _set_up(network: BinaryNetwork, walk: Walk, violated: Violated, given: Array, rng: Rng) -> None:
    take_values(network, given, walk.values, violated, rng)
    for variable in range(len(given)):
        walk.rows[variable] = walk.values[variable] * network.binary.width
        walk.changed[variable] = -1 - below(rng, 2**30)


@inline
def _best_value(network: BinaryNetwork, walk: Walk, variable: int, rng: Rng) -> tuple[int, int, int]:
    """The best other value of a variable, its change of conflicts, and how many values are as good."""
    present, now, fewest, ties, chosen, block = walk.values[variable], 0, _BARRIER, 0, 0, 0
    while block < network.binary.width:
        sums = splat(walk.sums, 0)
        for arc in range(
            np.uint64(network.binary.starts[variable]), np.uint64(network.binary.starts[variable + 1])
        ):
            row = network.binary.arcs[arc].reverse_table + walk.rows[network.binary.arcs[arc].other] + block
            sums = minimum(sums + load(network.binary.forbidden, row), _BARRIER - 1)
        closed = load(network.barred, variable * network.barred.shape[1] + block) != 0
        if block <= present < block + VECTOR_BYTES:
            store(walk.sums, 0, sums)
            now = as_int(walk.sums[U(present - block)])
            closed = closed | (lane_numbers(walk.sums) == present - block)
        sums = where(closed, splat(walk.sums, _BARRIER), sums)
        least = as_int(lowest(sums))
        if least <= fewest and least < _BARRIER:
            values = mask_bits(sums == least)
            fewest, ties = least, ties * (least == fewest) + popcount(values)
            rank = below(rng, ties)
            if rank < popcount(values):
                chosen = block + nth_set_bit(values, rank)
        block += VECTOR_BYTES
    return chosen, fewest - now if ties else 2 * _BARRIER, ties


@inline
def _relist(network: BinaryNetwork, walk: Walk, violated: Violated, variable: int, new: int) -> None:
    old = walk.values[variable]
    for arc in range(
        np.uint64(network.binary.starts[variable]), np.uint64(network.binary.starts[variable + 1])
    ):
        row = network.binary.arcs[arc].reverse_table + walk.rows[network.binary.arcs[arc].other]
        was, now = network.binary.forbidden[U(row + old)], network.binary.forbidden[U(row + new)]
        if was != now:
            if now:
                add_violated(violated, network.binary.arcs[arc].constraint)
            else:
                remove_violated(violated, network.binary.arcs[arc].constraint)


@kernel
def _search(network: BinaryNetwork, walk: Walk, violated: Violated, work: int, rng: Rng, best: Array) -> int:
    counters = violated.counters
    while work > 0 and counters.count:
        counters.step += 1
        constraint = U(violated.listed[U(below(rng, counters.count))])
        variable, other = network.constraints[constraint].first, network.constraints[constraint].second
        if walk.changed[other] < walk.changed[variable]:
            variable, other = other, variable
        work -= 20 + as_int(network.binary.starts[variable + 1] - network.binary.starts[variable]) * (
            1 + network.binary.width // 48
        )
        new, change, ties = _best_value(network, walk, variable, rng)
        if change > 0 and (walk.changed[other] != counters.step - 1 or not ties):
            other_new, other_change, other_ties = _best_value(network, walk, other, rng)
            if other_change < change or (other_change == change and below(rng, ties + other_ties) >= ties):
                variable, new, ties = other, other_new, other_ties
        if not ties:
            continue
        old = walk.values[variable]
        _relist(network, walk, violated, variable, new)
        walk.values[variable] = new
        walk.rows[variable] = new * network.binary.width
        walk.changed[variable] = counters.step
        note_best(violated, walk.values, best, variable, old)
    return save_best(violated, walk.values, best)
