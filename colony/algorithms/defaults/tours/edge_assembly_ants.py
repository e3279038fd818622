"""The strongest set-up for tours: chained Lin-Kernighan first, then colonies that breed by edge assembly."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from colony.algorithms.defaults.chained_lk import ChainedLk, ChainedLkParameters
from colony.algorithms.defaults.tours.region_ants import RegionAnts
from colony.algorithms.defaults.tours.tour_colony import Stage, TourColony
from colony.framework.elite import Elite
from colony.framework.parameters import Derived
from colony.framework.search import Ants, Search, Sliced
from colony.framework.tally import Tally
from colony.sharing.islands import Islands
from colony.sharing.log import PARENT, Log
from colony.sharing.sides import Child, Context, Parent, alike
from problems.kernels.struct import cells_of
from problems.problem import Array, Arrays, Cost, Problem
from problems.tsp.instance import Tsp
from problems.tsp.search.graph import NO_EDGE
from problems.tsp.search.merging import Merger
from problems.tsp.search.population import edge_entropy, edges_apart

_LEAST_REGIONS = 2.5
"""An instance that is not this many regions large gets only colonies on the whole tour."""


class EdgeAssemblyParameters(ChainedLkParameters):
    opening_ants: int = Field(1, ge=0, description="Ants of chained Lin-Kernighan before the first colony.")
    region: int = Field(
        1200,
        ge=0,
        le=10**6,
        description="Cities in the smallest regions; 0 for none, as in synchronous mode.",
    )
    generation_size: int = Field(30, ge=2, le=2000, description="Tours in a colony on the whole instance.")
    noise: float = Field(
        20.0,
        ge=0,
        le=1000,
        description="Randomness of the last founder's greedy tour; earlier ones get less.",
    )
    children: int = Field(20, ge=1, le=1000, description="Crossovers tried for each ant.")
    patience: int = Field(
        5, ge=1, description="Generations without a gain that end a stage of a colony. Not used by regions."
    )
    elite: int = Field(
        20, ge=1, le=1000, description="How many colonies' best tours the queen keeps. Not used by regions."
    )


def _is_like(tours: Array, costs: Array, tour: Array, cost: Any) -> Array:
    return edges_apart(tours, tour) <= len(tour) // 500


def _by_regions(problem: Problem, parameters: Any, synchronous: bool) -> bool:
    return bool(8 <= parameters.region <= problem.size / _LEAST_REGIONS and not synchronous)


class Tour(NamedTuple):
    rounds: int
    length: int
    order: Array | None
    """None if the receiver has one as short."""


class BestTour(Parent, Child):
    """The best tour travels beside the elite. It only gets shorter, so its length numbers its log."""

    def __init__(self, search: Any, context: Context) -> None:
        super().__init__(search, context)
        self._log = Log(lambda: NO_EDGE - search.best_length)

    def share(self, member: int) -> Tour:
        search, unread = self.search, len(self._log.read(member))
        return Tour(int(search.rounds[0]), int(search.best_length[0]), search.best if unread else None)

    def merge(self, member: int, changes: Tour) -> None:
        if changes.order is not None:
            self._log.cursors[member] = NO_EDGE - changes.length
        self.search.take_tour(changes)

    def forget(self, member: int) -> None:
        self._log.cursors.pop(member, None)

    def absorb(self, shared: Tour) -> None:
        self.merge(PARENT, shared)

    def take_changes(self) -> Tour:
        return self.share(PARENT)


class EdgeAssemblyAnts(ChainedLk):
    """Chained Lin-Kernighan, then colonies that breed by edge assembly: on regions, and on the whole tour."""

    Parameters = EdgeAssemblyParameters
    sharing = alike(partial(Islands, extra=BestTour))

    def __init__(self, problem: Tsp, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        graph, size = self.trip.graph, self.trip.size
        self._colony = TourColony(
            graph, self.near, parameters.generation_size, parameters.children, parameters.patience
        )
        self._status, self._merger = self._colony.status, Merger(graph, self.near)
        self.elite = Elite("elite", parameters.elite, size, NO_EDGE, _is_like)
        self._own = {
            "archive": self._colony.tours,
            "costs": self._colony.costs,
            "clock": cells_of(self._status),
        }
        self.state |= self.elite.state | self._own

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        # A colony's life grows as n ** 2, and until its end the kicked tour is the better one.
        return {
            "kicks": Derived("n, at most 1000", lambda tsp: min(tsp.size, 1000)),
            "opening_ants": Derived("1 + n^2 / 3,000,000", lambda tsp: 1 + tsp.size**2 // 3_000_000),
            "generation_size": Derived(
                "30, fewer past 100,000 cities", lambda tsp: max(5, min(30, 3_000_000 // tsp.size))
            ),
            "elite": Derived(
                "20, fewer past 50,000 cities", lambda tsp: max(2, min(20, 1_000_000 // tsp.size))
            ),
        }

    @classmethod
    def unused(cls, problem: Problem, parameters: Any, synchronous: bool) -> dict[str, str]:
        names = ["patience", "elite"] * _by_regions(problem, parameters, synchronous)
        return dict.fromkeys(names, "so large a tour is searched by regions, unless you set region=0")

    @classmethod
    def create(cls, problem: Tsp, parameters: Any, seed: int, synchronous: bool) -> Search:
        """This class has only the colonies on the whole tour."""
        return (RegionAnts if _by_regions(problem, parameters, synchronous) else cls)(
            problem, parameters, seed
        )

    def start(self, initial: Array | None) -> None:
        super().start(initial)
        self.elite.clear()
        self.new_colony()

    def colony(self) -> Arrays:
        return self._own if self._colony.breeding else {}

    def new_colony(self) -> None:
        self._status.from_elite = False
        # Fewer than 8 nodes leave crossover nothing that Lin-Kernighan has not tried.
        opening = self.rounds[0] < self.parameters.opening_ants or self.trip.size < 8
        self._colony.enter(Stage.OPENING if opening else Stage.FOUNDING)
        self._size_generation()

    def restore(self, snapshot: Arrays) -> None:
        super().restore(snapshot)
        self._size_generation()
        if self._colony.breeding:
            self._colony.index()

    def build_ant(self, tour: Array, number: int, tally: Tally) -> Sliced[int]:
        colony = self._colony
        if self._status.stage == Stage.OPENING:
            return (yield from super().build_ant(tour, number, tally))
        if self._status.stage == Stage.FOUNDING:
            yield from self.greedy.build(
                tour, self.parameters.noise * ((number + 1) / len(colony.costs)) ** 2, self.rng
            )
            tally.lap("construction")
            return (yield from self.improve(tour, None, 0, number, tally))
        cost = colony.child_of(number, self.rng, tour)
        if cost < colony.costs[number]:
            self.offer(tally, cost, tour, number)
        tally.lap("construction")
        yield
        return cost

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        colony = self._colony
        if colony.breeding:
            stalled = yield from colony.breed(key, quota, self.rng, tally)
            self.offer(tally, colony.costs.min(), colony.tours[colony.costs.argmin()], 0)
            if stalled:
                self._end_colony()
        else:
            yield from super().advance(key, quota, tally)
        tally.lap("update")

    def update(self, built: Ants) -> None:
        colony = self._colony
        if self._status.stage == Stage.OPENING:
            super().update(built)
            self.new_colony()
        elif self._status.stage == Stage.FOUNDING:
            colony.start_breeding(built.solutions, built.costs)
        else:
            before = colony.costs.copy()
            for slot in np.flatnonzero(built.costs < before).tolist():
                colony.replace(slot, built.solutions[slot], built.costs[slot])
            if colony.end_generation(before):
                self._end_colony()

    def take_tour(self, other: Tour) -> None:
        """Two tours have mostly gained in different places, so the better takes in the other."""
        (rounds, length, tour), before = other, self.best_length[0]
        self.rounds[0] = max(self.rounds[0], rounds)
        if tour is not None and length != before and before < NO_EDGE and self.trip.size >= 8:
            tour, gain = self._merger.merge(*((tour, self.best) if length < before else (self.best, tour)))
            length = min(length, before) - gain
        if tour is not None and length < before:
            self.keep_if_shorter(tour, length)
        if self._status.stage == Stage.OPENING:
            self.new_colony()

    def merged_cost(self) -> Cost:
        length = self.best_length[0]
        return super().merged_cost() if length == NO_EDGE else self.trip.cost(length, self.best)

    def merged_solution(self) -> Array:
        return self.trip.solution(self.best)

    def entropy(self) -> float | None:
        """Of the colony's edge frequencies, which are its pheromone."""
        if not self._colony.breeding:
            return None
        tours = self._colony.tours
        return edge_entropy(tours if tours.size < 10**5 else tours[:: max(1, len(tours) // 4)])

    def warm_up(self) -> None:
        super().warm_up()
        self._colony.warm_up()
        self._merger.warm_up()

    def _size_generation(self) -> None:
        self.generation_size = 1 if self._status.stage == Stage.OPENING else len(self._colony.costs)

    def _end_colony(self) -> None:
        colony, elite, winner = self._colony, self.elite, self._colony.costs.argmin()
        fresh = elite.admit(colony.tours[winner], colony.costs[winner])
        fresh |= elite.admit(self.best, self.best_length[0])
        if not fresh or self._status.from_elite:
            self.new_colony()
            return
        # Colonies err in different places, so a colony of their winners can do better than any.
        founders, self._status.from_elite = np.resize(elite.ranking(), len(colony.costs)), True
        colony.start_breeding(elite.solutions[founders], elite.costs[founders])
