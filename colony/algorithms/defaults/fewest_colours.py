"""The fewest colours: repair ants look for a colouring with one colour less than the best so far."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from colony.algorithms.defaults.memetic.population import Population
from colony.algorithms.defaults.memetic.search import Memetic, memetic_if_possible
from colony.algorithms.defaults.repair_ants import RepairAnts
from colony.framework.search import Ants, GenerationalSearch, Search, Sliced
from colony.framework.tally import Tally
from colony.sharing.islands import Newcomers
from colony.sharing.sides import Child, Context, Parent, Sharing
from problems.csp.colouring import Colouring, FewestColours
from problems.csp.network import MAX_DOMAIN
from problems.problem import Array, Arrays


def _count(colours: Array) -> int:
    return int(colours.max()) + 1


def _renumbered(colours: Array) -> Array:
    """Without gaps, and small enough to go with every message."""
    classes = np.unique(colours, return_inverse=True)[1]
    return classes.astype(np.min_scalar_type(classes.max()))


def _with_one_less(problem: FewestColours, proper: Array) -> Colouring:
    return Colouring(problem.graph, max(1, _count(proper) - 1), problem.name)


class _Colonies(RepairAnts):
    """Only an ant without conflicts counts, and it ends the stage."""

    owner: "FewestColourAnts"

    def change_problem(self, problem: Colouring) -> None:
        self.problem = problem
        self.landscape, self.trails = self.new_landscape(), self.new_trails()
        self.state |= self.trails.pheromone.state

    def update(self, built: Ants) -> None:
        if built.costs.min() > 0 or not self.owner.adopt(built.solutions[built.costs.argmin()]):
            super().update(built)

    def offer(self, tally: Tally, cost: Any, row: Array, ant: int) -> None:
        if cost == 0 and tally.wants(_count(colours := _renumbered(row)), ant):
            tally.offer(_count(colours), colours.astype(np.int64), ant)

    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Ants]:
        if first == 0:
            self.offer(tally, 0, self.owner.proper, 0)
        return super().build(key, first, count, tally)


class Staged(NamedTuple):
    proper: Array
    """The sender's best colouring, which tells how many colours its `newcomers` have."""
    newcomers: Newcomers


class _StagedSide(Parent, Child):
    """Drops what belongs to more colours, and moves on when it hears of fewer."""

    def __init__(self, role: str, search: Any, context: Context) -> None:
        super().__init__(search, context)
        self._islands = getattr(search.repair.sharing, role)(search.repair, context)
        search.on_stage = self._islands.begin_again

    def share(self, member: int) -> Staged:
        return Staged(self.search.proper, self._islands.share(member))

    def merge(self, member: int, changes: Staged) -> None:
        if self._is_current(changes):
            self._islands.merge(member, changes.newcomers)

    def forget(self, member: int) -> None:
        self._islands.forget(member)

    def absorb(self, shared: Staged) -> None:
        if self._is_current(shared):
            self._islands.absorb(shared.newcomers)

    def take_changes(self) -> Staged:
        return Staged(self.search.proper, self._islands.take_changes())

    def node_bytes(self, workers: int) -> int:
        return self._islands.node_bytes(workers)

    def warm_up(self) -> None:
        self._islands.warm_up()

    def _is_current(self, message: Staged) -> bool:
        if _count(message.proper) < _count(self.search.proper):
            self.search.adopt(message.proper)
        return _count(message.proper) == _count(self.search.proper)


class FewestColourAnts(GenerationalSearch):
    """From a greedy colouring, repair-ants take away one colour after another.

    Each number of colours is a stage, with a pheromone of its own shape. `proper` is the best colouring.
    """

    Parameters, defaults = RepairAnts.Parameters, RepairAnts.defaults
    sharing = Sharing(*(partial(_StagedSide, role) for role in ("queen", "relay", "worker")))

    def __init__(self, problem: FewestColours, parameters: Any, seed: int, synchronous: bool) -> None:
        super().__init__(problem, parameters, seed)
        greedy, self._synchronous = problem.any_solution(), synchronous
        self._colonies = _Colonies(_with_one_less(problem, _renumbered(greedy)), parameters, seed)
        self.repair = memetic_if_possible(self._colonies, synchronous)
        self._colonies.owner, self.generation_size = self, parameters.generation_size
        self.on_stage: Callable[[], None] = lambda: None
        self._enter_stage(greedy)

    @classmethod
    def resolve_parameters(cls, problem: Any, given: Any, name: str) -> Any:
        return RepairAnts.resolve_parameters(_with_one_less(problem, problem.any_solution()), given, name)

    @classmethod
    def create(cls, problem: FewestColours, parameters: Any, seed: int, synchronous: bool) -> Search:
        return cls(problem, parameters, seed, synchronous)

    def start(self, initial: Array | None) -> None:
        self.repair.seed = self.seed  # An isolated worker has changed it.
        if initial is not None and not len(self.problem.graph.conflicts(initial)):
            self.adopt(initial)
        self.repair.start(None)

    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Ants]:
        return self._colonies.build(key, first, count, tally)

    def update(self, built: Ants) -> None:
        self._colonies.update(built)

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        if (node := self._node()) and (announced := node.announced()) is not None:
            self.adopt(announced)
        if (yield from self.repair.advance(key, quota, tally)) == 0:
            self.adopt(self.repair.child)

    def adopt(self, colours: Array) -> bool:
        """Go on from a proper colouring, if it has fewer colours."""
        if fewer := _count(_renumbered(colours)) < _count(self.proper):
            self._enter_stage(colours)
            if node := self._node():
                node.announce(self.proper, self.repair.stage)
            self.repair.start(None)
            self.on_stage()
        return fewer

    def restore(self, snapshot: Arrays) -> None:
        self._enter_stage(snapshot["proper"])
        self.repair.restore(snapshot)

    def resume(self, stored: Arrays, revision: int, best: Array | None) -> bool:
        self._enter_stage(stored["proper"])
        fits = super().resume(stored, revision, None)
        if best is not None and not self._synchronous:
            self.adopt(best)
        return fits

    def warm_up(self) -> None:
        self.repair.warm_up()

    def entropy(self) -> float | None:
        return self.repair.entropy()

    def details(self) -> dict[str, Any]:
        return {"lower_bound": self.problem.lower_bound}

    def _node(self) -> Population | None:
        population = getattr(self.repair, "population", None)
        return population if isinstance(population, Population) else None

    def _enter_stage(self, colours: Array) -> None:
        colonies, self.proper = self._colonies, _renumbered(colours)
        if colonies.problem.colors != max(1, _count(self.proper) - 1):
            colonies.change_problem(_with_one_less(self.problem, self.proper))
        if isinstance(self.repair, Memetic):
            self.repair.stage = MAX_DOMAIN + 1 - _count(self.proper)
            self.repair.state |= colonies.state
        self.state = self.repair.state | {"proper": self.proper}
