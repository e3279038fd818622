"""What a plan asks of an algorithm before there is a search, and what `colony merge` asks of a hunt."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from colony.framework.adapter import adapter_for
from colony.framework.parameters import Derived, by_current_names, combined
from problems.problem import Array, Arrays, Cost, Problem


class Configurable:
    Parameters: ClassVar[Any]
    """A `Model` with a description on every field. Without a `local_search`, it gets the adapter's fields."""

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """Defaults that depend on the parameters given, such as the local search. May be `Derived`."""
        return {}

    @classmethod
    def parameter_model(cls, adapter: Any) -> Any:
        own = cls.Parameters
        return own if "local_search" in own.model_fields else combined(adapter.Parameters, own)

    @classmethod
    def resolve_parameters(cls, problem: Problem, given: Mapping[str, Any], name: str) -> Any:
        """Every parameter's value. Extend it to refuse an instance that the algorithm cannot take."""
        adapter = adapter_for(problem.kind)
        adapter.admit(problem, name)
        model = cls.parameter_model(adapter)
        values = by_current_names(given, model.model_fields)
        for key, default in (cls.defaults(values) | adapter.defaults(name, values)).items():
            if key not in values:
                values[key] = default.value(problem) if isinstance(default, Derived) else default
        parameters = model.checked(values, where=f"parameters of {name}")
        adapter.check(problem, name, parameters)
        return parameters

    @classmethod
    def unused(cls, problem: Problem, parameters: Any, synchronous: bool) -> dict[str, str]:
        """The parameters that had a meaning in an earlier release and have none here, with the reason."""
        return {}

    @classmethod
    def create(cls: Any, problem: Any, parameters: Any, seed: int, synchronous: bool) -> Any:
        """The search that runs this algorithm, which for some instances is of another class."""
        return cls(problem, parameters, seed)


class Hunt(ABC):
    """A search that keeps a record of arrays, so that several runs of it can be joined."""

    adjustable: ClassVar[tuple[str, ...]]
    """The parameters that a stored run may go on with at another value."""

    @classmethod  # noqa: B027
    def check_adjustment(cls, stored: Mapping[str, Any], asked: Mapping[str, Any]) -> None:
        """Refuse a change of `adjustable` parameters that would lose something."""

    @classmethod
    @abstractmethod
    def joined_parameters(cls, runs: Sequence[dict[str, Any]]) -> dict[str, Any]:
        """The parameters of a run that is to `join` these."""

    @abstractmethod
    def join(self, stored: Arrays) -> None:
        """Take in the state of another run with the same problem."""

    @abstractmethod
    def remember(self, solution: Array, cost: Cost) -> None:
        """The run's best, which may be newer than any update. For records only: it must not steer ants."""
