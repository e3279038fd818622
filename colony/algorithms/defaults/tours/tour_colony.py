"""A colony of tours that breeds by edge assembly, on a whole instance or on a region of one."""

from enum import IntEnum

import numpy as np

from colony.framework.search import Sliced
from colony.framework.tally import Tally
from problems.kernels.jit import as_int, compile_for, kernel
from problems.kernels.rng import Rng, new_rng, seed_local_search
from problems.kernels.struct import Struct
from problems.problem import Array
from problems.tsp.search.graph import Candidates, Graph
from problems.tsp.search.population import (
    Population,
    Workspace,
    count_edges,
    cross,
    index_tour,
    new_population,
    new_workspace,
    replace_tour,
)

_NODES_PER_SLICE = 100_000


class Stage(IntEnum):
    OPENING = 0
    """There is no colony yet. Chained Lin-Kernighan on the best tour is the quickest way to a good one."""
    FOUNDING = 1
    CYCLES = 2
    """Each tour takes in one AB-cycle of a mate's at a time."""
    BLOCKS = 3


class ColonyStatus(Struct):
    stage: int
    idle: int
    """Generations without a gain."""
    from_elite: int
    """Whether the colony's tours are winners of earlier colonies."""


class TourColony:
    def __init__(
        self, graph: Graph, near: Candidates, count: int, children: int, patience: int, groups: int = 1
    ) -> None:
        size = len(near.nodes)
        self._graph, self._near, self._children, self._patience = graph, near, children, patience
        self._population, self._space = new_population(count, size, groups), new_workspace(size)
        self.tours = self._population.tours
        self.costs = np.zeros(count, np.int64)
        self.status = ColonyStatus.zeros()
        self._ants_per_slice, self._child = max(1, _NODES_PER_SLICE // size), np.zeros(size, np.int32)

    @property
    def breeding(self) -> bool:
        return bool(self.status.stage >= Stage.CYCLES)

    def enter(self, stage: Stage) -> None:
        self.status.stage, self.status.idle = stage, 0

    def start_breeding(self, tours: Array, costs: Array) -> None:
        self.tours[:], self.costs[:] = tours, costs
        self.index()
        self.enter(Stage.CYCLES)

    def index(self) -> None:
        """Call it after `tours` was set from outside."""
        self._population.frequency[:] = 0
        for slot, tour in enumerate(self.tours):
            index_tour(self._population, slot)
            count_edges(self._population, tour, 1)

    def child_of(self, slot: int, rng: Rng, child: Array) -> int:
        """Returns its length. It is written only if that is less than its parent's."""
        blocks = bool(self.status.stage == Stage.BLOCKS)
        return self.costs[slot] + _child_of(
            self._graph, self._near, self._population, self._space, slot, self._children, blocks, rng, child
        )

    def breed(self, key: int, quota: int, rng: Rng, tally: Tally) -> Sliced[bool]:
        """A generation in which a child takes its parent's place at once, so that the next ant sees it.

        Returns whether the colony's last stage has stalled.
        """
        blocks = bool(self.status.stage == Stage.BLOCKS)
        before = self.costs.copy()
        count = min(quota, len(self.costs))
        for first in range(0, count, self._ants_per_slice):
            end = min(count, first + self._ants_per_slice)
            _breed(
                self._graph,
                self._near,
                self._population,
                self._space,
                self.costs,
                key,
                first,
                end,
                self._children,
                blocks,
                rng,
                self._child,
            )
            tally.ants += end - first
            tally.lap("construction")
            yield
        return self.end_generation(before)

    def replace(self, slot: int, tour: Array, cost: int) -> None:
        self.costs[slot] = cost
        replace_tour(self._population, slot, tour)

    def end_generation(self, costs_before: Array) -> bool:
        """Returns whether the colony's last stage has stalled."""
        self.status.idle = 0 if (self.costs < costs_before).any() else self.status.idle + 1
        if self.status.idle >= self._patience and self.status.stage == Stage.CYCLES:
            self.enter(Stage.BLOCKS)
        return bool(self.status.idle >= self._patience)

    def warm_up(self) -> None:
        graph = self._graph
        near = self._near
        population = self._population
        space = self._space
        child = self._child
        compile_for(_child_of, graph, near, population, space, 0, 0, False, new_rng(), child)
        compile_for(_breed, graph, near, population, space, self.costs, 0, 0, 0, 0, False, new_rng(), child)
        compile_for(replace_tour, population, 0, child)
        compile_for(index_tour, population, 0)
        compile_for(count_edges, population, child, 0)


@kernel
def _child_of(
    graph: Graph,
    near: Candidates,
    population: Population,
    space: Workspace,
    slot: int,
    children: int,
    blocks: bool,
    rng: Rng,
    child: Array,
) -> int:
    count = len(population.tours)
    mate = (slot + 1 + as_int(rng[0] % np.uint64(count - 1))) % count
    return cross(graph, near, population, space, slot, mate, children, blocks, rng, child)


@kernel
def _breed(
    graph: Graph,
    near: Candidates,
    population: Population,
    space: Workspace,
    costs: Array,
    key: int,
    first: int,
    end: int,
    children: int,
    blocks: bool,
    rng: Rng,
    child: Array,
) -> None:
    for slot in range(first, end):
        seed_local_search(rng, key, slot)
        change = _child_of(graph, near, population, space, slot, children, blocks, rng, child)
        if change:
            costs[slot] += change
            replace_tour(population, slot, child)
