"""Ants pipelined down the mesh. Every decision is made on buses, with the draws that the fast kernels use.

Costs, the window, the update and each row's t and h are worked out beside the mesh, and take no cycle.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from colony.algorithms.papers.pipelined.mesh import prefix_sums
from colony.algorithms.papers.pipelined.mesh.bit_sums import BitSums
from colony.algorithms.papers.pipelined.mesh.buses import APART, NORTH, SOUTH, Mesh
from colony.algorithms.papers.pipelined.rows import classify
from colony.algorithms.papers.pipelined.window import add_ant
from problems.kernels.rng import Rng, below, new_rng, random_bits, seed_stream, uniform
from problems.problem import Array

_FREE, _HIGH = 1, 2


@dataclass
class _Ant:
    rng: Rng
    items: list[int] = field(default_factory=list)
    exploits: bool = False


class MeshSimulator:
    """Runs a started `PipelinedSearch` without local search, in place of its own kernels."""

    def __init__(self, search: Any) -> None:
        self._search = search
        self._rows = search.rows
        self._choice = search.choice
        self._size = search.problem.size
        self._free = np.ones((self._size, self._size), np.bool_)
        """[row, item]: each processor's register for the ant that is in its row."""
        self.cycles = self.steps = 0

    def run(self, ants: int) -> Iterator[Array]:
        """Each ant's solution, as it leaves the last row."""
        search, flying, entered = self._search, list[_Ant](), 0
        while entered < ants or flying:
            draining = search.window.generational and flying and entered % search.generation_size == 0
            if entered < ants and not draining:
                flying.append(_Ant(new_rng()))
                seed_stream(flying[-1].rng, search.seed, entered)
                entered += 1
            self._step(flying)
            if len(flying[0].items) == self._size:
                solution = np.zeros(self._size, np.int32)
                solution[self._rows.places] = flying.pop(0).items
                if add_ant(search.window, self._rows, search.landscape.cost(solution), solution):
                    classify(self._rows)
                yield solution

    def _step(self, flying: list[_Ant]) -> None:
        """The rows work side by side, so a step takes as long as the slowest rule that is in use."""
        choice = self._choice
        for ant in flying:
            ant.exploits = choice.q0 > 0 and uniform(ant.rng) < choice.q0
        explore = self._by_threshold if choice.threshold else self._roulette
        sample = self._by_threshold if choice.sample_by_threshold else self._by_sample
        rules = [(explore, False)] * (choice.q0 < 1) + [
            (sample if choice.sample_size else self._heaviest, True)
        ] * (choice.q0 > 0)
        slowest = 0
        for rule, exploits in rules:
            ants = [ant for ant in flying if ant.exploits == exploits]
            rows = np.array([len(ant.items) for ant in ants], np.int64)
            chosen, cycles = rule(ants, rows, choice.sample_size if exploits else 1)
            self._free[rows] &= ~chosen
            for ant, marks in zip(ants, chosen, strict=True):
                ant.items.append(np.flatnonzero(marks).item())
            slowest = max(slowest, cycles)
        matrix = Mesh(1, self._size, self._size)
        self._free = matrix.cycle(APART, True, SOUTH, self._free)[0, :, :, NORTH] != 0  # Row 0 hears nothing.
        self.cycles, self.steps = self.cycles + slowest + matrix.cycles, self.steps + 1

    def _line(self, rows: Array) -> tuple[Mesh, Array]:
        return Mesh(len(rows), 1, self._size), (self._rows.weights[rows] * self._free[rows])[:, None]

    def _roulette(self, ants: list[_Ant], rows: Array, draws: int) -> tuple[Array, int]:
        line, weights = self._line(rows)
        spins = np.array([uniform(ant.rng) for ant in ants])
        return prefix_sums.roulette(line, weights, lambda totals: spins * totals)[:, 0], line.cycles

    def _heaviest(self, ants: list[_Ant], rows: Array, draws: int) -> tuple[Array, int]:
        line, weights = self._line(rows)
        return prefix_sums.heaviest(line, weights, lambda ties: _ranks(ants, ties))[:, 0], line.cycles

    def _by_threshold(self, ants: list[_Ant], rows: Array, draws: int) -> tuple[Array, int]:
        sums, items = BitSums(len(rows), self._size), np.arange(self._size)
        high = (self._rows.high[rows][:, items // 64] >> (items % 64).astype(np.uint64)) & np.uint64(1)
        words = sums.spread(self._free[rows] * (_FREE + _HIGH * high))
        classes = [words == _FREE + _HIGH, words == _FREE]
        reached = [sums.signal(bits) for bits in classes]
        highs = sums.total(reached[0])
        lows = self._size - rows - highs
        cuts, sample = (2.0**32 * (lows / (lows + highs * self._rows.boost[rows]))).astype(np.int64), []
        for _ in range(draws):
            bits = np.array([divmod(int(random_bits(ant.rng)), 2**32) for ant in ants], np.int64).reshape(
                -1, 2
            )
            low = bits[:, 1] < cuts
            # The class travels in one word with the rank, so each processor knows which signal to compare.
            signal, members = (np.where(low[:, None, None], *pair[::-1]) for pair in (reached, classes))
            sample.append(sums.ranked(signal, members, bits[:, 0] * np.where(low, lows, highs) >> 32))
        return self._best_of(sums, rows, sample), sums.mesh.cycles

    def _by_sample(self, ants: list[_Ant], rows: Array, draws: int) -> tuple[Array, int]:
        sums, pool, sample = BitSums(len(rows), self._size), self._free[rows], []
        for drawn in range(draws):
            bits = sums.spread(pool) == 1
            sample.append(sums.ranked(sums.signal(bits), bits, _ranks(ants, self._size - rows - drawn)))
            pool = pool & ~sample[-1]
        return self._best_of(sums, rows, sample), sums.mesh.cycles

    def _best_of(self, sums: BitSums, rows: Array, sample: list[Array]) -> Array:
        """Each drawn item tells its weight along the top row, so each knows whether it has won."""
        if len(sample) == 1:
            return sample[0]
        weights = np.array([sums.announce(drawn, self._rows.weights[rows]) for drawn in sample])
        return np.array(sample)[np.nan_to_num(weights, nan=-1).argmax(axis=0), np.arange(len(rows))]


def _ranks(ants: list[_Ant], counts: Array) -> Array:
    pairs = zip(ants, counts.tolist(), strict=True)
    return np.array([below(ant.rng, int(count)) if count > 0 else -1 for ant, count in pairs], np.int64)
