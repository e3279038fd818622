"""What an algorithm may ask about a kind of problem. An adapter offers the interfaces that it inherits."""

import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import Any, ClassVar

import numpy as np

from colony.framework.parameters import Derived, per_size
from colony.models import Model
from colony.pheromone.trails import Trails
from problems.errors import InputError
from problems.family import families
from problems.landscape import Landscape
from problems.lazy import resolve
from problems.problem import Array, Cost


class Adapter:
    default: ClassVar[str]
    """The strongest algorithm for this kind of problem."""
    for_other_algorithms: ClassVar[str] = ""
    """The end of the message that refuses one."""

    def default_for(self, problem: Any, given: Mapping[str, Any]) -> str:
        """The strongest algorithm for this instance, and for these parameters."""
        return self.default

    def admit(self, problem: Any, algorithm: str) -> None:
        """Refuse an algorithm that cannot take this instance with any parameters."""

    def defaults(self, algorithm: str, given: Mapping[str, Any]) -> dict[str, Any]:
        """The defaults that suit this kind better than the algorithm's own. They may be `Derived`."""
        return {}

    def new_founders(self, landscape: Any, parameters: Any) -> Any:
        """Optional, for restart-cas: an object whose `found(row, rng, first)` writes a row, in slices."""

    def check(self, problem: Any, algorithm: str, parameters: Any) -> None:
        """Refuse what the algorithm cannot do on this instance."""


class MatrixAdapter(Adapter, ABC):
    """For cAS and MAX-MIN Ant System, whose pheromone is a matrix."""

    Parameters: ClassVar[type[Model]]
    """Added to the algorithm's own. It has a `local_search`, whose choices include none."""

    @abstractmethod
    def new_landscape(self, problem: Any, parameters: Any) -> Landscape: ...

    @abstractmethod
    def new_trails(self, landscape: Any, parameters: Any) -> Trails: ...


class AssignmentAdapter(MatrixAdapter):
    """For permutations whose pheromone joins places to items. It adds restart-cas."""

    default = "restart-cas"
    FounderParameters: ClassVar[type[Model] | None] = None
    """Those of `new_founders`."""

    def new_trails(self, landscape: Landscape, parameters: Any) -> Trails:
        from colony.pheromone.assignment_trails import AssignmentTrails

        return AssignmentTrails(landscape.size, parameters.alpha, parameters.p_best)

    def defaults(self, algorithm: str, given: Mapping[str, Any]) -> dict[str, Any]:
        """The cAS paper's settings: section 5.4 without local search, and 6.1 with it."""
        inherited = super().defaults(algorithm, given)
        if given.get("local_search") == "none":
            shared = {"generation_size": per_size(4), "persistence": 0.9}
            cunning = shared | {"gamma": 0.3}
            return inherited | {
                "cas": cunning,
                "mmas": shared,
                "restart-cas": cunning | {"patience": 500},
            }.get(algorithm, {})
        # Stuetzle and Hoos re-initialise the trails, and favour the best so far, when there is local search.
        mmas = {"best_every": 2, "smoothing": 1.0, "patience": 10}
        return inherited | {"cas": {"gamma": 0.8}, "mmas": mmas, "restart-cas": {"gamma": 0.5}}.get(
            algorithm, {}
        )


class PipelineAdapter(AssignmentAdapter):
    """For the pipelined ants, which count costs inside a kernel: its landscape must have `compiled`."""

    def places_by_flow(self, problem: Any) -> Array:
        """The places, those that matter most first."""
        return np.arange(problem.size)


class Finisher(ABC):
    """Turns mDRACO's paths into solutions, where that takes a local search that must run in slices."""

    @abstractmethod
    def finish(self, path: Array, key: int, ant: int) -> Iterator[tuple[Cost, Array]]:
        """Improve the path in place. After each slice, yield its cost and its solution."""

    @abstractmethod
    def path_of(self, solution: Array) -> Array: ...

    @abstractmethod
    def path_cost(self, cost: Cost) -> float:
        """A cost as the pheromone takes it: small, and not negative."""

    @abstractmethod
    def warm_up(self) -> None: ...


class SequenceAdapter(Adapter, ABC):
    """For mDRACO, which builds a path one value at a time."""

    counts_violations: ClassVar[bool] = True
    """Whether added costs are whole numbers, and never negative."""
    has_local_search: ClassVar[bool] = False

    @abstractmethod
    def new_partial(self, problem: Any, local_search: bool) -> Any:
        """An empty partial solution, as `problems.partial` describes it."""

    def new_finisher(self, problem: Any, local_search: bool) -> Finisher | None:
        """With one, the partial solution needs no `improve`, and `encode` and `decode` are not used."""
        return None

    def domain_size(self, problem: Any) -> int:
        """A path's values are below this."""
        return problem.size

    def is_relative(self, problem: Any) -> bool:
        """Whether adding a constant to a run of values keeps it as good."""
        return False

    def extra_work(self, problem: Any, partial: Any) -> int:
        """The steps that an ant takes, beyond one for each value at each position."""
        return 0

    def raise_fault(self, problem: Any, partial: Any) -> None:
        """Raise any error that a kernel noted in `partial`."""

    def encode(self, problem: Any, solution: Array) -> Array:
        return solution

    def decode(self, problem: Any, path: Array, cost: float) -> tuple[Array, Cost]:
        return path, int(cost) if self.counts_violations else cost

    def defaults(self, algorithm: str, given: Mapping[str, Any]) -> dict[str, Any]:
        relative = {"relative": Derived("on for Costas arrays and queens", self.is_relative)}
        return super().defaults(algorithm, given) | (relative if algorithm == "mdraco" else {})


def adapted_kinds() -> list[str]:
    modules = {module.name for module in pkgutil.iter_modules(import_module("colony.adapters").__path__)}
    return [kind for family in families() for kind in family.kinds if kind in modules]


@cache
def adapter_for(kind: str) -> Any:
    if kind not in adapted_kinds():
        raise InputError(f"no algorithm runs on {kind} problems")
    return resolve(f"colony.adapters.{kind}:ADAPTER")
