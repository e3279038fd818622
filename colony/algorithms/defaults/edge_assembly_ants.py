"""The strongest set-up for tours: chained Lin-Kernighan first, then colonies that breed by edge assembly."""

from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import Any

import numpy as np
from pydantic import Field

from colony.algorithms.defaults.chained_lk import ChainedLk, ChainedLkParameters
from colony.framework.elite import Elite
from colony.framework.islands import Islands
from colony.framework.parameters import Derived
from colony.framework.search import Ants, Sliced
from colony.framework.tally import Tally
from problems.kernels.jit import compile_for
from problems.kernels.rng import new_rng, seed_local_search
from problems.kernels.struct import Struct, cells_of
from problems.problem import Array, Arrays
from problems.tsp.instance import Tsp
from problems.tsp.search.graph import NO_EDGE
from problems.tsp.search.population import (
    count_edges,
    cross,
    edge_entropy,
    index_tour,
    merge_tours,
    new_population,
    new_workspace,
)


class ColonyStatus(Struct):
    stage: int
    idle: int
    """Generations without a gain."""
    from_elite: int
    """Whether the elite founded this colony."""


class Stage(IntEnum):
    LEADING = 0
    """Chained Lin-Kernighan on the best tour: the quickest way to a good one."""
    FOUNDING = 1
    CYCLES = 2
    """Each tour takes in one AB-cycle of a mate's at a time."""
    BLOCKS = 3


class EdgeAssemblyParameters(ChainedLkParameters):
    lead: int = Field(1, ge=0, description="Ants of chained Lin-Kernighan before the first colony.")
    generation_size: int = Field(30, ge=2, le=2000, description="Tours in a colony.")
    noise: float = Field(
        20.0,
        ge=0,
        le=1000,
        description="Randomness of the last founder's greedy tour; earlier ones get less.",
    )
    children: int = Field(20, ge=1, le=1000, description="Crossovers tried for each ant.")
    patience: int = Field(5, ge=1, description="Generations without a gain that end a stage of a colony.")
    elite: int = Field(20, ge=1, le=1000, description="How many colonies' best tours the queen keeps.")


class EdgeAssemblyAnts(Islands, ChainedLk):
    """Chained Lin-Kernighan, then colonies whose ants cross their donors by edge assembly, and an elite."""

    Parameters = EdgeAssemblyParameters

    def __init__(self, problem: Tsp, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        size = self.trip.size
        self._colony, self._pair = new_population(parameters.generation_size, size), new_population(2, size)
        self._space, self._child = new_workspace(size), np.zeros(size, np.int32)
        self._costs, self._status = np.zeros(parameters.generation_size, np.int64), ColonyStatus.zeros()
        self.elite = Elite("elite", parameters.elite, size, NO_EDGE, None)
        self._common = self.state | self.elite.state
        self.state = self._common | {
            "archive": self._colony.tours,
            "costs": self._costs,
            "clock": cells_of(self._status),
        }

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        # A colony's life grows as n ** 2, and until its end the leader is the better tour.
        return {
            "kicks": Derived("n, at most 1000", lambda tsp: min(tsp.size, 1000)),
            "lead": Derived("1 + n^2 / 3,000,000", lambda tsp: 1 + tsp.size**2 // 3_000_000),
            "generation_size": Derived(
                "30, fewer past 100,000 cities", lambda tsp: max(5, min(30, 3_000_000 // tsp.size))
            ),
            "elite": Derived(
                "20, fewer past 50,000 cities", lambda tsp: max(2, min(20, 1_000_000 // tsp.size))
            ),
        }

    def start(self, initial: Array | None) -> None:
        super().start(initial)
        self.elite.clear()
        self.new_colony()

    def new_colony(self) -> None:
        self._status.from_elite = False
        # Fewer than 8 nodes leave crossover nothing that Lin-Kernighan has not tried.
        leading = self.rounds[0] < self.parameters.lead or self.trip.size < 8
        self._enter(Stage.LEADING if leading else Stage.FOUNDING)

    def restore(self, snapshot: Arrays) -> None:
        super().restore(snapshot)
        self._size_generation()
        if self._status.stage >= Stage.CYCLES:
            self._index_colony()

    def build_ant(self, tour: Array, number: int, tally: Tally) -> Sliced[int]:
        stage, parameters, count = self._status.stage, self.parameters, len(self._costs)
        if stage == Stage.LEADING:
            return (yield from super().build_ant(tour, number, tally))
        if stage == Stage.FOUNDING:
            yield from self.greedy.build(tour, parameters.noise * ((number + 1) / count) ** 2, self.rng)
            tally.lap("construction")
            return (yield from self.improve(tour, None, 0, number, tally))
        mate, blocks = (number + 1 + int(self.rng[0]) % (count - 1)) % count, bool(stage == Stage.BLOCKS)
        change = cross(
            self.trip.graph,
            self.near,
            self._colony,
            self._space,
            number,
            mate,
            parameters.children,
            blocks,
            self.rng,
            tour,
        )
        if change:
            self.offer(tally, self._costs[number] + change, tour, number)
        tally.lap("construction")
        yield
        return self._costs[number] + change

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        """A child takes its donor's place at once, so that the next ant sees it."""
        if self._status.stage < Stage.CYCLES:
            yield from super().advance(key, quota, tally)
            return
        before = self._costs.copy()
        for slot in range(min(quota, len(self._costs))):
            seed_local_search(self.rng, key, slot)
            tally.ants += 1
            self._replace(slot, self._child, (yield from self.build_ant(self._child, slot, tally)))
            tally.lap("update")
        self._end_generation(before)

    def update(self, built: Ants) -> None:
        if self._status.stage == Stage.LEADING:
            super().update(built)
            self.common_changed = True
            self.new_colony()
        elif self._status.stage == Stage.FOUNDING:
            self._start_breeding(built["tours"], built["costs"])
        else:
            before = self._costs.copy()
            for slot, cost in enumerate(built["costs"]):
                self._replace(slot, built["tours"][slot], cost)
            self._end_generation(before)

    def common(self) -> Arrays:
        return self._common

    def merge_common(self, common: Arrays) -> bool:
        """Two workers' leaders have mostly gained in different places, so the better takes in the other."""
        before, tour, cost = (self.leader_cost[0], self.rounds[0]), common["leader"], common["leader_cost"][0]
        self.rounds[0] = max(self.rounds[0], common["rounds"][0])
        if cost != before[0] and max(cost, before[0]) < NO_EDGE and self.trip.size >= 8:
            self._pair.tours[:] = (tour, self.leader) if cost < before[0] else (self.leader, tour)
            index_tour(self._pair, 0)
            index_tour(self._pair, 1)
            if change := merge_tours(
                self.trip.graph, self.near, self._pair, self._space, new_rng(), self._child
            ):
                tour, cost = self._child, min(cost, before[0]) + change
        self.keep_if_shorter(tour, cost)
        return super().merge_common(common) or (self.leader_cost[0], self.rounds[0]) != before

    def entropy(self) -> float | None:
        """Of the colony's edge frequencies, which are its pheromone."""
        if self._status.stage < Stage.CYCLES:
            return None
        tours = self._colony.tours
        return edge_entropy(tours if tours.size < 10**5 else tours[:: max(1, len(tours) // 4)])

    def warm_up(self) -> None:
        super().warm_up()
        graph, near, colony, space, child = self.trip.graph, self.near, self._colony, self._space, self._child
        compile_for(cross, graph, near, colony, space, 0, 0, 0, False, self.rng, child)
        compile_for(merge_tours, graph, near, colony, space, self.rng, child)
        compile_for(index_tour, colony, 0)
        compile_for(count_edges, colony, child, 0)

    def _enter(self, stage: Stage) -> None:
        self._status.stage, self._status.idle = stage, 0
        self._size_generation()

    def _size_generation(self) -> None:
        self.generation_size = 1 if self._status.stage == Stage.LEADING else len(self._costs)

    def _start_breeding(self, tours: Array, costs: Array) -> None:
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
        self._status.idle = 0 if (self._costs < before).any() else self._status.idle + 1
        if self._status.idle < self.parameters.patience:
            return
        if self._status.stage == Stage.CYCLES:
            self._enter(Stage.BLOCKS)
            return
        winner, elite = self._costs.argmin(), self.elite
        fresh = elite.admit(self._colony.tours[winner], self._costs[winner])
        fresh |= elite.admit(self.leader, self.leader_cost[0])
        self.common_changed |= fresh
        if not fresh or self._status.from_elite:
            self.new_colony()
            return
        # Colonies err in different places, so a colony of their winners can do better than any.
        members = elite.ranking()
        founders, self._status.from_elite = np.resize(members, len(self._costs)), True
        self._start_breeding(elite.solutions[founders], elite.costs[founders])
