"""How ants walk one kind of problem. cAS and MAX-MIN Ant System are written against this."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from colony.algorithms.search import Brood, Sliced
from colony.pheromone.matrix import PheromoneMatrix
from colony.tally import Tally
from problems.jit import as_int, inline, kernel
from problems.problem import Array, Cost
from problems.rng import Rng, new_rng, seed_stream, uniform


@inline
def sampled_length(rng: Rng, size: int, gamma: float) -> int:
    """How many places a cunning ant samples, gamma * size on average: equation 4 of the cAS paper."""
    if gamma >= 1:
        return size
    if gamma <= 0.5:
        share = 1 - (1 - uniform(rng)) ** (gamma / (1 - gamma))
    else:
        share = uniform(rng) ** ((1 - gamma) / gamma)
    return min(size, as_int(share * size + uniform(rng)))


@kernel
def seed_local_search(rng: Rng, key: int, ant: int) -> None:
    seed_stream(rng, key, ~ant)


class Terrain(ABC):
    """Solutions are rows of int32, in whatever form the terrain likes."""

    size: int
    cost_dtype: type
    pheromone: PheromoneMatrix
    improves: bool
    ants_per_slice: int

    def __init__(self) -> None:
        self.rng = new_rng()

    @abstractmethod
    def walk(self, key: int, first: int, gamma: float, solutions: Array, costs: Array) -> None:
        """Turn each row of `solutions` from a donor into an ant. At gamma = 1 the donors are not read."""

    @abstractmethod
    def improve(self, solution: Array, donor: Array | None, ant: int) -> Iterator[Cost]:
        """The local search, on `rng`: in place, yielding the cost after each slice."""

    @abstractmethod
    def deposit(self, solutions: Array, amounts: Array) -> None:
        """Add to the trails that each solution uses."""

    @abstractmethod
    def refresh(self) -> None:
        """Bring the ants' view up to date, after any change to the pheromone."""

    @abstractmethod
    def adopt(self, solution: Array) -> tuple[Array, Cost]:
        """A user's solution in the terrain's form, with its cost."""

    def offer(self, tally: Tally, cost: Cost, solution: Array, ant: int) -> None:
        tally.offer(cost, solution, ant)

    def warm_up(self) -> None:
        solutions = np.zeros((1, self.size), np.int32)
        costs: Array = np.zeros(1, self.cost_dtype)
        self.refresh()
        self.walk(0, 0, 1.0, solutions, costs)
        self.reinforce(0.5, solutions, costs, costs)
        seed_local_search(self.rng, 0, 0)

    def reinforce(self, persistence: float, solutions: Array, costs: Array, bounding: Array) -> None:
        self.deposit(solutions, self.pheromone.evaporate(persistence, costs, bounding))
        self.pheromone.clamp()
        self.refresh()

    def brood(
        self, key: int, first: int, count: int, donors: Array | None, gamma: float, tally: Tally
    ) -> Sliced[Brood]:
        """Ants `first` to `first + count - 1`, each from its row of `donors`, if there are any."""
        solutions = np.empty((count, self.size), np.int32) if donors is None else donors.copy()
        costs: Array = np.empty(count, self.cost_dtype)
        per_slice = 1 if self.improves else self.ants_per_slice
        for at in range(0, count, per_slice):
            ants = slice(at, at + per_slice)
            self.walk(key, first + at, 1.0 if donors is None else gamma, solutions[ants], costs[ants])
            tally.ants += len(costs[ants])
            tally.lap("construction")
            if self.improves:
                seed_local_search(self.rng, key, first + at)
                for cost in self.improve(solutions[at], None if donors is None else donors[at], first + at):
                    costs[at] = cost
                    self.offer(tally, cost, solutions[at], first + at)
                    tally.lap("local_search")
                    yield
            else:
                best = at + int(costs[ants].argmin())
                self.offer(tally, costs[best], solutions[best], first + best)
                if at + per_slice < count:
                    yield
        return {"solutions": solutions, "costs": costs}
