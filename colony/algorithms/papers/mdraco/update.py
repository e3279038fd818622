"""mDRACO's update of the pheromone, and whole generations in compiled code."""

import math
from typing import Any, NamedTuple

from numba.extending import register_jitable

from colony.algorithms.papers.mdraco.ant import ETA_MAX, Ant, build_ants
from colony.pheromone.journal import Journal, record
from colony.pheromone.sequence_map import SequenceMap, clear, deposit, evaporate
from problems.kernels.jit import inline, kernel
from problems.kernels.struct import Struct
from problems.problem import Array


class BestSoFar(Struct):
    cost: float
    ties: float
    """Distinct paths found at that cost."""
    idle: float
    """Generations since it fell."""


class Memory(NamedTuple):
    """What the colony remembers, and its rules for changing that."""

    trails: SequenceMap
    elite: Array
    """The latest distinct paths of the best cost."""
    best_so_far: BestSoFar
    journal: Journal
    persistence: float
    deposit: float
    threshold: float
    cut_losers: bool
    """Whether ants that cannot be their generation's best may die, since only the best deposits."""
    restart_after: int


@register_jitable
def quality_limit(best: float, threshold: float) -> float:
    """The cost beyond which an ant dies. A best below 0 counts as 0, where every path starts."""
    return max(best, 0.0) + threshold


@inline
def _is_elite(memory: Memory, path: Array) -> bool:
    for row in range(min(int(memory.best_so_far.ties), len(memory.elite))):
        differences = 0
        for position in range(len(path)):
            differences += memory.elite[row, position] != path[position]
        if differences == 0:
            return True
    return False


@kernel
def update_pheromone(memory: Memory, paths: Array, costs: Array) -> None:
    """Take each path as the best of one generation. An infinite cost means that all its ants died."""
    best_so_far = memory.best_so_far
    for number in range(len(costs)):
        path, cost = paths[number], costs[number]
        record(memory.journal, path, cost)
        best_so_far.idle += 1
        if cost < best_so_far.cost:
            best_so_far.cost, best_so_far.ties, best_so_far.idle = cost, 0, 0
        if cost == best_so_far.cost and cost < math.inf and not _is_elite(memory, path):
            for position in range(len(path)):
                memory.elite[int(best_so_far.ties) % len(memory.elite), position] = path[position]
            best_so_far.ties += 1
        if 0 < memory.restart_after <= best_so_far.idle:
            best_so_far.cost, best_so_far.ties, best_so_far.idle = math.inf, 0, 0
            clear(memory.trails)
            continue
        evaporate(memory.trails, memory.persistence)
        elite = min(int(best_so_far.ties), len(memory.elite))
        # A path of the best cost is among the elite by now, and must not deposit twice.
        for row in range(elite + (best_so_far.cost < cost < math.inf)):
            source, price = (memory.elite[row], best_so_far.cost) if row < elite else (path, cost)
            deposit(memory.trails, source, memory.deposit / max(price, 1 / ETA_MAX))


@kernel
def run_generations(
    partial: Any,
    ant: Ant,
    memory: Memory,
    key: int,
    generations: int,
    to_beat: float,
    paths: Array,
    costs: Array,
) -> int:
    """Returns how many generations ran. One that beats `to_beat` is the last, and stays in `paths`."""
    for generation in range(generations):
        limit = quality_limit(memory.best_so_far.cost, memory.threshold)
        build_ants(
            partial, ant, memory.trails, limit, memory.cut_losers, key, generation * len(costs), paths, costs
        )
        best = 0
        for number in range(len(costs)):
            best = number if costs[number] < costs[best] else best
        update_pheromone(memory, paths[best : best + 1], costs[best : best + 1])
        if costs[best] < to_beat:
            return generation + 1
    return generations
