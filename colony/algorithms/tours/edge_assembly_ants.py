"""The strongest set-up for tours: chained Lin-Kernighan first, then colonies that breed by edge assembly."""

from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import Any

import numpy as np
from pydantic import Field

from colony.algorithms.islands import Elite, Islands
from colony.algorithms.search import Brood, Derived, Sliced
from colony.algorithms.terrain import seed_local_search
from colony.algorithms.tours.chained_lk import ChainedLk, ChainedLkParameters
from colony.algorithms.tours.terrain import offer_tour
from colony.tally import Tally
from problems.jit import compile_for
from problems.problem import Array, Arrays
from problems.rng import new_rng
from problems.tsp.instance import Tsp
from problems.tsp.search.graph import NO_EDGE
from problems.tsp.search.population import (
    count_edges,
    cross,
    edge_entropy,
    graft,
    index_tour,
    new_population,
    new_workshop,
)


class Stage(IntEnum):
    LEADING = 0
    """Chained Lin-Kernighan on the best tour: the quickest way to a good one."""
    FOUNDING = 1
    CYCLES = 2
    """Each tour takes in one AB-cycle of a mate's at a time."""
    BLOCKS = 3


_STAGE, _IDLE, _FROM_ELITE = range(3)


class EdgeAssemblyParameters(ChainedLkParameters):
    lead: int = Field(1, ge=0, description="Ants of chained Lin-Kernighan before the first colony.")
    ants: int = Field(30, ge=2, le=2000, description="Tours in a colony.")
    noise: float = Field(20.0, ge=0, le=1000, description="Randomness of the wildest founder's greedy tour.")
    children: int = Field(20, ge=1, le=1000, description="Crossovers tried for each ant.")
    patience: int = Field(5, ge=1, description="Generations without a gain that end a stage of a colony.")
    elite: int = Field(20, ge=1, le=1000, description="How many colonies' best tours the queen keeps.")


class EdgeAssemblyAnts(Islands, ChainedLk):
    """Chained Lin-Kernighan, then colonies whose ants cross their donors by edge assembly, and an elite."""

    Parameters = EdgeAssemblyParameters

    def __init__(self, problem: Tsp, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        size = self.trip.size
        self._colony, self._pair = new_population(parameters.ants, size), new_population(2, size)
        self._shop, self._child = new_workshop(size), np.zeros(size, np.int32)
        self._costs, self._clock = np.zeros(parameters.ants, np.int64), np.zeros(3, np.int64)
        self.elite = Elite(parameters.elite, size, NO_EDGE, None)
        self._common = self.state | self.elite.state
        self.state = self._common | {
            "archive": self._colony.tours,
            "costs": self._costs,
            "clock": self._clock,
        }

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        # A colony's life grows as n ** 2, and until its end the leader is the better tour.
        return {
            "kicks": Derived("n, at most 1000", lambda tsp: min(tsp.size, 1000)),
            "lead": Derived("1 + n^2 / 3,000,000", lambda tsp: 1 + tsp.size**2 // 3_000_000),
            "ants": Derived(
                "30, fewer past 100,000 cities", lambda tsp: max(5, min(30, 3_000_000 // tsp.size))
            ),
            "elite": Derived(
                "20, fewer past 50,000 cities", lambda tsp: max(2, min(20, 1_000_000 // tsp.size))
            ),
        }

    def start(self, initial: Array | None) -> None:
        super().start(initial)
        self.elite.clear()
        self.found_colony()

    def found_colony(self) -> None:
        self._clock[_FROM_ELITE] = False
        # Fewer than 8 nodes leave crossover nothing that Lin-Kernighan has not tried.
        leading = self.rounds[0] < self.parameters.lead or self.trip.size < 8
        self._enter(Stage.LEADING if leading else Stage.FOUNDING)

    def restore(self, snapshot: Arrays) -> None:
        super().restore(snapshot)
        self._size_generation()
        if self._clock[_STAGE] >= Stage.CYCLES:
            self._index_colony()

    def ant(self, tour: Array, number: int, tally: Tally) -> Sliced[int]:
        stage, parameters, count = self._clock[_STAGE], self.parameters, len(self._costs)
        if stage == Stage.LEADING:
            return (yield from super().ant(tour, number, tally))
        if stage == Stage.FOUNDING:
            yield from self.greedy.build(tour, parameters.noise * ((number + 1) / count) ** 2, self.rng)
            tally.lap("construction")
            return (yield from self.improve(tour, None, 0, number, tally))
        pair = (number, (number + 1 + int(self.rng[0]) % (count - 1)) % count)
        how = (pair, parameters.children, bool(stage == Stage.BLOCKS), self.rng)
        change = cross(self.trip.graph, self.near, self._colony, self._shop, *how, tour)
        if change:
            offer_tour(self.trip, tally, self._costs[number] + change, tour, number)
        tally.lap("construction")
        yield
        return self._costs[number] + change

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        """A child takes its donor's place at once, so that the next ant sees it."""
        if self._clock[_STAGE] < Stage.CYCLES:
            yield from super().advance(key, quota, tally)
            return
        before = self._costs.copy()
        for slot in range(min(quota, len(self._costs))):
            seed_local_search(self.rng, key, slot)
            tally.ants += 1
            self._replace(slot, self._child, (yield from self.ant(self._child, slot, tally)))
            tally.lap("update")
        self._end_generation(before)

    def update(self, brood: Brood) -> None:
        if self._clock[_STAGE] == Stage.LEADING:
            super().update(brood)
            self.news = True
            self.found_colony()
        elif self._clock[_STAGE] == Stage.FOUNDING:
            self._settle(brood["tours"], brood["costs"])
        else:
            before = self._costs.copy()
            for slot, cost in enumerate(brood["costs"]):
                self._replace(slot, brood["tours"][slot], cost)
            self._end_generation(before)

    def common(self) -> Arrays:
        return self._common

    def learn(self, common: Arrays) -> bool:
        """Two workers' leaders have mostly gained in different places, so one is grafted onto the other."""
        before, tour, cost = (self.leader_cost[0], self.rounds[0]), common["leader"], common["leader_cost"][0]
        self.rounds[0] = max(self.rounds[0], common["rounds"][0])
        if cost != before[0] and max(cost, before[0]) < NO_EDGE and self.trip.size >= 8:
            self._pair.tours[:] = (tour, self.leader) if cost < before[0] else (self.leader, tour)
            index_tour(self._pair, 0)
            index_tour(self._pair, 1)
            if change := graft(self.trip.graph, self.near, self._pair, self._shop, new_rng(), self._child):
                tour, cost = self._child, min(cost, before[0]) + change
        self.follow(tour, cost)
        return super().learn(common) or (self.leader_cost[0], self.rounds[0]) != before

    def entropy(self) -> float | None:
        """Of the colony's edge frequencies, which are its pheromone."""
        if self._clock[_STAGE] < Stage.CYCLES:
            return None
        tours = self._colony.tours
        return edge_entropy(tours if tours.size < 10**5 else tours[:: max(1, len(tours) // 4)])

    def warm_up(self) -> None:
        super().warm_up()
        graph, near, colony, shop, child = self.trip.graph, self.near, self._colony, self._shop, self._child
        compile_for(cross, graph, near, colony, shop, (0, 0), 0, False, self.rng, child)
        compile_for(graft, graph, near, colony, shop, self.rng, child)
        compile_for(index_tour, colony, 0)
        compile_for(count_edges, colony, child, 0)

    def _enter(self, stage: Stage) -> None:
        self._clock[_STAGE], self._clock[_IDLE] = stage, 0
        self._size_generation()

    def _size_generation(self) -> None:
        self.generation_size = 1 if self._clock[_STAGE] == Stage.LEADING else len(self._costs)

    def _settle(self, tours: Array, costs: Array) -> None:
        self._colony.tours[:], self._costs[:] = tours, costs
        self._index_colony()
        self._enter(Stage.CYCLES)

    def _index_colony(self) -> None:
        self._colony.frequency[:] = 0
        for slot, tour in enumerate(self._colony.tours):
            index_tour(self._colony, slot)
            count_edges(self._colony, tour, 1)

    def _replace(self, slot: int, tour: Array, cost: int) -> None:
        if cost < self._costs[slot]:
            count_edges(self._colony, self._colony.tours[slot], -1)
            self._colony.tours[slot], self._costs[slot] = tour, cost
            count_edges(self._colony, self._colony.tours[slot], 1)
            index_tour(self._colony, slot)

    def _end_generation(self, before: Array) -> None:
        self._clock[_IDLE] = 0 if (self._costs < before).any() else self._clock[_IDLE] + 1
        if self._clock[_IDLE] < self.parameters.patience:
            return
        if self._clock[_STAGE] == Stage.CYCLES:
            self._enter(Stage.BLOCKS)
            return
        winner, elite = self._costs.argmin(), self.elite
        fresh = elite.admit(self._colony.tours[winner], self._costs[winner])
        fresh |= elite.admit(self.leader, self.leader_cost[0])
        self.news |= fresh
        if not fresh or self._clock[_FROM_ELITE]:
            self.found_colony()
            return
        # Colonies err in different places, so a colony of their winners can do better than any.
        members = elite.members()[np.argsort(elite.costs[elite.members()])]
        founders, self._clock[_FROM_ELITE] = np.resize(members, len(self._costs)), True
        self._settle(elite.solutions[founders], elite.costs[founders])
