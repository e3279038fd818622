"""Chained Lin-Kernighan alone: one tour, kicked for as long as the budget lasts."""

from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from colony.algorithms.search import Brood, Search, Sliced
from colony.algorithms.terrain import seed_local_search
from colony.algorithms.tours.parameters import LkParameters
from colony.algorithms.tours.terrain import offer_tour
from colony.tally import Tally
from problems.problem import Array, Arrays
from problems.rng import new_rng
from problems.tsp.instance import Tsp
from problems.tsp.search.candidates import alpha_candidates
from problems.tsp.search.graph import NO_EDGE, tour_length
from problems.tsp.search.greedy import Greedy
from problems.tsp.search.local_search import LocalSearch
from problems.tsp.search.round_trip import RoundTrip


class ChainedLkParameters(LkParameters):
    local_search: Literal["lk"] = Field("lk", description="Runs after each ant.")
    kicks: int = Field(1000, ge=0, le=10**9, description="Double-bridge kicks that make one ant.")


class ChainedLk(Search):
    """Chained Lin-Kernighan with no colony, as a baseline: each ant is a round of kicks on the best tour."""

    Parameters: ClassVar[Any] = ChainedLkParameters

    def __init__(self, problem: Tsp, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self.trip, self.rng, self.generation_size = RoundTrip(problem, reduced=True), new_rng(), 1
        self.near = alpha_candidates(self.trip, parameters.neighbours, penalise=True)
        self.greedy = Greedy(self.trip.graph, self.near)
        self.lk = LocalSearch(self.trip.graph, self.near, "lk", parameters.depth, parameters.walk)
        self.leader, self.leader_cost = np.zeros(self.trip.size, np.int32), np.zeros(1, np.int64)
        self.rounds = np.zeros(1, np.int64)
        self.state = {"leader": self.leader, "leader_cost": self.leader_cost, "rounds": self.rounds}

    def start(self, initial: Array | None) -> None:
        self.leader_cost[0], self.rounds[0] = NO_EDGE, 0
        if initial is not None:
            self.leader[:] = self.trip.tour(initial)
            self.leader_cost[0] = tour_length(self.trip.graph, self.leader)

    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Brood]:
        brood: Brood = {
            "tours": np.empty((count, self.trip.size), np.int32),
            "costs": np.empty(count, np.int64),
        }
        for ant in range(count):
            seed_local_search(self.rng, key, first + ant)
            tally.ants += 1
            brood["costs"][ant] = yield from self.ant(brood["tours"][ant], first + ant, tally)
        return brood

    def ant(self, tour: Array, number: int, tally: Tally) -> Sliced[int]:
        """Write an ant's tour, and return its length."""
        if self.leader_cost[0] == NO_EDGE:
            yield from self.greedy.build(tour, 0.01, self.rng)
        else:
            tour[:] = self.leader
        tally.lap("construction")
        settled = self.leader if self.rounds[0] else None
        return (yield from self.improve(tour, settled, self.parameters.kicks, number, tally))

    def improve(self, tour: Array, donor: Array | None, kicks: int, number: int, tally: Tally) -> Sliced[int]:
        cost = NO_EDGE
        for cost in self.lk.improve(tour, donor, kicks, self.rng):
            offer_tour(self.trip, tally, cost, tour, number)
            tally.lap("local_search")
            yield
        tally.counters["kicks"] += kicks
        return cost

    def update(self, brood: Brood) -> None:
        best = brood["costs"].argmin()
        self.follow(brood["tours"][best], brood["costs"][best])
        self.rounds[0] += 1

    def follow(self, tour: Array, cost: int) -> None:
        if cost <= self.leader_cost[0]:
            self.leader[:], self.leader_cost[0] = tour, cost

    def harvest(self) -> Arrays:
        return self.state

    def merge(self, worker: int, harvest: Arrays) -> None:
        self.follow(harvest["leader"], harvest["leader_cost"][0])
        self.rounds[0] = max(self.rounds[0], harvest["rounds"][0])

    def warm_up(self) -> None:
        seed_local_search(self.rng, 0, 0)
        self.greedy.warm_up()
        self.lk.warm_up()
