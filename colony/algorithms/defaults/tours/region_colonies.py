"""The two colonies that search a region of a tour: a fresh one, and one of winners."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from colony.algorithms.defaults.tours.tour_colony import Stage, TourColony
from colony.framework.search import Sliced
from colony.framework.tally import Tally
from problems.kernels.rng import Rng, new_rng, seed_local_search
from problems.problem import Array
from problems.tsp.search.graph import tour_length
from problems.tsp.search.greedy import Greedy
from problems.tsp.search.local_search import LocalSearch
from problems.tsp.search.region import Region

_FOUNDERS_DEPTH = 3
"""Crossover gains more from the time than longer Lin-Kernighan chains do."""
_PATIENCE = 3
_COPIES = 3
_NODES_TO_A_CYCLE = 2000
"""In a large fresh colony a child takes several AB-cycles, since writing it costs as much as finding them."""


class RegionColony:
    """Founded by the randomised greedy rule, so it knows nothing of the given tour within the region."""

    def __init__(self, region: Region, tours: int, parameters: Any, founders: Sequence[Array] = ()) -> None:
        """`founders` are all of them, if other workers have built them."""
        self.region, self._noise = region, parameters.noise
        graph, groups = region.graph, self._cycles_per_child()
        self._colony = TourColony(graph, region.near, tours, parameters.children, _PATIENCE, groups)
        self._colony.enter(Stage.FOUNDING)
        if founders:
            lengths = [tour_length(graph, tour) for tour in founders]
            self._colony.start_breeding(np.array(founders), np.array(lengths))
        self._greedy, self._founded = Greedy(region.graph, region.near), 0
        depth = min(parameters.depth, _FOUNDERS_DEPTH)
        self._lk = LocalSearch(region.graph, region.near, "lk", depth, parameters.kick_reach)

    def advance(self, key: int, quota: int, rng: Rng, tally: Tally) -> Sliced[bool]:
        """One founder, or one generation. Returns whether the colony has ended."""
        colony, slot = self._colony, self._founded
        if colony.breeding:
            return (yield from colony.breed(key, quota, rng, tally))
        seed_local_search(rng, key, slot)
        tally.ants, self._founded = tally.ants + 1, slot + 1
        yield from self._build_founder(slot, rng)
        tally.lap("construction")
        for cost in self._lk.improve(colony.tours[slot], self._settled_tour(), 0, rng):
            colony.costs[slot] = cost
            tally.lap("local_search")
            yield
        if self._founded == len(colony.costs):
            colony.start_breeding(colony.tours, colony.costs)
        return False

    def founders(self) -> list[Array]:
        """All of them once the last is built, and else none."""
        return list(self._colony.tours) if self._colony.breeding else []

    def winner(self) -> Array:
        return self._colony.tours[self._colony.costs.argmin()]

    def warm_up(self) -> None:
        seed_local_search(new_rng(), 0, 0)
        for part in (self._colony, self._greedy, self._lk):
            part.warm_up()

    def _build_founder(self, slot: int, rng: Rng) -> Iterator[None]:
        noise = self._noise * ((slot + 1) / len(self._colony.costs)) ** 2
        return self._greedy.build(self._colony.tours[slot], noise, rng)

    def _cycles_per_child(self) -> int:
        return max(1, len(self.region.nodes) // _NODES_TO_A_CYCLE)

    def _settled_tour(self) -> Array | None:
        return None


class WinnersColony(RegionColony):
    """Founded by the given tour, and by winners of fresh colonies fitted into it. The first counts most."""

    def __init__(self, region: Region, winners: Sequence[Array], parameters: Any) -> None:
        self._founders = [*[None, winners[0]] * _COPIES, *winners[1:]]
        super().__init__(region, len(self._founders), parameters)

    def _build_founder(self, slot: int, rng: Rng) -> Iterator[None]:
        tours, winner = self._colony.tours, self._founders[slot]
        if winner is None:
            tours[slot] = self.region.tour
        elif slot > 1 and winner is self._founders[1]:
            tours[slot] = tours[1]
        else:
            yield from self._greedy.build_on(tours[slot], self.region.edges_with(winner))

    def _cycles_per_child(self) -> int:
        return 1

    def _settled_tour(self) -> Array:
        return self.region.tour
