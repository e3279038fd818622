"""For large sparse QAPs: one shared layout, of which each ant anneals a region."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from colony.framework.search import GenerationalSearch, Sliced
from colony.framework.tally import Tally
from colony.models import Model
from problems.kernels.jit import compile_for
from problems.kernels.rng import new_rng, seed_local_search
from problems.problem import Array, Cost
from problems.qap.instance import Qap
from problems.qap.rules import allowed
from problems.qap.sparse import is_sparse
from problems.qap.sparse_search import alignment
from problems.qap.sparse_search.annealing import Annealing
from problems.qap.sparse_search.embedding import embed
from problems.qap.sparse_search.graph import graph_of, sides_of
from problems.qap.sparse_search.growth import SparseGrowth
from problems.qap.sparse_search.merging import new_scratch, take_better_parts

_FOUNDERS = 3


class AnnealingParameters(Model):
    local_search: Literal["annealing"] = Field("annealing", description="Runs after each ant.")
    generation_size: int = Field(1, ge=1, le=10_000, description="Ants in a generation.")
    region: int = Field(30, ge=1, description="Facilities in the smallest region.")
    sweeps: int = Field(
        100, ge=1, le=10**9, description="Swaps tried for each facility of a region, at first."
    )
    heat: float = Field(
        0.25, ge=0, le=100, description="Highest first temperature, over a typical swap's rise."
    )


@dataclass
class Layouts:
    layouts: Array


class AnnealingAnts(GenerationalSearch):
    """Ants anneal regions of one layout, and the parts that they improve are merged. For sparse flows."""

    Parameters: ClassVar[Any] = AnnealingParameters
    ants_type = Layouts

    def __init__(self, problem: Qap, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self._graph = graph_of(problem)
        self._rng = new_rng()
        self.generation_size = parameters.generation_size
        self._annealing, self._scratch = Annealing(*self._graph), new_scratch(self._graph[1])
        self._growth = SparseGrowth(*self._graph)
        self.best, self.best_cost = np.zeros(problem.size, np.int32), np.zeros(1)
        self.keep({"leader": self.best, "leader_cost": self.best_cost}, lambda other, _: self._take(other))
        self.rounds = self.new_array("rounds", 0, np.maximum)

    def start(self, initial: Array | None) -> None:
        self.best[:] = self.problem.any_solution() if initial is None else initial
        self.best_cost[0], self.rounds[0] = self.problem.cost(self.best), 0

    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Layouts]:
        layouts = np.tile(self.best, (count, 1))
        for ant, layout in enumerate(layouts, first):
            seed_local_search(self._rng, key, ant)
            tally.ants += 1
            child, size, draws = layout.copy(), len(layout), np.random.default_rng([key, ant])
            facilities, sweeps, heat = self._effort(draws)
            if founding := self.rounds[0] < _FOUNDERS:
                for _ in self._found(child, draws):
                    tally.lap("construction")
                    yield
                child[:], facilities, sweeps, heat = allowed(self.problem, child), size, 10, 0.0
            for _ in self._annealing.anneal(child, facilities, facilities * sweeps, heat, self._rng):
                tally.lap("local_search")
                yield
            change = take_better_parts(*self._graph, layout, child, self._scratch)
            if (change < 0 or founding or tally.to_beat > self.best_cost[0]) and tally.wants(
                cost := self.problem.cost(layout), ant
            ):
                tally.offer(cost, layout, ant)
            tally.lap("update")
        return Layouts(layouts)

    def update(self, built: Layouts) -> None:
        for layout in built.layouts:
            self._take(layout)
        self.rounds[0] += 1

    def merged_cost(self) -> Cost:
        return float(self.best_cost[0])

    def merged_solution(self) -> Array:
        return self.best

    def warm_up(self) -> None:
        seed_local_search(self._rng, 0, 0)
        self._annealing.warm_up()
        self._growth.warm_up()
        alignment.warm_up()
        compile_for(take_better_parts, *self._graph, self.best, self.best, self._scratch)

    def _take(self, layout: Array) -> None:
        self.best_cost[0] += take_better_parts(*self._graph, self.best, layout.copy(), self._scratch)

    def _found(self, row: Array, draws: np.random.Generator) -> Iterator[None]:
        a, b = sides_of(self.problem)
        if is_sparse(b) and self.rounds[0] == 0:
            return alignment.align(a, b, row)
        if self.rounds[0] == 1:
            return self._growth.grow(self._rng, row)
        return embed(a, b, draws, row)

    def _effort(self, draws: np.random.Generator) -> tuple[int, int, float]:
        """A region's size, its sweeps and its heat. Every scale of size gets about the same time."""
        parameters, size = self.parameters, self.problem.size
        facilities = min(size, int(parameters.region / (1 - draws.random())))
        sweeps = parameters.sweeps * (1 + self.rounds[0] / 1000) ** 0.5
        return facilities, int(sweeps), parameters.heat * 8 ** -draws.random()
