"""Tabu search and constraint weighting, on a table of every value's conflicts, kept by vector adds."""

from typing import NamedTuple

import numpy as np

from problems.bits import nth_set_bit, popcount
from problems.csp.repair.arcs import CONSTRAINT, OTHER, OUTWARD, PackedArcs, take_values
from problems.csp.repair.method import (
    COUNT,
    MOST_SCANNED,
    RAISES,
    SIDEWAYS_PERCENT,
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
from problems.simd import aligned_zeros, lanes, load, load_widened, lowest, mask_bits, minimum, splat, store

_RING = 1024


class Table(NamedTuple):
    conflicts: Array
    """[variable, width]: weighted conflicts, plus `wall` if the value is barred, tabu or the present one."""
    wall: int
    heaviest: int
    """No weight may pass this, or conflicts could reach the wall."""
    values: Array
    weights: Array
    heavy: Array
    """The constraints of weight over 1; the last entry is how many."""
    seen: Array
    releases: Array
    """A ring of the cells that stop being tabu at each coming step, or -1."""
    colouring: bool
    """Every constraint is "not equal", so a move changes two cells of a row."""


class Rules(NamedTuple):
    tenure: int
    """Tabu search: the random part of the tenure. 0 means weighting."""
    forgetting: int
    """Weighting: all weights fall by 1 after this many raises."""


class TableSearch(Method):
    """Each run draws its own tenure or rate of forgetting, since no one value suits all instances."""

    def __init__(self, net: PackedArcs, constant: int, colouring: bool, weighting: bool) -> None:
        size, constraints = len(net.barred), len(net.scopes)
        degree = max(1, int(np.diff(net.starts).max()))
        dtype = np.int16 if degree <= (400 if weighting else 8000) else np.int32
        wall = int(np.iinfo(dtype).max) // 2
        self._net, self.constant, self._weighting = net, constant, weighting
        self._violated, self._rules = new_violated(constraints), Rules(0, 0)
        self._table = Table(
            aligned_zeros((size, net.width), dtype),
            wall,
            (wall - 1) // degree,
            np.zeros(size, np.int32),
            np.ones(constraints, np.int32),
            np.zeros(constraints + 1, np.int32),
            np.zeros(size, np.int64),
            np.zeros(_RING, np.int64),
            colouring,
        )

    def begin(self, values: Array, rng: Rng) -> None:
        draw = int(rng[0]) % 4
        self._rules = (
            Rules(0, (10, 20, 50, 300)[draw]) if self._weighting else Rules((10, 10, 20, 50)[draw], 0)
        )
        _set_up(self._net, self._table, self._violated, values, rng)

    def go_on(self, best: Array, work: int, rng: Rng) -> tuple[int, bool]:
        return _search(self._net, self._table, self._violated, self._rules, work, rng, best), True


@inline
def _add_row(net: PackedArcs, conflicts: Array, variable: int, row: int, weight: int) -> None:
    for offset in range(0, net.width, lanes(conflicts)):
        at = variable * net.width + offset
        store(
            conflicts, at, load(conflicts, at) + load_widened(net.forbidden, row + offset, conflicts) * weight
        )


@kernel
def _set_up(net: PackedArcs, table: Table, violated: Violated, given: Array, rng: Rng) -> None:
    take_values(net, given, table.values, violated, rng)
    for variable in range(len(given)):
        table.seen[variable] = 0
        for value in range(net.width):
            table.conflicts[variable, value] = table.wall * net.barred[variable, value]
        table.conflicts[variable, table.values[variable]] = table.wall
    for variable in range(len(given)):
        for arc in net.arcs[net.starts[variable] : net.starts[variable + 1]]:
            _add_row(net, table.conflicts, arc[OTHER], arc[OUTWARD] + table.values[variable] * net.width, 1)
            table.weights[arc[CONSTRAINT]] = 1
    for slot in range(_RING):
        table.releases[slot] = -1
    table.heavy[-1] = 0


@inline
def _move(net: PackedArcs, table: Table, violated: Violated, variable: int, new: int) -> None:
    conflicts, values, width, forbidden = table.conflicts, table.values, net.width, net.forbidden
    old = as_int(values[variable])
    values[variable] = new
    conflicts[variable, new] += table.wall
    for arc in range(np.uint64(net.starts[variable]), np.uint64(net.starts[variable + 1])):
        other, constraint = net.arcs[arc, OTHER], net.arcs[arc, CONSTRAINT]
        weight, theirs = table.weights[constraint], values[other]
        if table.colouring:
            conflicts[other, U(old)] -= weight
            conflicts[other, U(new)] += weight
            was, now = theirs == old, theirs == new
        else:
            leaving, coming = net.arcs[arc, OUTWARD] + old * width, net.arcs[arc, OUTWARD] + new * width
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
                enlist(violated, constraint)
            else:
                delist(violated, constraint)


@inline
def _best_move(net: PackedArcs, table: Table, violated: Violated, rng: Rng) -> tuple[int, int, int]:
    """Among the variables of violated constraints: the best, its change of cost, and how many there are."""
    conflicts, count, stamp = table.conflicts, violated.counters[COUNT], violated.counters[STEP]
    chosen, best, ties, scanned = -1, table.wall, 0, 0
    first = below(rng, count - MOST_SCANNED + 1) if count > MOST_SCANNED else 0
    for constraint in violated.listed[first : first + min(count, MOST_SCANNED)]:
        for side in range(2):
            variable = net.scopes[U(constraint), side]
            if table.seen[variable] == stamp:
                continue
            table.seen[variable], scanned, low = stamp, scanned + 1, splat(conflicts, table.wall)
            for offset in range(0, net.width, lanes(conflicts)):
                low = minimum(low, load(conflicts, variable * net.width + offset))
            least = as_int(lowest(low))
            change = least + table.wall - conflicts[variable, U(table.values[variable])]
            if change <= best and least < table.wall:
                ties = ties + 1 if change == best else 1
                best = change
                if ties == 1 or below(rng, ties) == 0:
                    chosen = as_int(variable)
    return chosen, best, scanned


@inline
def _value_with(net: PackedArcs, conflicts: Array, variable: int, least: int, rng: Rng) -> int:
    chosen, ties = 0, 0
    for offset in range(0, net.width, lanes(conflicts)):
        found = mask_bits(load(conflicts, variable * net.width + offset) == least)
        if found:
            ties += popcount(found)
            pick = below(rng, ties)
            if pick < popcount(found):
                chosen = offset + nth_set_bit(found, pick)
    return chosen


@inline
def _reweigh(net: PackedArcs, table: Table, constraint: int, change: int) -> None:
    first, second = net.scopes[constraint, 0], net.scopes[constraint, 1]
    table.weights[constraint] += change
    for side, (variable, other) in enumerate(((first, second), (second, first))):
        row = net.scopes[constraint, 2 + side] + table.values[variable] * net.width
        _add_row(net, table.conflicts, other, row, change)


@inline
def _raise_weights(net: PackedArcs, table: Table, violated: Violated, forgetting: int) -> int:
    """Returns the work done."""
    heavy, work = table.heavy, violated.counters[COUNT]
    for constraint in violated.listed[:work]:
        if table.weights[constraint] < table.heaviest:
            _reweigh(net, table, constraint, 1)
            if table.weights[constraint] == 2:
                heavy[heavy[-1]] = constraint
                heavy[-1] += 1
    violated.counters[RAISES] += 1
    if violated.counters[RAISES] % forgetting == 0:
        work += heavy[-1]
        for index in range(heavy[-1] - 1, -1, -1):
            _reweigh(net, table, heavy[index], -1)
            if table.weights[heavy[index]] == 1:
                heavy[-1] -= 1
                heavy[index] = heavy[heavy[-1]]
    return 3 * work


@kernel
def _search(
    net: PackedArcs, table: Table, violated: Violated, rules: Rules, work: int, rng: Rng, best: Array
) -> int:
    counters, conflicts, releases, vectors = (
        violated.counters,
        table.conflicts,
        table.releases,
        1 + net.width // 32,
    )
    while work > 0 and counters[COUNT]:
        counters[STEP] += 1
        slot = counters[STEP] % _RING
        if releases[slot] >= 0:
            conflicts[releases[slot] >> 32, U(releases[slot])] -= table.wall
            releases[slot] = -1
        variable, change, scanned = _best_move(net, table, violated, rng)
        work -= 20 + 3 * scanned * vectors
        if not rules.tenure and (change > 0 or (change == 0 and below(rng, 100) >= SIDEWAYS_PERCENT)):
            work -= _raise_weights(net, table, violated, rules.forgetting) * vectors
        elif variable >= 0:
            old = as_int(table.values[variable])
            new = _value_with(net, conflicts, variable, change + conflicts[variable, old] - table.wall, rng)
            _move(net, table, violated, variable, new)
            work -= as_int(net.starts[variable + 1] - net.starts[variable]) * vectors
            if rules.tenure:
                slot += 1 + min(below(rng, rules.tenure) + scanned * 3 // 5, _RING // 2)
                while releases[slot % _RING] >= 0:
                    slot += 1
                releases[slot % _RING] = variable << 32 | old
            else:
                conflicts[variable, old] -= table.wall
            note_best(violated, table.values, best, variable, old)
    return save_best(violated, table.values, best)
