"""Ant Colony System (Dorigo and Gambardella)."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import Field

from colony.algorithms.matrix_search import MatrixSearch
from colony.algorithms.search import Brood, Sliced, per_size
from colony.algorithms.tours.parameters import TourParameters
from colony.algorithms.tours.terrain import TourTerrain
from colony.algorithms.tours.walk import Habits, Trails, blend_edge
from colony.tally import Tally
from problems.jit import kernel
from problems.problem import Array, Arrays
from problems.tsp.instance import Tsp


class Acs(MatrixSearch):
    """Ant Colony System: greedy ants wear the trails down, and only the best tour so far lays them."""

    class Parameters(TourParameters):
        ants: int = Field(10, ge=1, le=10**6, description="Ants in a generation (m).")
        q0: float = Field(0.9, ge=0, le=1, description="Chance of taking the best edge outright.")
        persistence: float = Field(
            0.9, ge=0, lt=1, description="Share of a best-tour trail kept at an update."
        )
        wear: float = Field(
            0.1, gt=0, le=1, description="Share by which an ant moves a trail towards tau_0 (xi)."
        )

    terrain: TourTerrain

    def __init__(self, problem: Tsp, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self.best, self.costs = self.new_solutions("best", 1)
        self._reference = self.new_counter("nearest_neighbour_length")

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return {"kicks": per_size(1)} if given.get("local_search", "lk") == "lk" else {}

    def new_terrain(self) -> TourTerrain:
        # Levels count in tau_0 = 1 / (n * the nearest-neighbour tour's length), and reach about n.
        terrain = TourTerrain(self.problem, self.parameters, alpha=1.0, p_best=0.5)
        terrain.pheromone.floor = 1 / (self.problem.size + 1)
        return terrain

    def start(self, initial: Array | None) -> None:
        terrain = self.terrain
        terrain.pheromone.reset()
        terrain.refresh()
        terrain.habits = Habits(1.0, 1.0, 0.0)
        terrain.walk(self.seed, 0, 1.0, self.best, self._reference)
        self.costs[:] = self.worst_cost
        if initial is not None:
            self.best[0], self.costs[0] = terrain.adopt(initial)

    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Brood]:
        """Synchronous ants cannot see one another, so their wear waits for the update."""
        self.terrain.habits = Habits(1.0, max(self.parameters.q0, 1e-300), 0.0)
        return self.terrain.brood(key, first, count, None, 1.0, tally)

    def update(self, brood: Brood) -> None:
        _blend_tours(self.terrain.trails, brood["solutions"], self.parameters.wear, 1.0)
        self._reinforce(brood["solutions"], brood["costs"])

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        self.terrain.habits = Habits(1.0, self.parameters.q0, self.parameters.wear)
        brood = yield from self.terrain.brood(key, 0, min(quota, self.generation_size), None, 1.0, tally)
        self._reinforce(brood["solutions"], brood["costs"])
        tally.lap("update")

    def merge(self, worker: int, harvest: Arrays) -> None:
        if harvest["best_costs"][0] < self.costs[0]:
            self.best[:], self.costs[:] = harvest["best"], harvest["best_costs"]
        self.terrain.pheromone.blend(harvest)

    def warm_up(self) -> None:
        super().warm_up()
        _blend_tours(self.terrain.trails, self.best[:0], 0.0, 1.0)

    def _reinforce(self, solutions: Array, costs: Array) -> None:
        winner = costs.argmin()
        if costs[winner] < self.costs[0]:
            self.best[0], self.costs[0] = solutions[winner], costs[winner]
        best, reference = int(self.costs[0]), int(self._reference[0])
        level = self.problem.size * (min(reference / best, 10.0) if min(best, reference) > 0 else 1.0)
        _blend_tours(self.terrain.trails, self.best, 1 - self.parameters.persistence, level)


@kernel
def _blend_tours(trails: Trails, tours: Array, share: float, target: float) -> None:
    for ant in range(len(tours)):
        for place in range(tours.shape[1]):
            blend_edge(trails, tours[ant, place - 1], tours[ant, place], share, target)
