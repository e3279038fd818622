"""The two colonies that search a region of a tour: a fresh one, and one of winners."""

from collections.abc import Iterator, Sequence
from typing import Any

from colony.algorithms.defaults.tours.tour_colony import Stage, TourColony
from colony.framework.search import Sliced
from colony.framework.tally import Tally
from problems.kernels.rng import Rng, seed_local_search
from problems.problem import Array
from problems.tsp.search.greedy import Greedy
from problems.tsp.search.local_search import LocalSearch
from problems.tsp.search.region import Region

_FOUNDERS_DEPTH = 3
"""Crossover gains more from the time than longer Lin-Kernighan chains do."""
_PATIENCE = 3
_COPIES = 3


class RegionColony:
    """Founded by the randomised greedy rule, so it knows nothing of the given tour within the region."""

    def __init__(self, region: Region, tours: int, parameters: Any) -> None:
        self.region, self._noise = region, parameters.noise
        self._colony = TourColony(region.graph, region.near, tours, parameters.children, _PATIENCE)
        self._colony.enter(Stage.FOUNDING)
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

    def winner(self) -> tuple[Array, int]:
        """The best tour of the region, and how much shorter it is than the given one."""
        best = self._colony.costs.argmin()
        return self._colony.tours[best], int(self.region.length - self._colony.costs[best])

    def _build_founder(self, slot: int, rng: Rng) -> Iterator[None]:
        noise = self._noise * ((slot + 1) / len(self._colony.costs)) ** 2
        return self._greedy.build(self._colony.tours[slot], noise, rng)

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

    def _settled_tour(self) -> Array:
        return self.region.tour
