"""A table of solutions that the processes of a node read and change at once, without locks.

Each slot has one row, and each worker has one spare row. A slot's word names its row, and counts its changes.
A worker fills its spare row, and then exchanges it for the slot's with one compare-and-swap. So a worker that
is killed or frozen at any point has changed nothing or all, and holds nothing that another needs.
A reader checks that the word is still the same after it has read the row.
"""

from typing import Any, NamedTuple

import numpy as np

from colony.algorithms.defaults.memetic.rules import (
    UNMEASURED,
    Members,
    Parents,
    choose_parents,
    copy_row,
    cross_parents,
    judge,
)
from problems.crossover import Crossover, randomise
from problems.kernels.atomics import compare_and_swap, fence, fetch_add, fetch_max, load
from problems.kernels.jit import as_int, inline, kernel, subroutine
from problems.kernels.rng import Rng, seed_stream
from problems.problem import Array

COUNTERS = 8
_ROW_BITS = 16
_UNREAD = -1


class Table(NamedTuple):
    words: Array
    """By slot."""
    epochs: Array
    """By row. A member's slot is empty in any other epoch, and a row that holds none has a negative one."""
    costs: Array
    """By row."""
    rows: Array
    seen: Array
    """This worker's own: the words that its `Members` were read from, and last its spare row's number."""


def table_bytes(slots: int, seats: int, size: int) -> int:
    return 8 * (COUNTERS + 2 * slots) + (slots + seats) * (16 + 4 * size)


def lay_out(memory: Array, slots: int, seat: int, size: int, cost_dtype: Any) -> tuple[Table, Array, Array]:
    """The table, and beside it some counters and a mark for each slot. Zeros are an empty table."""
    count = (len(memory) - table_bytes(slots, 0, size)) // (16 + 4 * size) + slots
    *parts, rows = np.split(memory, 8 * np.cumsum([COUNTERS, slots, slots, count, count]))
    counters, marks, words, epochs, costs = (part.view(np.int64) for part in parts)
    seen = np.array([*[_UNREAD] * slots, slots + seat])
    table = Table(words, epochs, costs.view(cost_dtype), rows.view(np.int32).reshape(count, size), seen)
    return table, counters, marks


def forget(table: Table) -> None:
    """The next look reads every slot again, as it must in another epoch."""
    table.seen[:-1] = _UNREAD


@inline
def _row_number(word: int, slot: int) -> int:
    return (word ^ slot) & (2**_ROW_BITS - 1)


@inline
def _unchanged(table: Table, slot: int) -> bool:
    fence()
    return load(table.words, slot) == table.seen[slot]


@subroutine
def _look(table: Table, members: Members, capacity: int, epoch: int) -> bool:
    """Bring `members` up to date. False if some worker has begun a later epoch."""
    for slot in range(capacity):
        while load(table.words, slot) != table.seen[slot]:
            word = table.seen[slot] = load(table.words, slot)
            row = members.row_of[slot] = _row_number(word, slot)
            epoch_of_row, members.costs[slot] = table.epochs[row], table.costs[row]
            members.held[slot], members.apart[slot] = epoch_of_row == epoch, UNMEASURED
            if _unchanged(table, slot) and abs(epoch_of_row) > epoch:
                table.seen[slot] = _UNREAD
                return False
    return True


@inline
def _exchange(table: Table, slot: int, epoch: int) -> bool:
    """Put the spare row in the slot, unless that has changed since it was seen."""
    word, spare = table.seen[slot], table.seen[-1]
    table.epochs[spare] = epoch
    changed = ((word >> _ROW_BITS) + 1 << _ROW_BITS) | (spare ^ slot)
    if not compare_and_swap(table.words, slot, word, changed):
        return False
    fence()
    table.seen[-1] = _row_number(word, slot)
    return True


@inline
def _fill_spare(table: Table, row: Array, cost: Any) -> None:
    table.costs[table.seen[-1]] = cost
    copy_row(row, table.rows[table.seen[-1]])


@kernel
def look(table: Table, members: Members, capacity: int, epoch: int) -> None:
    _look(table, members, capacity, epoch)


@kernel
def read(table: Table, slots: Array, rows: Array) -> None:
    """Copy the members that were last seen in these slots. A slot whose member has left becomes -1."""
    for at, slot in enumerate(slots):
        copy_row(table.rows[_row_number(table.seen[slot], slot)], rows[at])
        if not _unchanged(table, slot):
            slots[at] = -1


@kernel
def breed(
    crossover: Crossover,
    table: Table,
    members: Members,
    rule: tuple[int, int, int, int],
    key: int,
    rng: Rng,
    parents: Parents,
    child: Array,
) -> bool:
    """A child of random members, or a random row and False while there are fewer than `least`."""
    capacity, epoch, least, variety = rule
    seed_stream(rng, key, 0)
    while _look(table, members, capacity, epoch):
        count, whole = choose_parents(members, least, rng, parents), True
        if not count:
            break
        for slot in parents.slots[:count]:
            whole &= _unchanged(table, slot)
        if whole:
            cross_parents(crossover, parents.rows[:count], variety, rng, child)
            return True
    randomise(crossover, rng, child)
    return False


@kernel
def measure(
    crossover: Crossover, table: Table, members: Members, rule: tuple[int, int, int], row: Array, cost: Any
) -> bool:
    """The slow half of an admission, which changes nothing. `rule` is the capacity, epoch and spacing."""
    capacity, epoch, spacing = rule
    members.apart[:capacity] = UNMEASURED
    return (
        _look(table, members, capacity, epoch) and judge(crossover, members, capacity, spacing, row, cost) > 0
    )


@kernel
def enter(
    crossover: Crossover, table: Table, members: Members, rule: tuple[int, int, int], row: Array, cost: Any
) -> int:
    """The slot that the newcomer gets, or -1. Only members that came since `measure` are measured now."""
    capacity, epoch, spacing = rule
    _fill_spare(table, row, cost)
    while _look(table, members, capacity, epoch):
        count = judge(crossover, members, capacity, spacing, row, cost)
        if not count:
            break
        if _exchange(table, members.listed[count - 1], epoch):
            for slot in members.listed[: count - 1]:
                _exchange(table, slot, -epoch)
            return as_int(members.listed[count - 1])
    return -1


@kernel
def look_at(table: Table, slot: int) -> int:
    """The epoch of the slot's member, for a slot that is no part of the population."""
    while True:
        table.seen[slot] = load(table.words, slot)
        epoch = table.epochs[_row_number(table.seen[slot], slot)]
        if _unchanged(table, slot):
            return as_int(epoch)


@kernel
def put(table: Table, slot: int, epoch: int, row: Array) -> bool:
    """Replace what was last seen in the slot. False if that has left."""
    _fill_spare(table, row, 0)
    return _exchange(table, slot, epoch)


@kernel
def add_to(counters: Array, index: int, amount: int) -> int:
    return fetch_add(counters, index, amount)


@kernel
def raise_to(counters: Array, index: int, value: int) -> int:
    return fetch_max(counters, index, value)


@kernel
def set_once(counters: Array, index: int, value: int) -> None:
    compare_and_swap(counters, index, 0, value)
