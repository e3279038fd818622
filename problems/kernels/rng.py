"""Random streams for kernels: SplitMix64, whose whole state is one word.

Every ant seeds its own stream from a key and its number, so it does not matter which worker runs it.
"""

import numpy as np
from numpy.typing import NDArray

from problems.kernels.jit import inline, kernel

Rng = NDArray[np.uint64]

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)


def new_rng(seed: int = 0) -> Rng:
    return np.array([seed], np.uint64)


@inline
def scramble(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * _FIRST
    word = (word ^ (word >> np.uint64(27))) * _SECOND
    return word ^ (word >> np.uint64(31))


@inline
def seed_stream(rng: Rng, key: int, ant: int) -> None:
    rng[0] = scramble(scramble(np.uint64(key)) + np.uint64(ant) * _STEP)


@kernel
def seed_local_search(rng: Rng, key: int, ant: int) -> None:
    """A second stream for an ant, so that its local search does not repeat its construction's draws."""
    seed_stream(rng, key, ~ant)


@inline
def random_bits(rng: Rng) -> np.uint64:
    rng[0] += _STEP
    return scramble(rng[0])


@inline
def below(rng: Rng, bound: int) -> np.int64:
    """Uniform on 0..bound-1, for a bound under 2**32."""
    return np.int64(((random_bits(rng) >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32))


@inline
def uniform(rng: Rng) -> np.float64:
    """Uniform on [0, 1)."""
    return np.float64(np.int64(random_bits(rng) >> np.uint64(11))) * 2.0**-53


@inline
def shuffle(rng: Rng, items: NDArray[np.integer]) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = below(rng, last + 1)
        items[last], items[other] = items[other], items[last]
