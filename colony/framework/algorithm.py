"""The public interface for an algorithm of one's own, and the search that runs one."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from colony.framework.matrix_search import Archive, MatrixParameters, MatrixSearch
from colony.framework.search import Ants, Sliced
from colony.framework.tally import Tally
from problems.problem import Array, Problem


class Algorithm(ABC):
    """Subclass this for a QAP, a TSP or your own permutation problem. Only `update` is required.

    Colony builds each generation's ants, runs the local search on them, and passes them to `update`.
    Each worker has its own object, and all that changes must be kept in `new_archive` or `new_array`.
    """

    class Parameters(MatrixParameters):
        gamma: float = Field(
            0.4, gt=0, le=1, description="Mean share of an ant that is sampled, not borrowed."
        )

    rng: np.random.Generator
    """For `donors`, `construct` and `update`: the only source of chance that a seed can repeat."""

    def __init__(self, search: "AlgorithmSearch") -> None:
        self._search, self.problem, self.parameters = search, search.problem, search.parameters

    def setup(self) -> None:  # noqa: B027
        """Make the archives and arrays."""

    def donors(self) -> Array | None:
        """A solution for each ant of the next generation to start from, or None to sample them all."""
        return None

    def construct(self, solution: Array) -> Array:
        """Override it to make an ant yourself, from a copy of its donor or else from a sampled solution."""
        return solution

    @abstractmethod
    def update(self, solutions: Array, costs: Array) -> None:
        """Learn from a generation."""

    @property
    def pheromone(self) -> Array:
        """The trails, as shares of the upper bound. `update` may change them in place."""
        return self._search.trails.pheromone.levels

    def reinforce(self, solutions: Array, costs: Array) -> None:
        """Evaporate, let these solutions deposit 1 / cost, and keep the trails within MAX-MIN bounds."""
        self._search.reinforce(solutions, costs)

    def cost(self, solution: Array) -> Any:
        return self._search.landscape.cost(self._search.checked([solution])[0])

    def new_archive(self, name: str, slots: int = 1) -> Archive:
        """Solutions that all workers share. Each slot gets the best that any of them has put there."""
        return self._search.new_archive(name, slots)

    def new_array(self, name: str, values: ArrayLike, merge: Callable[..., Any] | None = None) -> Array:
        """Numbers that all workers share: `merge(ours, theirs)` of two copies, or else the later one."""
        return self._search.new_array(name, values, merge)


class AlgorithmSearch(MatrixSearch):
    algorithm: ClassVar[type[Algorithm]]

    def __init__(self, problem: Problem, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self.rules: Any = self.call("__init__", self.algorithm, self)
        self.call("setup", self.rules.setup)
        trails = self.trails.pheromone.state
        self._at_start = {name: array.copy() for name, array in self.state.items() if name not in trails}

    @classmethod
    @cache
    def of(cls, algorithm: type[Algorithm]) -> Any:
        members = {"algorithm": algorithm, "Parameters": algorithm.Parameters, "__doc__": algorithm.__doc__}
        return type(algorithm.__name__, (cls,), members)

    def call(self, method: str, function: Callable[..., Any], *arguments: object) -> Any:
        """The search of a user's class watches each such call, and has `checked` look at its solutions."""
        return function(*arguments)

    def checked(self, solutions: Any) -> Array:
        return np.asarray(solutions)

    def start(self, initial: Array | None) -> None:
        self.trails.reset()
        for name, array in self._at_start.items():
            self.state[name][:] = array
        if initial is not None:
            for archive in self.archives:
                archive.solutions[0], archive.costs[0] = self.row_and_cost(initial)

    def donors(self, key: int) -> Array | None:
        return self.rules.donors()

    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Ants]:
        donors = None if (every := self.donors(key)) is None else every[first : first + count]
        return self.build_ants(key, first, count, donors, self.parameters.gamma, tally)

    def update(self, built: Ants) -> None:
        self.call("update", self.rules.update, built.solutions, built.costs)

    def reinforce(self, solutions: Array, costs: Array) -> None:
        self.trails.reinforce(self.parameters.persistence, solutions, costs, costs)
