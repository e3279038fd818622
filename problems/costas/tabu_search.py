"""Min-conflicts tabu search on swaps, for lowering a Costas array's violations.

A table of the vectors in use gives, in one vector pass, the conflicts of a dot at every cell. That
estimates every swap at once. Only the few that look best are then recounted.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from problems.costas.recount import count_violations, new_scratch
from problems.kernels.jit import U, compile_for, inline, kernel
from problems.kernels.rng import Rng, below, new_rng
from problems.kernels.simd import aligned_zeros, lanes, load, padded, splat, store
from problems.kernels.struct import Struct
from problems.problem import Array


class Counters(Struct):
    step: int
    cost: int
    best: int
    threshold: int
    """The largest estimated change of cost that gets a swap recounted."""


class Board(NamedTuple):
    rows: Array
    """The current permutation."""
    trial: Array
    vectors: Array
    """[columns apart + n, rows apart + n]: how often each vector occurs, in both directions."""
    conflicts: Array
    """[column, row]: how many vectors in use a dot there would repeat."""
    own: Array
    """The conflicts of each column's dot."""
    tabu: Array
    """[column, row]: the step until which a dot may not return."""
    shortlist: Array
    scratch: Array
    counters: Counters


class Rules(NamedTuple):
    symmetric: bool
    """Keep the array equal to its transpose."""
    tenure: int
    shortlist: int
    """How many swaps to recount at each step, on average."""


class TabuSearch:
    def __init__(self, order: int, rules: Rules) -> None:
        width = padded(order, np.uint8)
        self._rules = rules
        self._board = Board(
            np.zeros(order, np.int32),
            np.zeros(order, np.int32),
            aligned_zeros((2 * order, 2 * width), np.uint8),
            aligned_zeros((order, width), np.uint8),
            np.zeros(order, np.int32),
            np.zeros((order, order), np.int64),
            np.zeros(order * order + 1, np.int32),
            new_scratch(),
            Counters.zeros(),
        )
        self._steps_per_slice = 10**7 // order**2 // (1 if order <= 32 else 10)

    def improve(self, rows: Array, steps: int, rng: Rng) -> Iterator[int]:
        """In place, in slices. After each, `rows` is the best so far, and its cost is yielded."""
        _set_up(self._board, rows)
        for done in range(0, max(steps, 1), self._steps_per_slice):
            cost = _tabu_steps(self._board, self._rules, rng, min(self._steps_per_slice, steps - done), rows)
            yield cost
            if cost == 0:
                break

    def warm_up(self) -> None:
        compile_for(_set_up, self._board, self._board.rows)
        compile_for(_tabu_steps, self._board, self._rules, new_rng(), 0, self._board.rows)


@kernel
def _set_up(board: Board, rows: Array) -> None:
    order = len(rows)
    for column in range(2 * order):
        for row in range(board.vectors.shape[1]):
            board.vectors[column, row] = 0
    for column in range(order):
        board.rows[column] = board.trial[column] = rows[column]
        for other in range(order):
            board.tabu[column, other] = 0
            board.vectors[column - other + order, rows[column] - rows[other] + order] += column != other
    board.counters.step = board.counters.threshold = 0
    board.counters.cost = board.counters.best = count_violations(rows, board.scratch)


@inline
def _move_dot(board: Board, column: int, row: int) -> None:
    rows, vectors, order, old = board.rows, board.vectors, len(board.rows), board.rows[column]
    for other in range(order):
        if other != column:
            ahead, behind, there = U(order + column - other), U(order - column + other), rows[U(other)]
            vectors[ahead, U(order + old - there)] -= 1
            vectors[behind, U(order - old + there)] -= 1
            vectors[ahead, U(order + row - there)] += 1
            vectors[behind, U(order - row + there)] += 1
    rows[column] = row


@inline
def _count_conflicts(board: Board) -> None:
    rows, vectors, conflicts, order = board.rows, board.vectors, board.conflicts, len(board.rows)
    pitch, width = vectors.shape[1], conflicts.shape[1]
    for row in range(0, width, lanes(conflicts)):
        for column in range(0, order, 4):
            one = two = three = four = splat(conflicts, 0)
            first = min(column, order - 4)
            at = (first + order) * pitch + order + row
            for other in range(np.uint64(order)):
                start = at - rows[other]
                one, two = one + load(vectors, start), two + load(vectors, start + pitch)
                three = three + load(vectors, start + 2 * pitch)
                four = four + load(vectors, start + 3 * pitch)
                at -= pitch
            for offset, sums in enumerate((one, two, three, four)):
                store(conflicts, (first + offset) * width + row, sums)
    for column in range(order):
        board.own[column] = (conflicts[column, rows[column]] - (order - 1)) & 255


@inline
def _shortlist(board: Board, symmetric: bool, threshold: int) -> int:
    """List the moves (i, j) whose estimated change of cost is within the threshold."""
    rows, conflicts, own, count = board.rows, board.conflicts, board.own, 0
    for i in range(np.uint64(len(rows))):
        mine, limit, here = U(rows[i]), threshold + own[i], conflicts[i]
        if symmetric:
            for j in range(i + np.uint64(1)):
                theirs = U(rows[j])
                # A fixed point has no partner to pair with, so the other's partner becomes one.
                estimate = here[j] + conflicts[theirs if mine == i else mine, mine if theirs == j else theirs]
                fresh = (mine != j) & ((max(mine, theirs) <= i) | (mine == i) | (theirs == j))
                board.shortlist[U(count)] = i << 8 | j
                count += (np.int64(estimate) - own[j] <= limit) & fresh
        else:
            for j in range(i):
                board.shortlist[U(count)] = i << 8 | j
                count += np.int64(here[U(rows[j])] + conflicts[j, mine]) - own[j] <= limit
    return count


@inline
def _try_move(rows: Array, trial: Array, i: int, j: int, symmetric: bool) -> None:
    """Swap columns i and j of `trial`. In a symmetric array, pair i with j, and their partners too."""
    a, b = rows[i], rows[j]
    if symmetric:
        trial[a], trial[b] = (b if a != i else a), (a if b != j else b)
        if a == i or b == j or i == j:
            trial[a], trial[b] = a, b
        trial[i], trial[j] = j, i
    else:
        trial[i], trial[j] = b, a


@kernel
def _tabu_steps(board: Board, rules: Rules, rng: Rng, steps: int, best: Array) -> int:
    rows, trial, tabu, counters, order = board.rows, board.trial, board.tabu, board.counters, len(board.rows)
    for _ in range(steps if order > 3 else 0):
        if counters.best == 0:
            break
        counters.step += 1
        _count_conflicts(board)
        count = _shortlist(board, rules.symmetric, counters.threshold)
        counters.threshold += 1 if count < rules.shortlist else -1
        chosen, chosen_cost, ties = -1, 2**30, 0
        for index in range(count):
            i, j = board.shortlist[index] >> 8, board.shortlist[index] & 255
            _try_move(rows, trial, i, j, rules.symmetric)
            if min(tabu[i, trial[i]], tabu[j, trial[j]]) < counters.step:
                cost = count_violations(trial, board.scratch)
                if cost <= chosen_cost:
                    ties = ties + 1 if cost == chosen_cost else 1
                    if ties == 1 or below(rng, ties) == 0:
                        chosen, chosen_cost = board.shortlist[index], cost
            for column in (i, j, np.int64(rows[i]), np.int64(rows[j])):
                trial[column] = rows[column]
        if chosen < 0:
            counters.threshold += 2
            continue
        i, j = chosen >> 8, chosen & 255
        _try_move(rows, trial, i, j, rules.symmetric)
        until = counters.step + 1 + rules.tenure // 2 + below(rng, rules.tenure)
        for column in (i, j, np.int64(rows[i]), np.int64(rows[j])):
            if trial[column] != rows[column]:
                tabu[column, rows[column]] = until
                _move_dot(board, column, trial[column])
        counters.cost = chosen_cost
        if chosen_cost < counters.best:
            counters.best = chosen_cost
            for column in range(order):
                best[column] = rows[column]
    return counters.best
