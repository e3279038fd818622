"""Sections 4 and 6: counting a line's bits, and finding one by its rank, in a fixed number of cycles.

A line of n bits has 2n columns, and a band of p + 1 rows for each of the first primes p, whose product
exceeds n. A signal runs east along each band, and drops a row at every set bit, from row p - 1 back to row 0.
So its row is the prefix sum modulo p, and the rows of all bands together tell the sum.
"""

import math
from itertools import count

import numpy as np

from colony.algorithms.papers.pipelined.mesh.buses import (
    ACROSS,
    ALL,
    APART,
    DOWN,
    EAST,
    NORTH,
    SOUTH,
    WEST,
    Mesh,
    joining,
)
from problems.problem import Array

_STEP_DOWN, _CROSSING = joining((WEST, SOUTH), (NORTH, EAST)), joining((WEST, EAST), (NORTH, SOUTH))


def moduli(size: int) -> list[int]:
    primes: list[int] = []
    for number in count(2):
        if math.prod(primes) > size:
            break
        primes += [number] * all(number % prime for prime in primes)
    return primes


class BitSums:
    """Item j's processor is at the top of column 2j + 1. Arrays by item are [line, item]."""

    def __init__(self, lines: int, size: int) -> None:
        primes = moduli(size)
        self._prime = np.repeat(primes, np.add(primes, 1))[:, None]
        self._row = np.concatenate([np.arange(prime + 1) for prime in primes])[:, None]
        self.mesh = Mesh(lines, len(self._row), 2 * size)
        self._column, rows = np.arange(2 * size), np.arange(len(self._row))[:, None]
        self._second, self._top, self._bottom = self._column % 2 == 1, rows == 0, rows == len(rows) - 1

    def spread(self, words: Array) -> Array:
        """Each item's word, to every processor of its two columns."""
        top = np.where(self._second, joining((WEST, SOUTH)), joining((EAST, SOUTH)))
        settings, written = np.where(self._top, top, DOWN), np.repeat(words, 2, axis=1)[:, None]
        return self.mesh.cycle(settings, self._top & self._second, SOUTH, written)[..., SOUTH]

    def signal(self, bits: Array) -> Array:
        """True at the processors of each second column whose row is the prefix sum of the spread `bits`."""
        back = np.select(
            [self._row == 0, self._row == self._prime],
            [joining((SOUTH, EAST)), joining((WEST, NORTH))],
            _CROSSING,
        )
        settings = np.where(bits, np.where(self._second, back, _STEP_DOWN), ACROSS)
        read = self.mesh.cycle(settings, (self._row == 0) & (self._column == 0), WEST, 1)
        return self._second & (read[..., EAST] == 1)

    def total(self, reached: Array) -> Array:
        """Each band hears its last remainder, and the item whose number has them all speaks up."""
        band = np.where(self._row == 0, joining((WEST, EAST, SOUTH)), ALL)
        remainders = self.mesh.cycle(band, reached & (self._column == self._column[-1]), EAST, self._row)[
            ..., EAST
        ]
        number = self._column // 2 + 1
        agrees = self._agree(number % self._prime == remainders)
        return np.nan_to_num(self.announce(agrees, number[1::2])).astype(np.int64)

    def ranked(self, reached: Array, bits: Array, ranks: Array) -> Array:
        """By item: whether its bit is set and has `ranks` set bits before it. A rank of -1 finds none."""
        corner = self._top & (self._column == 0)
        wanted = self.mesh.broadcast(corner, ranks[:, None, None] + 1)
        return self._agree(~reached | (self._row == wanted % self._prime)) & bits[:, 0, 1::2]

    def announce(self, speakers: Array, words: Array) -> Array:
        """From at most one item of each line to its first processor. NaN if none speaks."""
        writers, written = (
            np.repeat(np.broadcast_to(each, speakers.shape), 2, axis=1)[:, None] for each in (speakers, words)
        )
        return self.mesh.cycle(ACROSS, self._top & self._second & writers, WEST, written)[:, 0, 0, WEST]

    def _agree(self, content: Array) -> Array:
        """By item: whether its whole column is content. A processor that is not breaks the column's bus."""
        read = self.mesh.cycle(np.where(content, DOWN, APART), self._bottom & self._second, SOUTH, 1)
        return read[:, 0, 1::2, NORTH] == 1
