"""The tours of one colony in a node's memory, which its workers breed at once and without locks.

Each row has a checksum, and a reader checks its own copy against that. So a worker that is killed or frozen
in mid-write costs the colony one tour. The edges' frequencies only guide a choice, and races may blur them.
"""

from typing import NamedTuple

import numpy as np

from problems.kernels.atomics import compare_and_swap, fence, fetch_add, fetch_max, load
from problems.kernels.jit import U, as_int, inline, kernel
from problems.kernels.rng import Rng, below
from problems.kernels.struct import Struct
from problems.problem import Array
from problems.tsp.search.graph import Candidates, Graph
from problems.tsp.search.population import (
    Population,
    Workspace,
    count_changes,
    count_edges,
    cross,
    index_tour,
)

# The shared words. A colony's serial number is odd, and the next even one means that it has been collected.
# POSTED holds the serial number and the tours of the latest colony that is ready for helpers.
# NODES and CHECKSUM are its region's. Each colony's words have cache lines of their own.
SERIAL, POSTED, TURN, CYCLES_END, BLOCKS_END, WORKERS, NODES, CHECKSUM, MEMBERS = range(9)
WORDS = 16
FOUND, BRED, ENDED = range(3)
"""What a turn came to. The caller builds a founder."""
PATIENCE = 3
"""A stage ends at most so many generations after a gain."""
_TURNS_TO_A_GAIN = 24
"""A stage also ends once gains are rarer than this."""


class SharedTours(NamedTuple):
    words: Array
    checksums: Array
    costs: Array
    rows: Array


class Turn(Struct):
    """One worker's attempt to fill a slot, or to improve its tour."""

    serial: int
    number: int
    slot: int
    stage_end: int
    """The word that a gain puts off."""
    checksum: int
    """The slot's, when it was read."""
    cost: int
    """Of the new tour, if there is one."""
    has_tour: int


@kernel
def _checksum(row: Array, serial: int, cost: int) -> int:
    """It is odd, so 0 matches nothing."""
    total = np.uint64(serial) * np.uint64(0xD1342543DE82EF95) + np.uint64(cost) * np.uint64(2)
    for place in range(len(row)):
        mixed = np.uint32(row[place]) * np.uint32(0x9E3779B1) + np.uint32(place) * np.uint32(0x85EBCA6B)
        total += np.uint64(np.uint32(mixed)) * np.uint64(np.uint32(mixed) >> np.uint32(7))
    return as_int(total) | 1


@kernel
def read(shared: SharedTours, slot: int, turn: Turn, tour: Array) -> bool:
    """Copy a slot's tour, with its cost and checksum. False if it is empty, or being written."""
    turn.checksum, row = load(shared.checksums, slot), shared.rows[slot]
    turn.cost = shared.costs[slot]
    for place in range(len(tour)):
        tour[place] = row[place]
    return _checksum(tour, turn.serial, turn.cost) == turn.checksum


@kernel
def write(shared: SharedTours, pair: Population, turn: Turn, tour: Array) -> None:
    """Put the turn's new tour in its slot, unless the slot or the colony has changed since."""
    words, count, has_tour, turn.has_tour = shared.words, len(shared.rows), turn.has_tour, 0
    if not has_tour or load(words, SERIAL) != turn.serial:
        return
    if not compare_and_swap(shared.checksums, turn.slot, turn.checksum, 0):
        return
    row, shared.costs[turn.slot] = shared.rows[turn.slot], turn.cost
    for place in range(len(tour)):
        row[place] = tour[place]
    fence()
    shared.checksums[turn.slot] = _checksum(tour, turn.serial, turn.cost)
    if turn.number < count:
        count_edges(pair, tour, 1)
    else:
        count_changes(pair, 0, tour)
    end = max(load(words, turn.stage_end), turn.number) + _TURNS_TO_A_GAIN
    fetch_max(words, turn.stage_end, min(end, load(words, TURN) + PATIENCE * count))


@inline
def last_turn(words: Array, count: int) -> int:
    return max(load(words, BLOCKS_END), load(words, CYCLES_END) + PATIENCE * count)


@kernel
def take_turn(
    graph: Graph,
    near: Candidates,
    shared: SharedTours,
    pair: Population,
    space: Workspace,
    children: int,
    rng: Rng,
    turn: Turn,
    child: Array,
) -> int:
    """Write the last turn's tour, and make the next one's. `pair` gets copies of its parents."""
    write(shared, pair, turn, child)
    words, count = shared.words, len(shared.rows)
    if load(words, SERIAL) != turn.serial:
        return ENDED
    turn.number = fetch_add(words, TURN, 1)
    blocks = turn.number >= load(words, CYCLES_END)
    turn.slot, turn.stage_end = turn.number % count, BLOCKS_END if blocks else CYCLES_END
    if turn.number < count:
        turn.checksum = load(shared.checksums, U(turn.slot))
        return FOUND
    if turn.number >= last_turn(words, count):
        return ENDED
    mate = (turn.slot + 1 + below(rng, count - 1)) % count
    if read(shared, mate, turn, pair.tours[1]) and read(shared, turn.slot, turn, pair.tours[0]):
        index_tour(pair, 0)
        index_tour(pair, 1)
        change = cross(graph, near, pair, space, 0, 1, children, blocks, rng, child)
        turn.cost, turn.has_tour = turn.cost + change, change < 0
    return BRED


@kernel
def claim(words: Array, serial: int, following: int) -> bool:
    return compare_and_swap(words, SERIAL, serial, following)
