"""Ant Colony System (Dorigo and Gambardella)."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import Field

from colony.adapters.tsp import TourParameters
from colony.framework.matrix_search import MatrixSearch
from colony.framework.parameters import per_size
from colony.framework.search import Ants, Sliced
from colony.framework.tally import Tally
from colony.pheromone.edge_choice import Edges, blend_edge
from colony.pheromone.edge_trails import EdgeTrails
from problems.kernels.jit import kernel
from problems.problem import Array
from problems.tsp.instance import Tsp
from problems.tsp.landscape import TourLandscape


class Acs(MatrixSearch):
    """Ant Colony System: greedy ants wear the trails down, and only the best tour so far lays them."""

    class Parameters(TourParameters):
        generation_size: int = Field(10, ge=1, le=10**6, description="Ants in a generation (m).")
        q0: float = Field(0.9, ge=0, le=1, description="Chance of taking the best edge outright.")
        persistence: float = Field(
            0.9, ge=0, lt=1, description="Share of a best-tour trail kept at an update."
        )
        wear: float = Field(
            0.1, gt=0, le=1, description="Share by which an ant moves a trail towards tau_0 (xi)."
        )

    landscape: TourLandscape
    trails: EdgeTrails

    def __init__(self, problem: Tsp, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self.best, self.costs = self.new_archive("best", 1)
        self._reference = self.new_array("nearest_neighbour_length", 0)

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return {"kicks": per_size(1)} if given.get("local_search", "lk") == "lk" else {}

    def new_trails(self) -> EdgeTrails:
        # Levels count in tau_0 = 1 / (n * the nearest-neighbour tour's length), and reach about n.
        floor = 1 / (self.problem.size + 1)
        return EdgeTrails(self.landscape.trip, self.parameters.candidates, 1.0, self.parameters.beta, floor)

    def start(self, initial: Array | None) -> None:
        self.trails.reset()
        self.trails.q0, self.trails.wear = 1.0, 0.0
        self.trails.construct(self.rng, self.seed, 0, 1.0, self.best)
        self.landscape.costs(self.best, self._reference)
        self.costs[:] = self.worst_cost
        if initial is not None:
            self.best[0], self.costs[0] = self.row_and_cost(initial)

    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Ants]:
        """Synchronous ants cannot see one another, so their wear waits for the update."""
        # A q0 of exactly 0 would select the draw that needs ranked candidates, which ACS does not keep.
        self.trails.q0, self.trails.wear = max(self.parameters.q0, 1e-300), 0.0
        return self.build_ants(key, first, count, None, 1.0, tally)

    def update(self, built: Ants) -> None:
        _blend_tours(self.trails.edges, built.solutions, self.parameters.wear, 1.0)
        self._reinforce(built.solutions, built.costs)

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        self.trails.q0, self.trails.wear = self.parameters.q0, self.parameters.wear
        built = yield from self.build_ants(key, 0, min(quota, self.generation_size), None, 1.0, tally)
        self._reinforce(built.solutions, built.costs)
        tally.lap("update")

    def warm_up(self) -> None:
        super().warm_up()
        _blend_tours(self.trails.edges, self.best[:0], 0.0, 1.0)

    def _reinforce(self, solutions: Array, costs: Array) -> None:
        winner = costs.argmin()
        if costs[winner] < self.costs[0]:
            self.best[0], self.costs[0] = solutions[winner], costs[winner]
        best, reference = int(self.costs[0]), int(self._reference[0])
        level = self.problem.size * (min(reference / best, 10.0) if min(best, reference) > 0 else 1.0)
        _blend_tours(self.trails.edges, self.best, 1 - self.parameters.persistence, level)


@kernel
def _blend_tours(edges: Edges, tours: Array, share: float, target: float) -> None:
    for ant in range(len(tours)):
        for place in range(tours.shape[1]):
            blend_edge(edges, tours[ant, place - 1], tours[ant, place], share, target)
