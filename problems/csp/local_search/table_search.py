"""Tabu search and constraint weighting, on a table of every value's conflicts, kept by vector adds."""

from typing import NamedTuple

import numpy as np

from problems.csp.local_search.binary_network import BinaryNetwork, take_values
from problems.csp.local_search.method import (
    MOST_SCANNED,
    SIDEWAYS_PERCENT,
    Method,
    Violated,
    add_violated,
    new_violated,
    note_best,
    remove_violated,
    save_best,
)
from problems.csp.local_search.tabu_ring import TabuRing, clear, free_later, new_ring, take_due
from problems.kernels.bits import nth_set_bit, popcount
from problems.kernels.jit import U, as_int, inline, kernel
from problems.kernels.rng import Rng, below
from problems.kernels.simd import (
    aligned_zeros,
    lanes,
    load,
    load_widened,
    lowest,
    mask_bits,
    minimum,
    splat,
    store,
)
from problems.problem import Array


class Table(NamedTuple):
    conflicts: Array
    """[variable, width]: weighted conflicts, plus `barrier` for a barred, tabu or present value."""
    barrier: int
    heaviest: int
    """No weight may pass this, or conflicts could reach the barrier."""
    values: Array
    weights: Array
    heavy: Array
    """The constraints of weight over 1; the last entry is how many."""
    seen: Array
    ring: TabuRing
    colouring: bool
    """Every constraint is "not equal", so a move changes two cells of a row."""


class Rules(NamedTuple):
    tenure: int
    """Tabu search: the random part of the tenure. 0 means weighting."""
    forgetting: int
    """Weighting: all weights fall by 1 after this many raises."""


class TableSearch(Method):
    """Each run draws its own tenure or rate of forgetting, since no one value suits all instances."""

    def __init__(self, network: BinaryNetwork, constant: int, colouring: bool, weighting: bool) -> None:
        size, constraints = len(network.barred), len(network.constraints)
        degree = max(1, int(np.diff(network.binary.starts).max()))
        dtype = np.int16 if degree <= (400 if weighting else 8000) else np.int32
        barrier = int(np.iinfo(dtype).max) // 2
        self._network, self.constant, self._weighting = network, constant, weighting
        self._violated, self._rules = new_violated(constraints), Rules(0, 0)
        self._table = Table(
            aligned_zeros((size, network.binary.width), dtype),
            barrier,
            (barrier - 1) // degree,
            np.zeros(size, np.int32),
            np.ones(constraints, np.int32),
            np.zeros(constraints + 1, np.int32),
            np.zeros(size, np.int64),
            new_ring(),
            colouring,
        )

    def begin(self, values: Array, rng: Rng) -> None:
        draw = int(rng[0]) % 4
        self._rules = (
            Rules(0, (10, 20, 50, 300)[draw]) if self._weighting else Rules((10, 10, 20, 50)[draw], 0)
        )
        _set_up(self._network, self._table, self._violated, values, rng)

    def advance(self, best: Array, work: int, rng: Rng) -> tuple[int, bool]:
        return _search(self._network, self._table, self._violated, self._rules, work, rng, best), True


@inline
def _add_row(network: BinaryNetwork, conflicts: Array, variable: int, row: int, weight: int) -> None:
    for offset in range(0, network.binary.width, lanes(conflicts)):
        at = variable * network.binary.width + offset
        store(
            conflicts,
            at,
            load(conflicts, at) + load_widened(network.binary.forbidden, row + offset, conflicts) * weight,
        )


@kernel
def _set_up(network: BinaryNetwork, table: Table, violated: Violated, given: Array, rng: Rng) -> None:
    take_values(network, given, table.values, violated, rng)
    for variable in range(len(given)):
        table.seen[variable] = 0
        for value in range(network.binary.width):
            table.conflicts[variable, value] = table.barrier * network.barred[variable, value]
        table.conflicts[variable, table.values[variable]] = table.barrier
    for variable in range(len(given)):
        for arc in network.binary.arcs[network.binary.starts[variable] : network.binary.starts[variable + 1]]:
            _add_row(
                network,
                table.conflicts,
                arc.other,
                arc.table + table.values[variable] * network.binary.width,
                1,
            )
            table.weights[arc.constraint] = 1
    clear(table.ring)
    table.heavy[-1] = 0


@inline
def _move(network: BinaryNetwork, table: Table, violated: Violated, variable: int, new: int) -> None:
    conflicts = table.conflicts
    values = table.values
    width = network.binary.width
    forbidden = network.binary.forbidden
    old = as_int(values[variable])
    values[variable] = new
    conflicts[variable, new] += table.barrier
    for arc in range(
        np.uint64(network.binary.starts[variable]), np.uint64(network.binary.starts[variable + 1])
    ):
        other, constraint = network.binary.arcs[arc].other, network.binary.arcs[arc].constraint
        weight, theirs = table.weights[constraint], values[other]
        if table.colouring:
            conflicts[other, U(old)] -= weight
            conflicts[other, U(new)] += weight
            was, now = theirs == old, theirs == new
        else:
            leaving = network.binary.arcs[arc].table + old * width
            coming = network.binary.arcs[arc].table + new * width
            offset = 0
            while offset < width:
                change = load_widened(forbidden, coming + offset, conflicts)
                change = change - load_widened(forbidden, leaving + offset, conflicts)
                store(
                    conflicts,
                    other * width + offset,
                    load(conflicts, other * width + offset) + change * weight,
                )
                offset += lanes(conflicts)
            was, now = forbidden[U(leaving + theirs)] != 0, forbidden[U(coming + theirs)] != 0
        if was != now:
            if now:
                add_violated(violated, constraint)
            else:
                remove_violated(violated, constraint)


@inline
def _best_move(network: BinaryNetwork, table: Table, violated: Violated, rng: Rng) -> tuple[int, int, int]:
    """Among the variables of violated constraints: the best, its change of cost, and how many there are."""
    conflicts, count, stamp = table.conflicts, violated.counters.count, violated.counters.step
    chosen, best, ties, scanned = -1, table.barrier, 0, 0
    first = below(rng, count - MOST_SCANNED + 1) if count > MOST_SCANNED else 0
    for constraint in violated.listed[first : first + min(count, MOST_SCANNED)]:
        ends = network.constraints[U(constraint)]
        for variable in (ends.first, ends.second):
            if table.seen[variable] == stamp:
                continue
            table.seen[variable], scanned, low = stamp, scanned + 1, splat(conflicts, table.barrier)
            for offset in range(0, network.binary.width, lanes(conflicts)):
                low = minimum(low, load(conflicts, variable * network.binary.width + offset))
            least = as_int(lowest(low))
            change = least + table.barrier - conflicts[variable, U(table.values[variable])]
            if change <= best and least < table.barrier:
                ties = ties + 1 if change == best else 1
                best = change
                if ties == 1 or below(rng, ties) == 0:
                    chosen = as_int(variable)
    return chosen, best, scanned


@inline
def _value_with(network: BinaryNetwork, conflicts: Array, variable: int, least: int, rng: Rng) -> int:
    chosen, ties = 0, 0
    for offset in range(0, network.binary.width, lanes(conflicts)):
        found = mask_bits(load(conflicts, variable * network.binary.width + offset) == least)
        if found:
            ties += popcount(found)
            pick = below(rng, ties)
            if pick < popcount(found):
                chosen = offset + nth_set_bit(found, pick)
    return chosen


@inline
def _reweigh(network: BinaryNetwork, table: Table, constraint: int, change: int) -> None:
    ends = network.constraints[constraint]
    table.weights[constraint] += change
    for variable, other, start in (
        (ends.first, ends.second, ends.table),
        (ends.second, ends.first, ends.reverse_table),
    ):
        row = start + table.values[variable] * network.binary.width
        _add_row(network, table.conflicts, other, row, change)


@inline
def _raise_weights(network: BinaryNetwork, table: Table, violated: Violated, forgetting: int) -> int:
    """Returns the work done."""
    heavy, work = table.heavy, violated.counters.count
    for constraint in violated.listed[:work]:
        if table.weights[constraint] < table.heaviest:
            _reweigh(network, table, constraint, 1)
            if table.weights[constraint] == 2:
                heavy[heavy[-1]] = constraint
                heavy[-1] += 1
    violated.counters.raises += 1
    if violated.counters.raises % forgetting == 0:
        work += heavy[-1]
        for index in range(heavy[-1] - 1, -1, -1):
            _reweigh(network, table, heavy[index], -1)
            if table.weights[heavy[index]] == 1:
                heavy[-1] -= 1
                heavy[index] = heavy[heavy[-1]]
    return 3 * work


@kernel
def _search(
    network: BinaryNetwork, table: Table, violated: Violated, rules: Rules, work: int, rng: Rng, best: Array
) -> int:
    counters, conflicts, vectors = violated.counters, table.conflicts, 1 + network.binary.width // 32
    while work > 0 and counters.count:
        counters.step += 1
        due = take_due(table.ring, counters.step)
        while due >= 0:
            conflicts[U(table.ring.variables[U(due)]), U(table.ring.values[U(due)])] -= table.barrier
            due = as_int(table.ring.next_due[U(due)])
        variable, change, scanned = _best_move(network, table, violated, rng)
        work -= 20 + 3 * scanned * vectors
        if not rules.tenure and (change > 0 or (change == 0 and below(rng, 100) >= SIDEWAYS_PERCENT)):
            work -= _raise_weights(network, table, violated, rules.forgetting) * vectors
        elif variable >= 0:
            old = as_int(table.values[variable])
            new = _value_with(
                network, conflicts, variable, change + conflicts[variable, old] - table.barrier, rng
            )
            _move(network, table, violated, variable, new)
            work -= as_int(network.binary.starts[variable + 1] - network.binary.starts[variable]) * vectors
            if rules.tenure:
                free_later(
                    table.ring, counters.step, below(rng, rules.tenure) + scanned * 3 // 5, variable, old
                )
            else:
                conflicts[variable, old] -= table.barrier
            note_best(violated, table.values, best, variable, old)
    return save_best(violated, table.values, best)
