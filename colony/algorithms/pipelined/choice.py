"""The four ways to choose the next item: two that explore, and two that exploit.

The rules that read every weight take the free items as a list, and give a position in it. The rules
that count bits take them as a mask, and give the item.
"""

from typing import Any, NamedTuple

import numpy as np

from problems.bits import bit, nth_set_bit, popcount
from problems.jit import inline
from problems.problem import Array
from problems.rng import Rng, below, uniform

U = np.uint64


class Choice(NamedTuple):
    q0: float
    threshold: bool
    """Explore by the threshold rule, or else by the roulette wheel."""
    sample_size: int
    """Exploit by the best of this many items, or of all if it is 0."""
    sample_high: bool
    listed: bool
    """Whether a rule in use needs the free items as a list."""


def new_choice(parameters: Any) -> Choice:
    threshold, sampled, q0 = parameters.explore == "threshold", parameters.exploit == "sample", parameters.q0
    listed = (q0 < 1 and not threshold) or (q0 > 0 and not sampled)
    return Choice(q0, threshold, parameters.sample_size * sampled, parameters.sample_from == "high", listed)


@inline
def roulette(weights: Array, free: Array, rng: Rng) -> int:
    """Formula 2: in proportion to the weights."""
    count = U(len(free))
    # Four sums, so that no addition waits for the one before.
    a = b = c = d = 0.0
    for group in range(count >> U(2)):
        at = group << U(2)
        a += weights[np.uint32(free[at])]
        b += weights[np.uint32(free[at + U(1)])]
        c += weights[np.uint32(free[at + U(2)])]
        d += weights[np.uint32(free[at + U(3)])]
    for at in range(count & ~U(3), count):
        a += weights[np.uint32(free[at])]
    spin = uniform(rng) * ((a + b) + (c + d))
    for at in range(count - U(1)):
        spin -= weights[np.uint32(free[at])]
        if spin < 0:
            return np.int64(at)
    return len(free) - 1


@inline
def heaviest(weights: Array, free: Array) -> int:
    """Formula 1: the first of the largest weights."""
    best, top = 0, -1.0
    for at in range(len(free)):
        weight = weights[np.uint32(free[at])]
        if weight > top:
            best, top = at, weight
    return best


@inline
def take_out(mask: Array, item: int) -> None:
    mask[U(item) >> U(6)] &= ~bit(item & 63)


@inline
def _count(free: Array, high: Array) -> int:
    count = 0
    for word in range(len(free)):
        count += popcount(free[word] & high[word])
    return count


@inline
def _select(free: Array, high: Array, flip: np.uint64, rank: int) -> int:
    """The free item of this rank among the high ones, or among the low ones if `flip` is all ones."""
    found = before = running = 0
    for word in range(len(free) - 1):
        count = popcount(free[word] & (high[word] ^ flip))
        running += count
        passed = np.int64(running <= rank)  # Arithmetic, since a branch here cannot be predicted.
        found += passed
        before += count & -passed
    return 64 * found + nth_set_bit(free[U(found)] & (high[U(found)] ^ flip), rank - before)


@inline
def by_threshold(high: Array, boost: float, free: Array, left: int, rng: Rng) -> int:
    """Formula 4: each of the `left` free items weighs `boost` if it is high, and 1 if it is low."""
    highs = _count(free, high)
    lows = left - highs
    spin = uniform(rng) * (lows + highs * boost)
    low = -np.int64(spin < lows)
    # A fresh draw for the rank is exact even when h dwarfs l.
    return _select(free, high, U(low), below(rng, (lows & low) | (highs & ~low)))


@inline
def best_of_sample(
    weights: Array, high: Array, free: Array, left: int, choice: Choice, pool: Array, rng: Rng
) -> int:
    """Section 5.2: the heaviest of r different free items. `pool` is scratch."""
    highs = _count(free, high) if choice.sample_high else 0
    for word in range(len(free)):
        pool[word] = free[word] & high[word] if highs else free[word]
    count, best, top = highs if highs else left, 0, -1.0
    for drawn in range(min(choice.sample_size, count)):
        item = _select(pool, pool, U(0), below(rng, count - drawn))
        take_out(pool, item)
        if weights[U(item)] > top:
            best, top = item, weights[U(item)]
    return best
