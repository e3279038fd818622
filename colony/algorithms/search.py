"""The contract between an algorithm and the queen and workers that run it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias, TypeVar

import numpy as np

from colony.models import Model
from colony.tally import Tally
from problems.errors import InputError
from problems.problem import Array, Arrays, Cost, Problem

T = TypeVar("T")

Sliced: TypeAlias = Generator[None, None, T]
"""Work that yields at least every 0.1 s or so, so that time limits and signals hold."""

Brood: TypeAlias = Arrays
"""Finished ants. The first axis of each array is the ant."""


def finish(work: Sliced[T]) -> T:
    """Run sliced work to its end."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value


@dataclass(frozen=True)
class Derived:
    """A default that depends on the instance, with the words that `colony algorithms` shows for it."""

    words: str
    value: Callable[[Any], object]


def per_size(factor: int) -> Derived:
    return Derived(f"{factor}n" if factor != 1 else "n", lambda problem: factor * problem.size)


class Search(ABC):
    """An algorithm at work on one instance. The queen has one, and so has each worker.

    Synchronous mode: workers `build` shares of a generation, and the queen does the `update`.
    Asynchronous mode: a worker `advance`s its own copy, and the queen `merge`s its `harvest`.
    In both, a worker first `absorb`s what the queen `share`s. In-process there is one object, and
    nothing is shared or merged.

    Amounts of work are never taken from a clock, so a seed and an ant budget fix the result.
    """

    Parameters: ClassVar[Any]
    """A `Model` with a `local_search` field and a description on every field."""

    state: Arrays
    """All that a checkpoint must hold. It is whole whenever sliced work yields."""
    generation_size: int
    """It may change at `start`, `restore` and `update`."""
    synchronous = False
    """The run's mode, set before anything is shared."""
    version: int = 0
    """For an algorithm that shares only what changed: its own count of changes on the queen."""

    def __init__(self, problem: Any, parameters: Any, seed: int) -> None:
        """Allocate, and prepare the instance. Kernels may be called."""
        self.problem, self.parameters, self.seed = problem, parameters, seed

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """Defaults that depend on the parameters given, such as the local search. May be `Derived`."""
        return {}

    @classmethod
    def settle(cls, problem: Problem, given: Mapping[str, Any], name: str) -> Model:
        """Every parameter's value. Extend it to refuse an instance that the algorithm cannot take."""
        values = {key.lower().replace("-", "_"): value for key, value in given.items()}
        for key, default in cls.defaults(values).items():
            if key not in values:
                values[key] = default.value(problem) if isinstance(default, Derived) else default
        return cls.Parameters.checked(values, where=f"parameters of {name}")

    @abstractmethod
    def start(self, initial: Array | None) -> None:
        """Set `state` for a new run, quickly. `initial` is the user's solution to start from."""

    @abstractmethod
    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Brood]:
        """Build ants `first` to `first + count - 1` of a generation, leaving `state` as it is.

        An ant depends only on `state`, `key` and its number. Count the ants and offer their solutions.
        """

    @abstractmethod
    def update(self, brood: Brood) -> None:
        """Learn from a whole generation."""

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        """Build between 1 and `quota` ants and learn from them: one generation, unless overridden."""
        count = min(quota, self.generation_size)
        brood = yield from self.build(key, 0, count, tally)
        if count == self.generation_size:
            self.update(brood)
            tally.lap("update")

    @abstractmethod
    def harvest(self) -> Arrays:
        """What this worker has learnt since the last harvest."""

    @abstractmethod
    def merge(self, worker: int, harvest: Arrays) -> None:
        """Take in a worker's harvest."""

    def share(self, worker: int, since: int | None) -> Arrays:
        """What a worker needs for its next task. `since` is `version` at its last share, if it had one."""
        return self.state

    def absorb(self, shared: Arrays) -> None:
        """Take in what the queen shared. The arrays may be read-only."""
        self.restore(shared)

    def snapshot(self) -> Arrays:
        return {name: array.copy() for name, array in self.state.items()}

    def restore(self, snapshot: Arrays) -> None:
        """Copy in place, since kernels keep references to the arrays."""
        for name, array in self.state.items():
            if name not in snapshot or snapshot[name].shape != array.shape:
                raise InputError(f"the checkpoint does not fit this job: its {name!r} differs")
            np.copyto(array, snapshot[name])

    def warm_up(self) -> None:
        """Compile or load every kernel before the clock starts. It may leave `state` in any condition.

        An algorithm whose generation can take long overrides this.
        """
        self.start(None)
        self.update(finish(self.build(0, 0, self.generation_size, Tally())))
        for _ in self.advance(0, self.generation_size, Tally()):
            pass
        self.merge(0, self.harvest())
        self.absorb(self.share(0, None))
        self.entropy()

    def remember(self, solution: Array, cost: Cost) -> None:  # noqa: B027
        """The run's best, which may be newer than any update. For records only: it must not steer ants."""

    def entropy(self) -> float | None:
        """The pheromone's normalised entropy: 1 when uniform, 0 when converged."""
        return None

    def details(self) -> dict[str, Any]:
        """JSON values for the result, such as a hunt's hall."""
        return {}

    def spent(self, counters: Mapping[str, int]) -> str | None:
        """The name of a stop rule of the algorithm's own, once it holds."""
        return None
