"""A hunt's search: prefix ants, or symmetric or algebraic starts, with a hall of the best arrays."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field

from colony.algorithms.costas.hall import UNTAGGED, Hall
from colony.algorithms.costas.prefix_ants import PrefixAnts, PrefixParameters
from colony.algorithms.search import Brood
from colony.tally import Tally
from problems.costas.algebraic import best_window, patterns_near
from problems.costas.instance import Costas
from problems.errors import InputError
from problems.problem import Array, Arrays, Cost

_WINDOWS_PER_ANT = 500
_GIVEN = -1
"""The origin of the user's own array."""


class NearMissParameters(PrefixParameters):
    starts: Literal["random", "symmetric", "algebraic"] = Field(
        "random", description="Where ants start from."
    )
    hall: int = Field(20, ge=1, le=1000, description="How many arrays the hall keeps.")


class NearMissAnts(PrefixAnts):
    """What `colony hunt` runs: prefix ants or other starts, keeping a hall of the best arrays."""

    Parameters = NearMissParameters

    def __init__(self, problem: Costas, parameters: Any, seed: int) -> None:
        self.symmetric = parameters.starts == "symmetric"
        super().__init__(problem, parameters, seed)
        self._hall = Hall(problem, parameters.hall)
        self.state |= self._hall.state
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

    def start(self, initial: Array | None) -> None:
        if self.symmetric and initial is not None and not np.array_equal(initial, np.argsort(initial)):
            raise InputError("symmetric starts need an initial array that equals its transpose")
        super().start(initial)
        self._hall.clear()
        if initial is not None:
            self._hall.admit(initial[None], np.zeros(1), np.array([2 * _GIVEN]))

    def new_brood(self, count: int) -> Brood:
        return super().new_brood(count) | {"origins": np.full(count, _GIVEN)}

    def begin(self, brood: Brood, ant: int, weights: Array, tally: Tally) -> None:
        rows, origin = brood["solutions"][ant], 0
        if self._patterns:
            origin = int(self.rng[0]) % len(self._patterns)
            best_window(self._patterns[origin], self.rng, _WINDOWS_PER_ANT, self._work, self.scratch, rows)
        elif self.symmetric:
            order, paired = rows.copy(), len(rows) // 2 * 2
            rows[order] = np.concatenate([order[:paired].reshape(-1, 2)[:, ::-1].ravel(), order[paired:]])
        else:
            super().begin(brood, ant, weights, tally)
        brood["origins"][ant] = origin

    def update(self, brood: Brood) -> None:
        super().update(brood)
        self._hall.admit(brood["solutions"], brood["costs"], 2 * brood["origins"] + brood["repaired"])

    def merge(self, worker: int, harvest: Arrays) -> None:
        super().merge(worker, harvest)
        self._hall.admit(harvest["hall"], harvest["hall_costs"], harvest["hall_tags"])

    def remember(self, solution: Array, cost: Cost) -> None:
        self._hall.admit(solution[None], np.array([cost]), np.array([UNTAGGED]))

    def details(self) -> dict[str, Any]:
        hall, entries = self._hall, []
        for rank in range(len(hall)):
            origin, repaired = divmod(int(hall.tags[rank]), 2)
            names = dict(enumerate(self._origins)) | {_GIVEN: "given"}
            found_by = names.get(origin, f"{self.parameters.starts} start, in an unfinished ant")
            entries.append(
                {
                    "cost": int(hall.costs[rank]),
                    "solution": hall.arrays[rank].tolist(),
                    "starts": self.parameters.starts,
                    "found_by": found_by + ", then tabu search" * repaired,
                }
            )
        return {"starts": self.parameters.starts, "hall": entries}
