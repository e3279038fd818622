"""Chained Lin-Kernighan alone: one tour, kicked for as long as the budget lasts."""

from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from colony.adapters.tsp import LkParameters
from colony.framework.search import Ants, GenerationalSearch, Sliced
from colony.framework.tally import Tally
from problems.kernels.rng import new_rng, seed_local_search
from problems.problem import Array
from problems.tsp.instance import Tsp
from problems.tsp.search.candidates import alpha_candidates
from problems.tsp.search.graph import NO_EDGE, tour_length
from problems.tsp.search.greedy import Greedy
from problems.tsp.search.local_search import LocalSearch
from problems.tsp.search.round_trip import round_trip


class ChainedLkParameters(LkParameters):
    local_search: Literal["lk"] = Field("lk", description="Runs after each ant.")
    kicks: int = Field(1000, ge=0, le=10**9, description="Double-bridge kicks that make one ant.")


class ChainedLk(GenerationalSearch):
    """Chained Lin-Kernighan with no colony, as a baseline: each ant is a round of kicks on the best tour."""

    Parameters: ClassVar[Any] = ChainedLkParameters

    def __init__(self, problem: Tsp, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self.trip, self.rng, self.generation_size = round_trip(problem, reduced=True), new_rng(), 1
        self.near = alpha_candidates(self.trip, parameters.neighbours, penalise=True)
        self.greedy = Greedy(self.trip.graph, self.near)
        self.lk = LocalSearch(self.trip.graph, self.near, "lk", parameters.depth, parameters.kick_reach)
        self.best, self.best_length = np.zeros(self.trip.size, np.int32), np.zeros(1, np.int64)
        self.keep({"leader": self.best, "leader_cost": self.best_length}, self.keep_if_shorter)
        self.rounds = self.new_array("rounds", 0, np.maximum)

    def start(self, initial: Array | None) -> None:
        self.best_length[0], self.rounds[0] = NO_EDGE, 0
        if initial is not None:
            self.best[:] = self.trip.tour(initial)
            self.best_length[0] = tour_length(self.trip.graph, self.best)

    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Ants]:
        built = Ants(np.zeros((count, self.trip.size), np.int32), np.empty(count, np.int64))
        for ant in range(count):
            seed_local_search(self.rng, key, first + ant)
            tally.ants += 1
            built.costs[ant] = yield from self.build_ant(built.solutions[ant], first + ant, tally)
        return built

    def build_ant(self, tour: Array, number: int, tally: Tally) -> Sliced[int]:
        """Write an ant's tour, and return its length."""
        if self.best_length[0] == NO_EDGE:
            yield from self.greedy.build(tour, 0.01, self.rng)
        else:
            tour[:] = self.best
        tally.lap("construction")
        settled = self.best if self.rounds[0] else None
        return (yield from self.improve(tour, settled, self.parameters.kicks, number, tally))

    def improve(self, tour: Array, donor: Array | None, kicks: int, number: int, tally: Tally) -> Sliced[int]:
        cost = NO_EDGE
        for cost in self.lk.improve(tour, donor, kicks, self.rng):
            self.offer(tally, cost, tour, number)
            tally.lap("local_search")
            yield
        tally.counters["kicks"] += kicks
        return cost

    def offer(self, tally: Tally, length: int, tour: Array, number: int) -> None:
        if tally.wants(cost := self.trip.cost(length, tour), number):
            tally.offer(cost, self.trip.solution(tour), number)

    def update(self, built: Ants) -> None:
        best = built.costs.argmin()
        self.keep_if_shorter(built.solutions[best], built.costs[best])
        self.rounds[0] += 1

    def keep_if_shorter(self, tour: Array, length: Any) -> None:
        if length <= self.best_length[0]:
            self.best[:], self.best_length[:] = tour, length

    def warm_up(self) -> None:
        seed_local_search(self.rng, 0, 0)
        self.greedy.warm_up()
        self.lk.warm_up()
