"""The contract between an algorithm and the queen and workers that run it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator, Mapping, Sequence
from typing import Any, ClassVar, TypeAlias, TypeVar

import numpy as np

from colony.framework.adapter import Adapter, adapter_for
from colony.framework.node import Seat
from colony.framework.parameters import Derived, by_current_names
from colony.framework.tally import Tally
from colony.models import Model
from problems.errors import InputError
from problems.problem import Array, Arrays, Cost, Problem

T = TypeVar("T")

Sliced: TypeAlias = Generator[None, None, T]
"""Work that yields at least every 0.1 s or so, so that time limits and signals hold."""

Ants: TypeAlias = Arrays
"""Finished ants. The first axis of each array is the ant."""


def finish(work: Generator[Any, None, T]) -> T:
    """Run sliced work to its end."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value


class Search(ABC):
    """An algorithm at work on one instance. The queen has one, and so has each worker.

    In synchronous mode, workers `build` chunks of a generation, and the queen does the `update`.
    In asynchronous mode, a worker calls `advance` on its own copy and reports `take_changes`, which the
    queen passes to `merge`. In both, a worker begins a task by passing the queen's `share` to `absorb`.
    A relay's copy does both: it merges and shares with its workers, and reports to the queen as they do.
    In-process there is one object, and nothing is shared or merged.

    Without a time limit no amount of work depends on a clock, so a seed and an ant budget fix the result.
    """

    Parameters: ClassVar[Any]
    """A `Model` with a `local_search` field and a description on every field."""

    state: Arrays
    """All that a checkpoint must hold. It is whole whenever sliced work yields."""
    generation_size: int
    """It may change at `start`, `restore` and `update`."""
    revision: ClassVar[int] = 1
    """Raise it when `state` or `Ants` changes its form or meaning, and extend `upgrade`."""
    adjustable: ClassVar[tuple[str, ...]] = ()
    """The parameters that a stored run may go on with at another value."""
    exhaustive: ClassVar[bool] = False
    """Whether it deals out a finite space. It then has no generations, no start and no near misses."""
    deals_jobs: ClassVar[bool] = False
    """Whether the queen deals out short jobs. A relay then reports each result at once, and `absorb`
    overwrites nothing that it has merged.
    """
    synchronous = False
    """The run's mode, set before anything is shared."""
    alone = False
    """Whether this is the only copy, so that nothing is shared or merged."""
    relaying = False
    """Whether this is a relay's copy, whose `take_changes` must pass on what it has merged."""
    workers = 1
    """How many workers share with each other. It may change during a run, and `state` keeps its shapes."""
    seconds_left = math.inf
    """Until the time limit, so that `has_work` can pass over work that would not end in time."""
    worker = 0
    """The number of the worker that has this copy."""
    node_bytes = 0
    """The memory that asynchronous workers should share with the others of their node."""
    seat: Seat | None = None
    """This worker's access to that memory, if the engine has any to give."""
    version: int = 0
    """For an algorithm that shares only what changed: its own count of changes on the queen."""

    def __init__(self, problem: Any, parameters: Any, seed: int) -> None:
        """Allocate, and prepare the instance. Kernels may be called."""
        self.problem, self.parameters, self.seed = problem, parameters, seed
        self.adapter = adapter_for(problem.kind)

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """Defaults that depend on the parameters given, such as the local search. May be `Derived`."""
        return {}

    @classmethod
    def parameter_model(cls, adapter: Adapter) -> Any:
        """`Parameters`, with any that the adapter adds."""
        return cls.Parameters

    @classmethod
    def resolve_parameters(cls, problem: Problem, given: Mapping[str, Any], name: str) -> Model:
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
    def variant(cls, problem: Problem, parameters: Any, synchronous: bool) -> "type[Search]":
        """The class that runs this algorithm, where some instances need another."""
        return cls

    @classmethod
    def stops_at_solution(cls, parameters: Mapping[str, Any]) -> bool:
        """Whether a solution with no violations ends the run."""
        return True

    @classmethod  # noqa: B027
    def check_adjustment(cls, stored: Mapping[str, Any], asked: Mapping[str, Any]) -> None:
        """Refuse a change of `adjustable` parameters that would lose something."""

    @classmethod
    def joined_parameters(cls, runs: Sequence[dict[str, Any]]) -> dict[str, Any]:
        """The parameters of a run that is to `join` these."""
        raise InputError("only hunts that keep a hall, and exhaustive ones, can be merged")

    @abstractmethod
    def start(self, initial: Array | None) -> None:
        """Set `state` for a new run, quickly. `initial` is the user's solution to start from."""

    @abstractmethod
    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Ants]:
        """Build ants `first` to `first + count - 1` of a generation, leaving `state` as it is.

        An ant depends only on `state`, `key` and its number. Count the ants and offer their solutions.
        """

    @abstractmethod
    def update(self, built: Ants) -> None:
        """Update the pheromone and the archive from a whole generation."""

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        """Build between 1 and `quota` ants and update from them: one generation, unless overridden."""
        count = min(quota, self.generation_size)
        built = yield from self.build(key, 0, count, tally)
        if count == self.generation_size:
            self.update(built)
            tally.lap("update")

    @abstractmethod
    def take_changes(self) -> Arrays:
        """What this worker has to report since the last call."""

    @abstractmethod
    def merge(self, worker: int, changes: Arrays) -> None:
        """Take in a worker's changes."""

    def has_work(self, member: int, workers: int) -> bool:
        """Where work can run out: set some aside for a member with so many workers, for `share` to send."""
        return True

    def release(self, member: int) -> None:  # noqa: B027
        """Take back the work of a member that has left."""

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
            np.copyto(array, snapshot[name])

    def resume(self, stored: Arrays, revision: int, best: Array | None) -> bool:
        """Go on from a checkpoint, which any earlier release may have written.

        What it lacks is as in a new run from the `best` solution, and what is no longer kept is dropped.
        Returns False if its arrays do not fit; the whole state is then that of such a new run.
        """
        if revision < self.revision:
            stored = self.upgrade(stored, revision)
        kept = {name: stored[name] for name in self.state if name in stored}
        fits = revision <= self.revision and all(
            (array.shape, array.dtype.kind) == (self.state[name].shape, self.state[name].dtype.kind)
            for name, array in kept.items()
        )
        if not fits or len(kept) < len(self.state):
            self.start(best)
        if fits:
            self.restore(self.state | kept)
        return fits

    def join(self, stored: Arrays) -> None:
        """Take in the state of another run with the same problem, for `colony merge`."""
        raise NotImplementedError

    def upgrade(self, stored: Arrays, revision: int) -> Arrays:
        """Those arrays of an earlier `revision` that still have a meaning, in their present form."""
        return stored

    def warm_up(self) -> None:
        """Compile or load every kernel before the clock starts. It may leave `state` in any condition.

        An algorithm whose generation can take long overrides this.
        """
        self.start(None)
        self.update(finish(self.build(0, 0, self.generation_size, Tally())))
        for _ in self.advance(0, self.generation_size, Tally()):
            pass
        self.merge(0, self.take_changes())
        self.absorb(self.share(0, None))
        self.entropy()

    def remember(self, solution: Array, cost: Cost) -> None:  # noqa: B027
        """The run's best, which may be newer than any update. For records only: it must not steer ants."""

    def merged_cost(self) -> Cost:
        """The cost of `merged_solution`. Merging two workers' solutions may give a better one than either."""
        return math.inf

    def merged_solution(self) -> Array:
        raise NotImplementedError

    def entropy(self) -> float | None:
        """The pheromone's normalised entropy: 1 when uniform, 0 when converged."""
        return None

    def details(self) -> dict[str, Any]:
        """JSON values for the result, such as a hunt's hall."""
        return {}

    def stop_rule(self, counters: Mapping[str, int]) -> str | None:
        """The name of a stop rule of the algorithm's own, once it holds."""
        return None
