"""What the algorithms that keep a pheromone matrix have in common."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from colony.framework.search import Ants, GenerationalSearch, Sliced
from colony.framework.tally import Tally
from colony.models import Model
from colony.pheromone.trails import Trails
from problems.errors import InputError
from problems.kernels.rng import new_rng, seed_local_search
from problems.landscape import Landscape
from problems.problem import Array, Arrays, Problem

MOST_CELLS = 2**28
"""The most entries in one generation's solutions."""


class MatrixParameters(Model):
    generation_size: int = Field(5, ge=1, le=10**6, description="Ants in a generation (m).")
    alpha: float = Field(1.0, ge=0, le=8, description="Exponent of the pheromone.")
    persistence: float = Field(0.8, ge=0, lt=1, description="Share of pheromone kept at an update (rho).")
    p_best: float = Field(0.005, gt=0, lt=1, description="Sets tau_min: see equation 2 of the cAS paper.")


class Archive(NamedTuple):
    """An empty slot has the greatest cost that there is."""

    solutions: Array
    costs: Array

    def keep(self, solutions: Array, costs: Array) -> None:
        """Each slot takes the solution of its number, unless that is worse. So it can cross a plateau."""
        better = costs <= self.costs
        self.solutions[better], self.costs[better] = solutions[better], costs[better]

    def _merge(self, solutions: Array, costs: Array) -> None:
        better = costs < self.costs
        self.solutions[better], self.costs[better] = solutions[better], costs[better]


class MatrixSearch(GenerationalSearch):
    def __init__(self, problem: Problem, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self.landscape = self.new_landscape()
        self.trails, self.rng = self.new_trails(), new_rng()
        self.generation_size, self.archives = parameters.generation_size, list[Archive]()
        self.keep(self.trails.pheromone.state, self.trails.pheromone.blend)

    @classmethod
    def resolve_parameters(cls, problem: Problem, given: Any, name: str) -> Any:
        parameters = super().resolve_parameters(problem, given, name)
        if (ants := parameters.generation_size) > (most := MOST_CELLS // problem.size):
            raise InputError(
                f"{ants} ants a generation do not fit in memory; set generation_size to {most} or less"
            )
        return parameters

    def new_landscape(self) -> Landscape:
        return self.adapter.new_landscape(self.problem, self.parameters)

    def new_trails(self) -> Trails:
        return self.adapter.new_trails(self.landscape, self.parameters)

    def new_archive(self, name: str, slots: int, merge: Callable[..., None] | None = None) -> Archive:
        rows = np.tile(np.arange(self.landscape.size, dtype=np.int32), (slots, 1))
        self.archives.append(archive := Archive(rows, np.full(slots, self.worst_cost)))
        self.keep({name: rows, f"{name}_costs": archive.costs}, merge or archive._merge)
        return archive

    @property
    def worst_cost(self) -> float:
        """The cost of an empty slot."""
        return np.inf if self.landscape.cost_dtype is np.float64 else np.iinfo(np.int64).max

    def row_and_cost(self, solution: Array) -> tuple[Array, Any]:
        row = self.landscape.encode(solution)
        return row, self.landscape.cost(row)

    def build_ants(
        self, key: int, first: int, count: int, donors: Array | None, gamma: float, tally: Tally
    ) -> Sliced[Ants]:
        """Ants `first` to `first + count - 1`, each from its row of `donors`, if there are any."""
        landscape, trails = self.landscape, self.trails
        solutions = np.empty((count, landscape.size), np.int32) if donors is None else donors.copy()
        costs: Array = np.empty(count, landscape.cost_dtype)
        per_slice = 1 if landscape.improves else min(landscape.costs_per_slice, trails.ants_per_slice)
        for at in range(0, count, per_slice):
            ants = slice(at, at + per_slice)
            self.construct(key, first + at, None if donors is None else gamma, solutions[ants])
            tally.ants += len(costs[ants])
            if donors is None and landscape.improves:
                yield from self.found(solutions[at], key, first + at, tally)
            if landscape.improves:
                donor = None if donors is None else donors[at]
                costs[at] = yield from self.improve_ant(solutions[at], donor, key, first + at, tally)
            else:
                landscape.costs(solutions[ants], costs[ants])
                tally.lap("construction")
                best = at + int(costs[ants].argmin())
                self.offer(tally, costs[best], solutions[best], first + best)
                if at + per_slice < count:
                    yield
        return Ants(solutions, costs)

    def construct(self, key: int, first: int, gamma: float | None, rows: Array) -> None:
        """Without a `gamma`, the rows hold no donors."""
        self.trails.construct(self.rng, key, first, gamma or 1.0, rows)

    def found(self, row: Array, key: int, ant: int, tally: Tally) -> Iterator[None]:
        """A chance to replace an ant that had no donor."""
        return iter(())

    def improve_ant(self, row: Array, donor: Array | None, key: int, ant: int, tally: Tally) -> Sliced[Any]:
        """Run the local search on a row that was just constructed, and return its cost."""
        tally.lap("construction")
        seed_local_search(self.rng, key, ant)
        for cost in self.landscape.improve(row, self.rng, donor, ant):
            self.offer(tally, cost, row, ant)
            tally.lap("local_search")
            yield
        return cost

    def restore(self, snapshot: Arrays) -> None:
        super().restore(snapshot)
        self.trails.refresh()

    def warm_up(self) -> None:
        self.landscape.warm_up()
        solutions = np.zeros((1, self.landscape.size), np.int32)
        costs: Array = np.zeros(1, self.landscape.cost_dtype)
        self.trails.refresh()
        self.trails.construct(self.rng, 0, 0, 1.0, solutions)
        self.trails.reinforce(0.5, solutions, costs, costs)
        seed_local_search(self.rng, 0, 0)

    def entropy(self) -> float | None:
        return self.trails.pheromone.entropy()

    def offer(self, tally: Tally, cost: Any, row: Array, ant: int) -> None:
        if tally.wants(cost := self.landscape.problem_cost(cost, row), ant):
            tally.offer(cost, self.landscape.decode(row), ant)
