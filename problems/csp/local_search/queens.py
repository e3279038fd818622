"""N-queens by swaps, on counts of the queens on each diagonal, after Sosic and Gu."""

from typing import NamedTuple

import numpy as np

from problems.csp.local_search.method import Method
from problems.kernels.jit import inline, kernel
from problems.kernels.rng import Rng, below
from problems.kernels.struct import Struct
from problems.problem import Array


class Counters(Struct):
    cost: int
    best: int
    failures: int
    """Swaps refused in a row."""


class Board(NamedTuple):
    rows: Array
    """A permutation, so only diagonals can clash."""
    diagonals: Array
    counters: Counters


class QueenSwaps(Method):
    def __init__(self, size: int) -> None:
        self._board = Board(np.zeros(size, np.int32), np.zeros((2, 2 * size), np.int32), Counters.zeros())

    def begin(self, values: Array, rng: Rng) -> None:
        # The first queen of each row stays, and the others go to the empty rows.
        rows, (used, first) = self._board.rows, np.unique(values, return_index=True)
        rows[first], rows[np.delete(np.arange(len(rows)), first)] = (
            used,
            np.delete(np.arange(len(rows)), used),
        )
        values[:] = rows
        _set_up(self._board)

    def advance(self, best: Array, work: int, rng: Rng) -> tuple[int, bool]:
        return _search(self._board, work, rng, best), True


@inline
def _count(board: Board, column: int, change: int) -> int:
    """Put a queen on (1) or take it off (-1). Returns the change in attacking pairs."""
    row, pairs = board.rows[column], 0
    for family, diagonal in enumerate((column + row, column - row + len(board.rows))):
        pairs += board.diagonals[family, diagonal] if change > 0 else 1 - board.diagonals[family, diagonal]
        board.diagonals[family, diagonal] += change
    return pairs


@inline
def _swap(board: Board, a: int, b: int) -> int:
    change = _count(board, a, -1) + _count(board, b, -1)
    board.rows[a], board.rows[b] = board.rows[b], board.rows[a]
    return change + _count(board, a, 1) + _count(board, b, 1)


@kernel
def _set_up(board: Board) -> None:
    for diagonal in range(board.diagonals.shape[1]):
        board.diagonals[0, diagonal] = board.diagonals[1, diagonal] = 0
    cost = 0
    for column in range(len(board.rows)):
        cost += _count(board, column, 1)
    board.counters.cost, board.counters.best, board.counters.failures = cost, cost, 0


@kernel
def _search(board: Board, work: int, rng: Rng, best: Array) -> int:
    rows, counters, size = board.rows, board.counters, len(board.rows)
    while work > 0 and counters.cost:
        work -= size
        for a in range(size):
            for _ in range(8):
                if board.diagonals[0, a + rows[a]] + board.diagonals[1, a - rows[a] + size] == 2:
                    break
                b, work = (a + 1 + below(rng, size - 1)) % size, work - 20
                change = _swap(board, a, b)
                # A small board can be stuck where every swap is worse.
                if change <= 0 or counters.failures > 10 * size:
                    counters.cost, counters.failures = counters.cost + change, 0
                else:
                    _swap(board, a, b)
                    counters.failures += 1
        if counters.cost < counters.best:
            counters.best = counters.cost
            for column in range(size):
                best[column] = rows[column]
    return counters.best
