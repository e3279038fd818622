"""The four ways to choose the next item: two that explore, and two that exploit.

The rules that read every weight take the free items as a sorted list of unsigned numbers, and give a
position in it. The rules that count bits take them as a mask, and give the item.
"""

from typing import Any, NamedTuple

import numpy as np

from colony.algorithms.papers.pipelined.masks import count_both, select, take_out
from colony.algorithms.papers.pipelined.rows import Rows
from problems.kernels.jit import U64, inline
from problems.kernels.rng import Rng, below, random_bits, uniform
from problems.problem import Array


class Choice(NamedTuple):
    q0: float
    threshold: bool
    """Explore by the threshold rule, or else by the roulette wheel."""
    sample_size: int
    """Exploit by the best of this many items, or of all if it is 0."""
    sample_by_threshold: bool
    listed: bool
    """Whether a rule in use needs the free items as a list."""


def new_choice(parameters: Any) -> Choice:
    threshold, sampled, q0 = parameters.explore == "threshold", parameters.exploit == "sample", parameters.q0
    listed = (q0 < 1 and not threshold) or (q0 > 0 and not sampled)
    return Choice(q0, threshold, parameters.sample_size * sampled, parameters.sampling == "threshold", listed)


@inline
def roulette(weights: Array, free: Array, rng: Rng) -> np.int64:
    """Formula 2: in proportion to the weights."""
    count = U64(len(free))
    # Four sums, so that no addition waits for the one before.
    a = b = c = d = 0.0
    for group in range(count >> U64(2)):
        first = group << U64(2)
        a += weights[free[first]]
        b += weights[free[first + U64(1)]]
        c += weights[free[first + U64(2)]]
        d += weights[free[first + U64(3)]]
    for at in range(count & ~U64(3), count):
        a += weights[free[at]]
    spin = uniform(rng) * ((a + b) + (c + d))
    for at in range(count - U64(1)):
        spin -= weights[free[at]]
        if spin < 0:
            return np.int64(at)
    return np.int64(len(free) - 1)


@inline
def heaviest(weights: Array, free: Array, rng: Rng) -> int:
    """Formula 1: any of the largest weights."""
    top, ties = -1.0, 0
    for item in free:
        ties, top = ties * (weights[item] <= top) + (weights[item] >= top), max(top, weights[item])
    at, rank = -1, below(rng, ties)
    while rank >= 0:
        at += 1
        rank -= weights[free[U64(at)]] == top
    return at


@inline
def by_threshold(rows: Rows, row: np.uint64, free: Array, words: int, draws: int, rng: Rng) -> int:
    """The heaviest of `draws` draws by formula 4: a free item counts h if it is high, and else 1."""
    high = rows.high[row]
    highs = count_both(free, high, words)
    lows = len(rows.high) - np.int64(row) - highs
    # One random word serves a draw: its lower half picks low or high, and its upper half the rank.
    cut = np.int64(2.0**32 * (lows / (lows + highs * rows.boost[row])))
    best, top = 0, -1.0
    for _ in range(draws):
        bits = random_bits(rng)
        low = -np.int64(np.int64(bits & U64(2**32 - 1)) < cut)
        rank = ((bits >> U64(32)) * U64((lows & low) | (highs & ~low))) >> U64(32)
        item = select(free, high, words, U64(low), np.int64(rank))
        if draws == 1:
            return item
        weight = rows.weights[row, U64(item)]
        best += (item - best) & -np.int64(weight > top)
        top = max(top, weight)
    return best


@inline
def best_of_sample(weights: Array, free: Array, left: int, draws: int, pool: Array, rng: Rng) -> int:
    """Section 5.2: the heaviest of `draws` different free items, all equally likely. `pool` is scratch."""
    for word in range(len(free)):
        pool[word] = free[word]
    best, top = 0, -1.0
    for drawn in range(min(draws, left)):
        item = select(pool, pool, len(pool), U64(0), below(rng, left - drawn))
        take_out(pool, item)
        if weights[U64(item)] > top:
            best, top = item, weights[U64(item)]
    return best
