"""The focused walk for domains of up to 32 values, where a table's row is one word.

Each arc keeps the row for its other variable's present value. So a variable's conflicts are a sum over
adjacent words, and the tables are read only after a move. Its rule is that of `focused_walk`.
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
from problems.kernels.bits import ONE, nth_set_bit, popcount, trailing_zeros
from problems.kernels.jit import U64, U, as_int, inline, kernel
from problems.kernels.rng import Rng, below
from problems.kernels.simd import aligned_zeros, bits_mask, load, lowest, mask_bits, splat, store, where
from problems.preparation import shared
from problems.problem import Array

_BARRIER, _GROUP = 255, 8
_MOST_ARCS = 200_000


class Rows(NamedTuple):
    starts: Array
    """Where each variable's arcs begin. They are padded to whole groups with arcs that forbid nothing."""
    imposed: Array
    """For each variable, [value, arc]: what that value forbids the other variable."""
    mates: Array
    """By arc: the same constraint, seen from the other variable."""
    constraints: Array
    barred: Array
    values: int


class Walk(NamedTuple):
    values: Array
    forbidden: Array
    """By arc: the values that the other variable now forbids."""
    changed: Array
    sums: Array


def suits(network: BinaryNetwork) -> bool:
    arcs = network.binary
    return arcs.width <= 32 and len(arcs.arcs) <= _MOST_ARCS and np.diff(arcs.starts).max() < _BARRIER - 1


@shared
def _rows_of(network: BinaryNetwork) -> Rows:
    binary, arcs = network.binary, network.binary.arcs
    degrees, width = np.diff(binary.starts).astype(np.int64), binary.width
    padded = -(-degrees // _GROUP) * _GROUP
    starts, owners = np.concatenate([[0], np.cumsum(padded)]), np.repeat(np.arange(len(degrees)), degrees)
    ranks = np.arange(len(arcs)) - binary.starts[owners]
    places, imposed = starts[owners] + ranks, aligned_zeros(int(starts[-1]) * width + _GROUP, U)
    words = np.packbits(binary.forbidden[:-32].reshape(-1, width), axis=1, bitorder="little")
    words = words.view(f"<u{width // 8}").ravel()
    for value in range(width):
        rows = np.minimum(arcs["table"] // width + value, len(words) - 1)
        imposed[starts[owners] * width + value * padded[owners] + ranks] = words[rows]
    mates, constraints = np.full((2, starts[-1] + 1), starts[-1], U)
    first, second = places[np.argsort(arcs["constraint"], kind="stable")].reshape(-1, 2).T
    mates[first], mates[second], constraints[places] = second, first, arcs["constraint"]
    barred = np.packbits(network.barred[:, :32], axis=1, bitorder="little").view("<u4").ravel()
    return Rows(starts.astype(U), imposed, mates, constraints, barred, width)


class NarrowWalk(Method):
    def __init__(self, network: BinaryNetwork, constant: int) -> None:
        size, self._network, self.constant = len(network.barred), network, constant
        self._violated, self._rows = new_violated(len(network.constraints)), _rows_of(network)
        forbidden = aligned_zeros(len(self._rows.mates), U)
        self._walk = Walk(
            np.zeros(size, np.int32), forbidden, np.zeros(size, np.int64), np.zeros(32, np.uint8)
        )

    def begin(self, values: Array, rng: Rng) -> None:
        _set_up(self._network, self._rows, self._walk, self._violated, values, rng)

    def advance(self, best: Array, work: int, rng: Rng) -> tuple[int, bool]:
        return _search(self._network, self._rows, self._walk, self._violated, work, rng, best), True


@inline
def _impose(rows: Rows, walk: Walk, variable: int) -> None:
    start, end = U64(rows.starts[U(variable)]), U64(rows.starts[U(variable + 1)])
    at = start * U64(rows.values - 1) + U64(walk.values[U(variable)]) * (end - start)
    while start < end:
        for offset in range(_GROUP):
            arc = start + U64(offset)
            walk.forbidden[rows.mates[arc]] = rows.imposed[at + arc]
        start += U64(_GROUP)


@kernel
def _set_up(
    network: BinaryNetwork, rows: Rows, walk: Walk, violated: Violated, given: Array, rng: Rng
) -> None:
    take_values(network, given, walk.values, violated, rng)
    for variable in range(len(given)):
        walk.changed[variable] = -1 - below(rng, 2**30)
        _impose(rows, walk, variable)


@inline
def _best_value(rows: Rows, walk: Walk, variable: int, rng: Rng) -> tuple[int, int, int]:
    """The best other value of a variable, its change of conflicts, and how many values are as good."""
    arc = U64(rows.starts[U(variable)])
    end = U64(rows.starts[U(variable + 1)])
    present = walk.values[U(variable)]
    even = odd = splat(walk.sums, 0)
    while arc < end:
        for offset in range(0, _GROUP, 2):
            even = where(bits_mask(walk.forbidden[arc + U64(offset)]), even + 1, even)
            odd = where(bits_mask(walk.forbidden[arc + U64(offset + 1)]), odd + 1, odd)
        arc += U64(_GROUP)
    store(walk.sums, 0, even + odd)
    closed = bits_mask(U(rows.barred[U(variable)] | U(1) << U(present)))
    sums = where(closed, splat(walk.sums, _BARRIER), even + odd)
    least = as_int(lowest(sums))
    if least == _BARRIER:
        return 0, 2 * _BARRIER, 0
    values = mask_bits(sums == least)
    ties = popcount(values)
    return _nth(values, below(rng, ties)), least - as_int(walk.sums[U(present)]), ties


@inline
def _nth(values: np.uint64, rank: int) -> int:
    """It is nearly always one of the first few."""
    if rank > 3:
        return nth_set_bit(values, rank)
    for passed in range(3):
        values &= values - U64(rank > passed)
    return trailing_zeros(values)


@inline
def _relist(rows: Rows, walk: Walk, violated: Violated, variable: int, old: int, new: int) -> None:
    start, end = as_int(rows.starts[U(variable)]), as_int(rows.starts[U(variable + 1)])
    for first in range(start, end, 64):
        was = now = U64(0)
        for arc in range(first, min(end, first + 64), _GROUP):
            words = load(walk.forbidden, arc)
            was |= mask_bits(words & (1 << old) != 0) << U64(arc - first)
            now |= mask_bits(words & (1 << new) != 0) << U64(arc - first)
        gone, come = was & ~now, now & ~was
        while gone:
            remove_violated(violated, rows.constraints[U(first + trailing_zeros(gone))])
            gone &= gone - ONE
        while come:
            add_violated(violated, rows.constraints[U(first + trailing_zeros(come))])
            come &= come - ONE


@kernel
def _search(
    network: BinaryNetwork, rows: Rows, walk: Walk, violated: Violated, work: int, rng: Rng, best: Array
) -> int:
    counters = violated.counters
    while work > 0 and counters.count:
        counters.step += 1
        constraint = U(violated.listed[U(below(rng, counters.count))])
        variable, other = network.constraints[constraint].first, network.constraints[constraint].second
        if walk.changed[other] < walk.changed[variable]:
            variable, other = other, variable
        work -= 12 + as_int(rows.starts[variable + 1] - rows.starts[variable]) // 2
        new, change, ties = _best_value(rows, walk, variable, rng)
        if change > 0 and (walk.changed[other] != counters.step - 1 or not ties):
            other_new, other_change, other_ties = _best_value(rows, walk, other, rng)
            if other_change < change or (other_change == change and below(rng, ties + other_ties) >= ties):
                variable, new, ties = other, other_new, other_ties
        if not ties:
            continue
        old = as_int(walk.values[variable])
        walk.values[variable], walk.changed[variable] = new, counters.step
        _relist(rows, walk, violated, variable, old, new)
        _impose(rows, walk, variable)
        note_best(violated, walk.values, best, variable, old)
    return save_best(violated, walk.values, best)
