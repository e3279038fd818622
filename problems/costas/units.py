"""Scheme 1: how an exhaustive search for Costas arrays is cut into numbered units.

Stored runs depend on every detail here, and on which nodes the two trees try. A change needs a new scheme.
"""

import math
from collections.abc import Generator, Iterator
from time import thread_time
from typing import Any, NamedTuple

import numpy as np

from problems.costas import backtrack, symmetric
from problems.costas.recount import new_scratch

Rows = tuple[int, ...]

_PREFIX_WORK, _UNIT_WORK, _SMALL_UNIT_WORK = 4 * 10**6, 4 * 10**8, 10**8
"""In nodes of the general tree, of which a core tries some hundred million a second."""
_FEWEST_PREFIXES, _FEWEST_UNITS, _ENOUGH_UNITS = 128, 64, 2048
_NODES_PER_CALL = {False: 5 * 10**6, True: 4 * 10**5}
PARTS = 4
"""One unit in this many holds prefixes near the middle row, which are richer in arrays."""


class Outcome(NamedTuple):
    nodes: int
    seconds: float
    arrays: list[Rows]


class Units:
    """A unit is a run of prefixes in a scrambled order, so each one samples the whole tree."""

    def __init__(self, order: int, only_symmetric: bool) -> None:
        self.order, self.only_symmetric = order, only_symmetric
        # A fit to the trees' sizes, in whole numbers so that every machine agrees on it.
        size, at, tenths = (4 * 10**8, 24, 21) if only_symmetric else (4 * 10**8, 16, 46)
        work = size * tenths**order * 10**at // (tenths**at * 10**order)
        wanted = max(_FEWEST_PREFIXES, work // _PREFIX_WORK)
        most = (order + 1) // 2 if only_symmetric else order
        self._length = next((each for each in range(most) if math.perm(order, each) >= wanted), most)
        self._prefixes = math.perm(order, self._length)
        # Steps of the golden ratio leave no stretch of the prefixes unvisited for long.
        self._step = (math.isqrt(5 * self._prefixes**2) - self._prefixes) // 2
        while math.gcd(self._step, self._prefixes) != 1:
            self._step += 1
        count = max(_FEWEST_UNITS, min(work // _SMALL_UNIT_WORK, _ENOUGH_UNITS), work // _UNIT_WORK)
        self.count = count - count % PARTS
        self.tiers = range(self.count // PARTS), range(self.count // PARTS, self.count)
        """The rich units, and the rest."""
        self._cubes = [abs(2 * row - order + 1) ** 3 for row in range(order)]
        # About a quarter of the nodes lie below the prefixes whose sum of cubes is under this.
        share = 100 * self._length - math.isqrt(105**2 * self._length)
        self._rich_below = sum(self._cubes) * share // (100 * order)

    def prefixes(self, unit: int) -> Iterator[list[int]]:
        rich = unit in self.tiers[0]
        tier = self.tiers[not rich]
        first, end = (self._prefixes * (each - tier.start) // len(tier) for each in (unit, unit + 1))
        for place in range(first, end):
            prefix = self._prefix(place * self._step % self._prefixes)
            if (sum(self._cubes[row] for row in prefix) < self._rich_below) == rich:
                yield prefix

    def _prefix(self, rank: int) -> list[int]:
        """The sequence of distinct rows that has this rank in lexicographic order."""
        rows, prefix, below = list(range(self.order)), [], self._prefixes
        for _ in range(self._length):
            below //= len(rows)
            index, rank = divmod(rank, below)
            prefix.append(rows.pop(index))
        return prefix


class UnitSearch:
    """Searches one unit at a time."""

    def __init__(self, units: Units) -> None:
        self._units = units
        self._kernels: Any = symmetric if units.only_symmetric else backtrack
        self._tree: Any = (
            symmetric.new_tree(units.order)
            if units.only_symmetric
            else backtrack.new_tree(units.order, new_scratch(), without_transposes=True)
        )

    def warm_up(self) -> None:
        self._kernels.begin_at(self._tree, np.zeros(0, np.int32))
        self._kernels.next_array(self._tree, 1)

    def search(self, unit: int) -> Generator[Rows | None, None, Outcome]:
        """Yields each array that it finds, and None every few milliseconds. Images may repeat an array."""
        tree, walk, most = self._tree, self._tree.walk, _NODES_PER_CALL[self._units.only_symmetric]
        nodes, seconds, arrays = 0, 0.0, []
        started = thread_time()
        for prefix in self._units.prefixes(unit):
            self._kernels.begin_at(tree, np.array(prefix, np.int32))
            while walk.level >= walk.top:
                found = tuple(tree.path.tolist()) if self._kernels.next_array(tree, most) else None
                if found:
                    arrays.append(found)
                seconds += thread_time() - started
                yield found
                started = thread_time()
            nodes += int(walk.nodes)
        return Outcome(nodes, seconds + thread_time() - started, arrays)
