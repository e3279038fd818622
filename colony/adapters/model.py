"""Models with wide constraints or an objective."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from colony.framework.adapter import Finisher, SequenceAdapter
from problems.csp.model.instance import INFEASIBLE, ConstraintModel
from problems.csp.model.search.landscape import ModelLandscape
from problems.csp.network import MAX_DOMAIN
from problems.errors import InputError
from problems.kernels.rng import new_rng, seed_local_search
from problems.problem import Array, Cost


def first_effort(problem: ConstraintModel) -> int:
    return max(300_000, 300 * problem.compiled.terms)


class ModelFinisher(Finisher):
    def __init__(self, problem: ConstraintModel, improves: bool) -> None:
        self._landscape, self._rng = ModelLandscape(problem), new_rng()
        self._landscape.effort = 3 * first_effort(problem) * improves
        self._size, self._searched = problem.size, np.maximum(0, problem.compiled.searched)
        self._nodes, self._objective = self._landscape.graph.nodes, problem.compiled.objective

    def finish(self, path: Array, key: int, ant: int) -> Iterator[tuple[Cost, Array]]:
        row = path[self._searched] % self._landscape.space.variables["values"].astype(np.int32)
        seed_local_search(self._rng, key, ant)
        self._landscape.tactics = key + ant
        for cost in self._landscape.improve(row, self._rng):
            path[self._searched] = row
            yield cost, self._landscape.decode(row)

    def path_of(self, solution: Array) -> Array:
        path = np.zeros(self._size, np.int32)
        path[self._searched] = self._landscape.encode(solution)
        return path

    def path_cost(self, cost: Cost) -> float:
        """The violations, and where there are none, the objective's place in its range, from 0.1 to 0.9."""
        if self._objective < 0 or cost >= INFEASIBLE:
            return float(cost % INFEASIBLE)
        low, high = (int(self._nodes[end][self._objective]) for end in ("low", "high"))
        return 0.1 + 0.8 * (cost - low) / max(1, high - low)

    def warm_up(self) -> None:
        self._landscape.warm_up()


class ModelAdapter(SequenceAdapter):
    default = "model-ants"
    has_local_search = True
    counts_violations = False

    def admit(self, problem: ConstraintModel, algorithm: str) -> None:
        if self.domain_size(problem) > MAX_DOMAIN and algorithm == "mdraco":
            raise InputError(f"mdraco weighs every value, so it takes up to {MAX_DOMAIN:,} for a variable")

    def defaults(self, algorithm: str, given: Mapping[str, Any]) -> dict[str, Any]:
        # An ant's violations before its local search say little of those after it.
        mdraco = {"local_search": "min-conflicts", "prune": False, "generation_size": 4}
        return super().defaults(algorithm, given) | (mdraco if algorithm == "mdraco" else {})

    def new_partial(self, problem: ConstraintModel, local_search: bool) -> Any:
        from problems.csp.model.search.partial import new_partial

        return new_partial(ModelLandscape(problem), problem.size)

    def new_finisher(self, problem: ConstraintModel, local_search: bool) -> Finisher:
        return ModelFinisher(problem, local_search)

    def domain_size(self, problem: ConstraintModel) -> int:
        return max(domain.size for domain in problem.compiled.domains)


ADAPTER = ModelAdapter()
