"""The two colonies that search a region of a tour: a fresh one, and one of winners."""

from collections.abc import Iterator, Sequence
from typing import Any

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
_NODES_TO_MORE_TRIES = 1000
_NODES_TO_A_CYCLE = 2000


def cycles_per_child(nodes: int) -> int:
    """In a large fresh colony a child takes several, since writing it costs as much as finding them."""
    return max(1, nodes // _NODES_TO_A_CYCLE)


class Founders:
    """Builds tours of a region by the greedy rule, and improves them with a shallow Lin-Kernighan."""

    def __init__(self, region: Region, parameters: Any) -> None:
        self._noise, depth = parameters.noise, min(parameters.depth, _FOUNDERS_DEPTH)
        self._region, self._greedy = region, Greedy(region.graph, region.near)
        self._lk = LocalSearch(region.graph, region.near, "lk", depth, parameters.kick_reach)

    def build(self, tour: Array, share: float, rng: Rng, tally: Tally) -> Sliced[int]:
        """A random one, and its length. Its noise grows with the `share` of the colony that is founded."""
        yield from self._greedy.build(tour, self._noise * share**2, rng)
        return (yield from self.improve(tour, None, rng, tally))

    def fit(self, tour: Array, paths: Array) -> Iterator[None]:
        """The region's given tour, with as many edges of `paths` as it can take."""
        return self._greedy.build_on(tour, self._region.edges_with(paths))

    def improve(self, tour: Array, settled: Array | None, rng: Rng, tally: Tally) -> Sliced[int]:
        tally.lap("construction")
        for _ in self._lk.improve(tour, settled, 0, rng):
            tally.lap("local_search")
            yield
        return tour_length(self._region.graph, tour)

    def warm_up(self) -> None:
        self._greedy.warm_up()
        self._lk.warm_up()


class RegionColony:
    """Founded by the randomised greedy rule, so it knows nothing of the given tour within the region."""

    def __init__(self, region: Region, tours: int, parameters: Any) -> None:
        self.region, (groups, tries) = region, self._effort(len(region.nodes), parameters.children)
        self._colony = TourColony(region.graph, region.near, tours, tries, _PATIENCE, groups)
        self._colony.enter(Stage.FOUNDING)
        self._founders, self._founded = Founders(region, parameters), 0

    def advance(self, key: int, quota: int, rng: Rng, tally: Tally) -> Sliced[bool]:
        """One founder, or one generation. Returns whether the colony has ended."""
        colony, slot = self._colony, self._founded
        if colony.breeding:
            return (yield from colony.breed(key, quota, rng, tally))
        seed_local_search(rng, key, slot)
        tally.ants, self._founded = tally.ants + 1, slot + 1
        colony.costs[slot] = yield from self._found(slot, rng, tally)
        if self._founded == len(colony.costs):
            colony.start_breeding(colony.tours, colony.costs)
        return False

    def winner(self) -> Array:
        return self._colony.tours[self._colony.costs.argmin()]

    def warm_up(self) -> None:
        seed_local_search(new_rng(), 0, 0)
        self._colony.warm_up()
        self._founders.warm_up()

    def _found(self, slot: int, rng: Rng, tally: Tally) -> Sliced[int]:
        tours = self._colony.tours
        return self._founders.build(tours[slot], (slot + 1) / len(tours), rng, tally)

    def _effort(self, nodes: int, children: int) -> tuple[int, int]:
        """How many AB-cycles a child takes, and how many are tried for each."""
        return cycles_per_child(nodes), children


class WinnersColony(RegionColony):
    """Founded by the given tour, and by winners of fresh colonies fitted into it. The first counts most."""

    def __init__(self, region: Region, winners: Sequence[Array], parameters: Any) -> None:
        self._winners = [*[None, winners[0]] * _COPIES, *winners[1:]]
        super().__init__(region, len(self._winners), parameters)

    def _found(self, slot: int, rng: Rng, tally: Tally) -> Sliced[int]:
        tours, winner = self._colony.tours, self._winners[slot]
        if winner is None:
            tours[slot] = self.region.tour
        elif slot > 1 and winner is self._winners[1]:
            tours[slot] = tours[1]
        else:
            yield from self._founders.fit(tours[slot], winner)
        return (yield from self._founders.improve(tours[slot], self.region.tour, rng, tally))

    def _effort(self, nodes: int, children: int) -> tuple[int, int]:
        """Good tours of a large region differ in hundreds of cycles, of which few gain."""
        return 1, children * max(1, nodes // _NODES_TO_MORE_TRIES)
