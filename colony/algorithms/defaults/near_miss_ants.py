"""A hunt's search: prefix ants, or symmetric or algebraic starts, with a hall of the best arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field

from colony.algorithms.defaults.prefix_ants import PrefixAnts, PrefixGeneration, PrefixParameters
from colony.framework.configurable import Hunt
from colony.framework.elite import Elite
from colony.framework.tally import Tally
from problems.costas.algebraic import best_window, patterns_near
from problems.costas.instance import Costas, canonical
from problems.errors import InputError
from problems.problem import Array, Arrays, Cost

_WINDOWS_PER_ANT = 500
_GIVEN = -1
"""The origin of the user's own array."""
_UNTAGGED = -100
"""The tag of an array whose ant is unfinished. Any other is twice the origin, plus 1 after tabu search."""
_EMPTY = 2**30


def _is_image(arrays: Array, costs: Array, array: Array, cost: int) -> Array:
    """Under one of the square's eight symmetries."""
    image = canonical(array)
    return np.array(
        [own == cost and canonical(each) == image for each, own in zip(arrays, costs, strict=True)], bool
    )


class NearMissParameters(PrefixParameters):
    starts: Literal["random", "symmetric", "algebraic"] = Field(
        "random", description="Where ants start from."
    )
    hall: int = Field(20, ge=1, le=1000, description="How many arrays the hall keeps.")


@dataclass
class NearMissGeneration(PrefixGeneration):
    origins: Array


class NearMissAnts(PrefixAnts, Hunt):
    """What `colony hunt` runs: prefix ants or other starts, keeping a hall of the best arrays."""

    Parameters = NearMissParameters
    ants_type = NearMissGeneration
    adjustable = ("hall",)

    def __init__(self, problem: Costas, parameters: Any, seed: int) -> None:
        self.symmetric = parameters.starts == "symmetric"
        super().__init__(problem, parameters, seed)
        self._hall = Elite("hall", parameters.hall, problem.size, _EMPTY, _is_image, ties=True)
        self.keep(self._hall.state, lambda arrays, costs, tags, _: self._admit(arrays, costs, tags))
        patterns = patterns_near(problem.size) if parameters.starts == "algebraic" else {}
        self._patterns = list(patterns.values())
        searched = "prefix and backtracking" if problem.size <= 32 else "random array"
        self._origins = list(patterns) or ["random symmetric array" if self.symmetric else searched]
        self._work = np.zeros((2, problem.size), np.int32)

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        by_starts: dict[str, dict[str, Any]] = {
            "symmetric": {"tabu_every": 1, "steps": 20_000},
            "algebraic": {"tabu_every": 1, "steps": 10},
        }
        return super().defaults(given) | by_starts.get(str(given.get("starts")), {})

    @classmethod
    def check_adjustment(cls, stored: Mapping[str, Any], asked: Mapping[str, Any]) -> None:
        if asked["hall"] < stored["hall"]:
            raise InputError(f"the hall has {stored['hall']} places, and a smaller one would lose arrays")

    @classmethod
    def joined_parameters(cls, runs: Sequence[dict[str, Any]]) -> dict[str, Any]:
        return runs[0] | {"hall": max(run["hall"] for run in runs)}

    def resume(self, stored: Arrays, revision: int, best: Array | None) -> bool:
        self._hall.clear()
        enlarged = {
            name: np.concatenate([stored[name], array[len(stored[name]) :]])
            for name, array in self._hall.state.items()
            if name in stored and stored[name].shape[1:] == array.shape[1:]
        }
        return super().resume(stored | enlarged, revision, best)

    def join(self, stored: Arrays) -> None:
        self._admit(stored["hall"], stored["hall_costs"], stored["hall_tags"])

    def start(self, initial: Array | None) -> None:
        if self.symmetric and initial is not None and not np.array_equal(initial, np.argsort(initial)):
            raise InputError("symmetric starts need an initial array that equals its transpose")
        super().start(initial)
        self._hall.clear()
        if initial is not None:
            self._admit(initial[None], np.zeros(1), np.array([2 * _GIVEN]))

    def new_ants(self, count: int) -> NearMissGeneration:
        return NearMissGeneration(**vars(super().new_ants(count)), origins=np.full(count, _GIVEN))

    def begin(self, built: Any, ant: int, weights: Array, tally: Tally) -> None:
        rows, origin = built.solutions[ant], 0
        if self._patterns:
            origin = int(self.rng[0]) % len(self._patterns)
            best_window(self._patterns[origin], self.rng, _WINDOWS_PER_ANT, self._work, self.scratch, rows)
        elif self.symmetric:
            order, paired = rows.copy(), len(rows) // 2 * 2
            rows[order] = np.concatenate([order[:paired].reshape(-1, 2)[:, ::-1].ravel(), order[paired:]])
        else:
            super().begin(built, ant, weights, tally)
        built.origins[ant] = origin

    def update(self, built: Any) -> None:
        super().update(built)
        self._admit(built.solutions, built.costs, 2 * built.origins + built.repaired)

    def remember(self, solution: Array, cost: Cost) -> None:
        self._admit(solution[None], np.array([cost]), np.array([_UNTAGGED]))

    def details(self) -> dict[str, Any]:
        hall, entries = self._hall, []
        for slot in hall.ranking():
            origin, repaired = divmod(int(hall.tags[slot]), 2)
            names = dict(enumerate(self._origins)) | {_GIVEN: "given"}
            found_by = names.get(origin, f"{self.parameters.starts} start, in an unfinished ant")
            entries.append(
                {
                    "cost": int(hall.costs[slot]),
                    "solution": hall.solutions[slot].tolist(),
                    "starts": self.parameters.starts,
                    "found_by": found_by + ", then tabu search" * repaired,
                }
            )
        return {"starts": self.parameters.starts, "hall": entries}

    def _admit(self, arrays: Array, claimed: Array, tags: Array) -> None:
        """Recount those whose claimed cost would earn a place in the hall."""
        hall = self._hall
        for index in np.flatnonzero(claimed < hall.costs.max()):
            same = (hall.solutions == arrays[index]).all(axis=1) & (hall.costs < _EMPTY)
            hall.tags[same & (hall.tags == _UNTAGGED)] = tags[index]
            if claimed[index] < hall.costs.max() and not same.any():
                hall.admit(arrays[index], self.problem.cost(arrays[index]), tags[index])
