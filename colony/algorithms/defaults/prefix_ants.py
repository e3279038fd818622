"""The strongest Costas search: ants choose prefixes, and backtracking finishes them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from colony.algorithms.defaults.prefix import prefix_ant
from colony.framework.parameters import Derived
from colony.framework.search import Ants, GenerationalSearch, Sliced
from colony.framework.tally import Tally
from colony.models import Model
from colony.pheromone.matrix import deposit, new_matrix
from problems.costas import backtrack
from problems.costas.instance import Costas
from problems.costas.recount import count_violations, new_scratch
from problems.costas.tabu_search import Rules, TabuSearch
from problems.kernels.jit import compile_for, kernel
from problems.kernels.rng import Rng, new_rng, seed_stream, shuffle
from problems.problem import Array

_WITHIN_REACH = 24
"""Up to this order a solution takes minutes at most. Beyond it, most of the work goes to near misses."""


class PrefixParameters(Model):
    local_search: Literal["tabu", "none"] = Field(
        "tabu", description="Lowers the violations of an unfinished ant."
    )
    generation_size: int = Field(32, ge=1, le=10**5, description="Ants in a generation.")
    prefix: int = Field(1, ge=0, le=32, description="Columns that an ant chooses.")
    nodes: int = Field(
        200_000, ge=0, le=10**7, description="The most nodes of backtracking below one prefix."
    )
    alpha: float = Field(1.0, ge=0, le=8, description="Exponent of the pheromone; 0 makes prefixes uniform.")
    persistence: float = Field(0.95, ge=0, lt=1, description="Share of pheromone kept at an update.")
    floor: float = Field(0.1, ge=1e-4, lt=1, description="tau_min / tau_max.")
    tabu_every: int = Field(1, ge=1, description="One ant in this many gets the tabu search.")
    steps: int = Field(1, ge=0, description="Steps of tabu search.")
    tenure: int = Field(5, ge=1, le=10**6, description="Mean tabu tenure, in steps.")
    shortlist: int = Field(7, ge=1, description="Swaps recounted at each step.")


@dataclass
class PrefixGeneration(Ants):
    repaired: Array
    prefixes: Array
    promise: Array


class PrefixAnts(GenerationalSearch):
    """Ants choose prefixes, and bit-mask backtracking finishes them. Tabu search lowers the near misses."""

    Parameters: ClassVar[Any] = PrefixParameters
    ants_type: ClassVar[Any] = PrefixGeneration
    symmetric = False

    def __init__(self, problem: Costas, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        order, self.generation_size = problem.size, parameters.generation_size
        self.rng, self.scratch = new_rng(), new_scratch()
        self._tree = backtrack.new_tree(order, self.scratch) if order <= backtrack.MAX_ORDER else None
        self._pheromone = new_matrix(max(1, min(parameters.prefix, order)), order, parameters.floor)
        self._tabu = TabuSearch(order, Rules(self.symmetric, parameters.tenure, parameters.shortlist))
        self.keep(self._pheromone.state, self._pheromone.blend)
        self._initial = self.new_array("initial", np.zeros(order, np.int32))

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        def by_reach(within: int, beyond: int) -> Derived:
            words = f"{within} up to order {_WITHIN_REACH}, then {beyond}"
            return Derived(words, lambda problem: within if problem.size <= _WITHIN_REACH else beyond)

        prefix = Derived("(n - 9) * 0.6", lambda problem: min(32, max(1, round((problem.size - 9) * 0.6))))
        return {
            "prefix": prefix,
            "generation_size": by_reach(32, 8),
            "tabu_every": by_reach(32, 1),
            "steps": by_reach(200, 20_000),
        }

    def start(self, initial: Array | None) -> None:
        self._pheromone.reset()
        self._initial[:] = -1 if initial is None else initial

    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[PrefixGeneration]:
        built = self.new_ants(count)
        for _ in self._ants(key, first, built, tally):
            yield
        return built

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        built = self.new_ants(min(quota, self.generation_size))
        for count in self._ants(key, 0, built, tally):
            if tally.to_beat <= tally.goal:
                built = self.ants_type(*(array[:count] for array in vars(built).values()))
                break
            yield
        self.update(built)
        tally.lap("update")

    def update(self, built: PrefixGeneration) -> None:
        self._initial[:] = -1
        promise, trails = built.promise, self._pheromone
        chosen = np.argsort(-promise, kind="stable")[: max(1, len(promise) // 4)]
        if promise[chosen[0]] > 0:
            ones = np.ones(len(chosen))
            amounts = trails.evaporate(self.parameters.persistence, ones, ones)
            deposit(trails.levels, built.prefixes[chosen], amounts)
            trails.clamp()

    def entropy(self) -> float | None:
        return self._pheromone.entropy() if self._pheromone.scale[0] else None

    def warm_up(self) -> None:
        self.start(None)
        built = self.new_ants(1)
        _shuffled(self.rng, 0, 0, built.solutions[0])
        self.begin(built, 0, self._weights(), Tally())
        built.promise[:] = 1
        self.update(built)
        compile_for(count_violations, built.solutions[0], self.scratch)
        if self.parameters.local_search == "tabu":
            self._tabu.warm_up()

    def new_ants(self, count: int) -> Any:
        return PrefixGeneration(
            solutions=np.empty((count, self.problem.size), np.int32),
            costs=np.empty(count, np.int64),
            repaired=np.zeros(count, np.bool_),
            prefixes=np.zeros((count, len(self._pheromone.levels)), np.int32),
            promise=np.zeros(count),
        )

    def begin(self, built: PrefixGeneration, ant: int, weights: Array, tally: Tally) -> None:
        """Turn a random permutation into the ant's array, as it is before any tabu search."""
        if self._tree is not None:
            rows = built.solutions[ant]
            built.promise[ant], nodes = prefix_ant(self._tree, weights, self.rng, self.parameters.nodes, rows)
            built.prefixes[ant] = rows[: built.prefixes.shape[1]]
            tally.counters["nodes"] += nodes

    def _weights(self) -> Array:
        return self._pheromone.levels[: self.parameters.prefix] ** np.float32(self.parameters.alpha)

    def _ants(self, key: int, first: int, built: PrefixGeneration, tally: Tally) -> Iterator[int]:
        """Fills `built`, yielding how many ants it holds."""
        parameters, weights, costs = self.parameters, self._weights(), built.costs
        for ant, rows in enumerate(built.solutions):
            number = first + ant
            _shuffled(self.rng, key, number, rows)
            if number == 0 and self._initial[0] >= 0:
                rows[:] = self._initial
            else:
                self.begin(built, ant, weights, tally)
            costs[ant] = count_violations(rows, self.scratch)
            tally.ants += 1
            tally.lap("construction")
            if costs[ant] and parameters.local_search == "tabu" and number % parameters.tabu_every == 0:
                for cost in self._tabu.improve(rows, parameters.steps, self.rng):
                    built.repaired[ant] |= cost < costs[ant]
                    costs[ant] = cost
                    tally.offer(cost, rows, number)
                    tally.lap("local_search")
                    yield ant + 1
            else:
                tally.offer(costs[ant], rows, number)
                yield ant + 1


@kernel
def _shuffled(rng: Rng, key: int, ant: int, rows: Array) -> None:
    seed_stream(rng, key, ant)
    for column in range(len(rows)):
        rows[column] = column
    shuffle(rng, rows)
