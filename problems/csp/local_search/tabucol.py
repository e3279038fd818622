"""Hertz and de Werra's TabuCol, with Galinier and Hao's tenure, for graphs of up to a few thousand vertices.

A step takes the best new colour of any vertex in conflict. The table of conflicts is kept by colour, so that
a move is two vector sums. The few vertices in conflict also have a row each, for scoring their colours.
"""

from typing import NamedTuple

import numpy as np

from problems.csp.colouring import Colouring
from problems.csp.local_search.method import (
    Method,
    Violated,
    new_violated,
    note_best,
    note_start,
    reset,
    save_best,
)
from problems.csp.local_search.tabu_ring import TabuRing, clear, free_later, new_ring, take_due
from problems.kernels.bits import ONE, bit, nth_set_bit, popcount, trailing_zeros
from problems.kernels.jit import U64, U, as_int, inline, kernel
from problems.kernels.rng import Rng, below
from problems.kernels.simd import (
    aligned_zeros,
    lanes,
    load,
    load_widened,
    lowest,
    mask_bits,
    minimum,
    padded,
    splat,
    store,
)
from problems.preparation import shared
from problems.problem import Array

_BARRIER, _MOST_SCANNED = 16_000, 256


class Neighbours(NamedTuple):
    joined: Array
    """uint8[vertex, vertex], with rows of whole words' length."""
    bits: Array
    """The same as [vertex, word]."""


class Colours(NamedTuple):
    of: Array
    conflicts: Array
    """[colour, vertex]: its neighbours of that colour, plus the barrier if that is tabu or its own."""
    classes: Array
    """[colour, word]"""
    own: Array
    """By vertex: its neighbours of its own colour."""
    listed: Array
    """The vertices in conflict. The last entry is how many."""
    position: Array
    """In `listed`. The others have a spare one."""
    rows: Array
    """[position, colour]: a copy of `conflicts`, padded with the barrier."""
    lows: Array
    """By position: a vector whose least is that vertex's best change."""
    tied: Array
    ring: TabuRing


@shared
def _neighbours_of(problem: Colouring) -> Neighbours:
    joined = aligned_zeros((problem.size, -(-problem.size // 64) * 64), np.uint8)
    one, other = problem.scopes.T
    joined[one, other] = joined[other, one] = 1
    return Neighbours(joined, np.packbits(joined, axis=1, bitorder="little").view("<u8"))


class TabuCol(Method):
    def __init__(self, problem: Colouring) -> None:
        size, self._graph, self._violated = problem.size, _neighbours_of(problem), new_violated(0)
        of, own, listed, position = np.zeros((4, size + 1), np.int32)
        rows = aligned_zeros((size + 1, padded(problem.colors, np.int16)), np.int16)
        rows[:] = _BARRIER
        self._colours = Colours(
            of[:size],
            aligned_zeros((problem.colors, self._graph.joined.shape[1]), np.int16),
            np.zeros((problem.colors, self._graph.bits.shape[1]), U64),
            own,
            listed,
            position,
            rows,
            aligned_zeros((_MOST_SCANNED, 16), np.int16),
            np.zeros(_MOST_SCANNED + 1, np.int32),
            new_ring(),
        )

    def begin(self, values: Array, rng: Rng) -> None:
        _set_up(self._graph, self._colours, self._violated, values)

    def advance(self, best: Array, work: int, rng: Rng) -> tuple[int, bool]:
        return _search(self._graph, self._colours, self._violated, work, rng, best), len(
            self._colours.classes
        ) > 1


@inline
def _change_own(colours: Colours, vertex: int, change: int) -> None:
    """List the vertex if it enters conflict, and unlist it if it leaves."""
    before, listed, rows = colours.own[U(vertex)], colours.listed, colours.rows
    colours.own[U(vertex)] = before + change
    if before == 0 and change:
        at = U(listed[-1])
        listed[at], colours.position[U(vertex)], listed[-1] = vertex, at, at + 1
        for colour in range(U64(len(colours.classes))):
            rows[at, colour] = colours.conflicts[colour, U(vertex)]
    elif before + change == 0 and change:
        listed[-1] -= 1
        end, at, width = as_int(listed[-1]), U(colours.position[U(vertex)]), rows.shape[1]
        listed[at], colours.position[U(listed[U(end)])] = listed[U(end)], at
        colours.position[U(vertex)], offset = len(colours.of), 0
        while offset < width:
            store(rows, at * width + offset, load(rows, end * width + offset))
            offset += lanes(rows)


@inline
def _add_neighbours(graph: Neighbours, conflicts: Array, vertex: int, colour: int, sign: int) -> None:
    width, at = conflicts.shape[1], 0
    while at < width:
        for part in range(at, at + 64, lanes(conflicts)):
            joined = load_widened(graph.joined, vertex * width + part, conflicts)
            store(conflicts, colour * width + part, load(conflicts, colour * width + part) + joined * sign)
        at += 64


@inline
def _shift(colours: Colours, vertex: int, colour: int, amount: int) -> None:
    colours.conflicts[U(colour), U(vertex)] += amount
    colours.rows[U(colours.position[U(vertex)]), U(colour)] += amount


@kernel
def _set_up(graph: Neighbours, colours: Colours, violated: Violated, given: Array) -> None:
    conflicts = colours.conflicts
    conflicts[:], colours.classes[:], colours.own[:], colours.listed[-1] = 0, 0, 0, 0
    clear(colours.ring)
    reset(violated)
    for vertex, colour in enumerate(given):
        colours.of[vertex], colours.position[vertex] = colour, len(given)
        colours.classes[colour, vertex >> 6] |= bit(vertex & 63)
        _add_neighbours(graph, conflicts, vertex, colour, 1)
    for vertex, colour in enumerate(given):
        violated.counters.count += conflicts[colour, vertex]
        _change_own(colours, vertex, conflicts[colour, vertex])
        _shift(colours, vertex, colour, _BARRIER)
    violated.counters.count //= 2
    note_start(violated)


@inline
def _best_move(colours: Colours, rng: Rng) -> tuple[int, int, int]:
    """The vertex, its new colour, and the change of cost, which is huge if all is tabu."""
    rows, lows, width, step = colours.rows, colours.lows, colours.rows.shape[1], lanes(colours.lows)
    count = min(as_int(colours.listed[-1]), _MOST_SCANNED)
    first = below(rng, colours.listed[-1] - count + 1) if count == _MOST_SCANNED else 0
    lowest_of_all = splat(lows, _BARRIER)
    for index in range(count):
        at, end = (first + index) * width + step, (first + index + 1) * width
        low = load(rows, at - step)
        while at < end:
            low, at = minimum(low, load(rows, at)), at + step
        low = low - colours.own[U(colours.listed[U(first + index)])]
        store(lows, index * step, low)
        lowest_of_all = minimum(lowest_of_all, low)
    change, ties = as_int(lowest(lowest_of_all)), 0
    for index in range(count):
        tied = mask_bits(load(lows, index * step) == change) != 0
        colours.tied[U(ties)], ties = index, ties + tied
    row = first + colours.tied[U(below(rng, ties))]
    chosen, colour, ties = as_int(colours.listed[U(row)]), 0, 0
    for offset in range(0, width, 4 * step):
        found = U64(0)
        for part in range(0, min(4 * step, width - offset), step):
            same = load(rows, row * width + offset + part) == change + colours.own[U(chosen)]
            found |= mask_bits(same) << U64(part)
        ties += popcount(found)
        pick = below(rng, ties)
        if pick < popcount(found):
            colour = offset + nth_set_bit(found, pick)
    return chosen, colour, change


@inline
def _recolour(graph: Neighbours, colours: Colours, vertex: int, old: int, new: int, change: int) -> None:
    _add_neighbours(graph, colours.conflicts, vertex, old, -1)
    _add_neighbours(graph, colours.conflicts, vertex, new, 1)
    for at in range(U64(colours.listed[-1])):
        joined = graph.joined[U(vertex), U(colours.listed[at])]
        colours.rows[at, U(old)] -= joined
        colours.rows[at, U(new)] += joined
    for colour, gain in ((old, -1), (new, 1)):
        colours.classes[U(colour), U(vertex >> 6)] ^= bit(vertex & 63)
        for word in range(U64(graph.bits.shape[1])):
            met = graph.bits[U(vertex), word] & colours.classes[U(colour), word]
            while met:
                _change_own(colours, 64 * as_int(word) + trailing_zeros(met), gain)
                met &= met - ONE
    colours.of[U(vertex)] = new
    _shift(colours, vertex, new, _BARRIER)
    _change_own(colours, vertex, change)


@kernel
def _search(graph: Neighbours, colours: Colours, violated: Violated, work: int, rng: Rng, best: Array) -> int:
    counters, ring, vectors = violated.counters, colours.ring, 1 + colours.rows.shape[1] // 64
    while work > 0 and counters.count:
        counters.step += 1
        listed = as_int(colours.listed[-1])
        due = take_due(ring, counters.step)
        while due >= 0:
            _shift(colours, ring.variables[U(due)], ring.values[U(due)], -_BARRIER)
            due = as_int(ring.next_due[U(due)])
        vertex, new, change = _best_move(colours, rng)
        work -= 30 + len(colours.of) // 32 + listed * vectors // 2
        if change > _BARRIER // 2:
            continue
        old = as_int(colours.of[U(vertex)])
        _recolour(graph, colours, vertex, old, new, change)
        counters.count += change
        free_later(ring, counters.step, below(rng, 10) + listed * 3 // 5, vertex, old)
        note_best(violated, colours.of, best, vertex, old)
    return save_best(violated, colours.of, best)
