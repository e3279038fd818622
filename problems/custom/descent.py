"""A descent by swaps, insertions and reversals that needs nothing but the cost function.

The moves share the trials in proportion to their recent gains, so the one that pays gets nearly all.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from problems.kernels.jit import as_int, inline, kernel
from problems.kernels.rng import Rng, shuffle
from problems.problem import Array

SWAP, INSERTION, REVERSAL = range(3)
_MEMORY = 0.95
"""What is left of a move's credit after each gain. So the credits add up to 20."""
_LEAST_CREDIT, _WORTH_FINISHING = 0.5, 4.0


class Descent(NamedTuple):
    """All but `places` are by move."""

    places: Array
    """In the random order in which their pairs are tried."""
    neighbours: Array
    """How many trials make a whole pass. It is 0 for a move that is not used."""
    has_delta: Array
    price: Array
    """The work of one trial."""
    cursor: Array
    """Two positions in `places`, and the number of laps."""
    failures: Array
    """Trials since the last gain of any move."""
    credit: Array
    spent: Array


def new_descent(size: int, used: list[bool], has_delta: list[bool]) -> Descent:
    neighbours = math.comb(size, 2) * np.array([1, 2, 1]) * used
    price = np.where(has_delta, 1.0, max(1.0, size / 4))
    cursor, failures = np.zeros((3, 3), np.int64), np.zeros(3, np.int64)
    return Descent(
        np.zeros(size, np.int32), neighbours, np.array(has_delta), price, cursor, failures, *np.zeros((2, 3))
    )


@kernel
def begin(cost: Any, items: Array, descent: Descent, rng: Rng) -> float:
    for place in range(len(items)):
        descent.places[place] = place
    shuffle(rng, descent.places)
    descent.cursor[:], descent.failures[:], descent.spent[:] = 0, 0, 0
    total = 0.0
    for move in range(3):
        descent.credit[move] = (descent.neighbours[move] > 0) / descent.price[move]
        total += descent.credit[move]
    for move in range(3):
        descent.credit[move] /= max(total, 1e-9) * (1 - _MEMORY)
    return cost(items)


@inline
def _next_move(descent: Descent) -> int:
    """The one that is furthest behind its share, or -1 once those that pay have made a pass in vain."""
    chosen, worthwhile = -1, False
    for move in range(3):
        if descent.failures[move] < descent.neighbours[move]:
            worthwhile |= descent.credit[move] >= _WORTH_FINISHING
            if chosen < 0 or descent.spent[move] < descent.spent[chosen]:
                chosen = move
    return chosen if worthwhile else -1


@inline
def _next_places(descent: Descent, move: int) -> tuple[int, int]:
    cursor, size = descent.cursor[move], len(descent.places)
    cursor[1] += 1
    if cursor[1] == size:
        cursor[0] = (cursor[0] + 1) % (size - 1)
        cursor[1], cursor[2] = cursor[0] + 1, cursor[2] + (cursor[0] == 0)
    one, other = as_int(descent.places[cursor[0]]), as_int(descent.places[cursor[1]])
    if move == INSERTION:
        return (other, one) if cursor[2] & 1 else (one, other)
    return min(one, other), max(one, other)


@inline
def _make(items: Array, move: int, i: int, j: int) -> None:
    if move == SWAP:
        items[i], items[j] = items[j], items[i]
    elif move == INSERTION:
        item, step = items[i], 1 if i < j else -1
        for place in range(i, j, step):
            items[place] = items[place + step]
        items[j] = item
    else:
        low, high = min(i, j), max(i, j)
        for gap in range((high - low + 1) // 2):
            items[low + gap], items[high - gap] = items[high - gap], items[low + gap]


@kernel
def descend(
    cost: Any,
    swap: Any,
    insertion: Any,
    reversal: Any,
    items: Array,
    descent: Descent,
    best: float,
    trials: int,
) -> tuple[float, bool]:
    """Keep each move that lowers the cost, or that shows a fault. Returns the cost, and whether it is done.

    A delta only rules moves out. The cost function has the last word, so a wrong delta gives no wrong cost.
    """
    for _ in range(trials):
        move = _next_move(descent)
        if move < 0 or not best > -math.inf:
            return best, True
        i, j = _next_places(descent, move)
        descent.failures[move] += 1
        descent.spent[move] += descent.price[move] / (descent.credit[move] + _LEAST_CREDIT)
        if descent.has_delta[move] and best < math.inf:
            if move == SWAP:
                change = swap(items, i, j)
            else:
                change = insertion(items, i, j) if move == INSERTION else reversal(items, i, j)
            if change >= 0:
                continue
        _make(items, move, i, j)
        tried = cost(items)
        if tried >= best:
            _make(items, move, j, i)
            continue
        best, behind = tried, descent.spent[move]
        for each in range(3):
            # A move that had finished its pass has saved up no trials.
            descent.spent[each] = max(descent.spent[each], behind - descent.price[move] / _LEAST_CREDIT)
            descent.credit[each] *= _MEMORY
            descent.failures[each] = 0
        descent.credit[move] += 1
    return best, _next_move(descent) < 0
