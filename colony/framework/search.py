"""What builds ants. What the copies of a search tell each other is in `colony.sharing`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from colony.framework.adapter import adapter_for
from colony.framework.configurable import Configurable
from colony.framework.tally import Tally
from colony.sharing.sides import WholeState, alike
from problems.problem import Array, Arrays, Cost

T = TypeVar("T")

Sliced: TypeAlias = Generator[None, None, T]
"""Work that yields at least every 0.1 s or so, so that time limits and signals hold."""


def finish(work: Generator[Any, None, T]) -> T:
    """Run sliced work to its end."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value


class Search(Configurable, ABC):
    """An algorithm at work on one instance. The queen, each relay and each worker have a copy.

    Without a time limit no amount of work depends on a clock, so a seed and an ant budget fix the result.
    """

    sharing = alike(WholeState)
    """In asynchronous mode."""
    revision: ClassVar[int] = 1
    """Raise it when `state` or the ants change their form or meaning, and convert the old in `resume`."""

    def __init__(self, problem: Any, parameters: Any, seed: int) -> None:
        """Allocate, and prepare the instance. Kernels may be called."""
        self.problem, self.parameters, self.seed = problem, parameters, seed
        self.adapter = adapter_for(problem.kind)
        self.state: Arrays = {}
        """All that a checkpoint must hold. It is whole whenever sliced work yields."""
        self.merges: list[tuple[list[str], Callable[..., object]]] = []

    @abstractmethod
    def start(self, initial: Array | None) -> None:
        """Set `state` for a new run, quickly. `initial` is the user's solution to start from."""

    @abstractmethod
    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        """Build at most `quota` ants, and learn from them. Count them, and offer their solutions."""

    @abstractmethod
    def warm_up(self) -> None:
        """Compile or load every kernel before the clock starts. It may leave `state` in any condition."""

    def keep(self, arrays: Arrays, merge: Callable[..., object]) -> None:
        """Add arrays to `state`. Where the whole state is shared, `merge` takes in another copy's."""
        self.state |= arrays
        self.merges.append((list(arrays), merge))

    def new_array(self, name: str, values: ArrayLike, merge: Callable[..., Any] | None = None) -> Array:
        """It becomes `merge` of itself and another copy's, or else simply the other's."""
        ours = np.array(values, ndmin=1)
        self.keep({name: ours}, lambda theirs: np.copyto(ours, merge(ours, theirs) if merge else theirs))
        return ours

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


@dataclass
class Ants:
    """Finished ants. The first axis of each array is the ant."""

    solutions: Array
    costs: Array


class GenerationalSearch(Search):
    """It can also run in synchronous mode, where workers `build` a generation and the queen does `update`."""

    synchronous_sharing = alike(WholeState)
    ants_type: ClassVar[Any] = Ants
    """A dataclass of arrays. A checkpoint holds its fields in their order."""
    generation_size: int
    """It may change at `start`, `restore` and `update`."""

    @abstractmethod
    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Any]:
        """Build ants `first` to `first + count - 1` of a generation, leaving `state` as it is.

        An ant depends only on `state`, `key` and its number.
        """

    @abstractmethod
    def update(self, built: Any) -> None:
        """Update the pheromone and the archive from a whole generation."""

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        count = min(quota, self.generation_size)
        built = yield from self.build(key, 0, count, tally)
        if count == self.generation_size:
            self.update(built)
            tally.lap("update")
