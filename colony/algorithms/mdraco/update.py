"""mDRACO's update of the pheromone, and whole generations in compiled code."""

import math
from typing import Any, NamedTuple

from numba.extending import register_jitable

from colony.algorithms.mdraco.ant import ETA_MAX, Ant, build_ants
from colony.pheromone.journal import Journal, record
from colony.pheromone.sequence_map import SequenceMap, clear, deposit, evaporate
from problems.jit import inline, kernel
from problems.problem import Array

BEST, TIES, IDLE = range(3)


class Nest(NamedTuple):
    """What the colony remembers, and its rules for changing that."""

    trails: SequenceMap
    elite: Array
    """The latest distinct paths of the best cost."""
    standing: Array
    """float64: the best cost, the ties found at it, and the generations since it fell."""
    journal: Journal
    persistence: float
    deposit: float
    threshold: float
    racing: bool
    """Whether ants that cannot be their generation's best may die, since only the best deposits."""
    restart_after: int


@register_jitable
def quality_limit(best: float, threshold: float) -> float:
    """The cost beyond which an ant dies. A best below 0 counts as 0, where every path starts."""
    return max(best, 0.0) + threshold


@inline
def _is_elite(nest: Nest, path: Array) -> bool:
    for row in range(min(int(nest.standing[TIES]), len(nest.elite))):
        differences = 0
        for position in range(len(path)):
            differences += nest.elite[row, position] != path[position]
        if differences == 0:
            return True
    return False


@kernel
def learn(nest: Nest, paths: Array, costs: Array) -> None:
    """Take each path as the best of one generation. An infinite cost means that all its ants died."""
    standing = nest.standing
    for number in range(len(costs)):
        path, cost = paths[number], costs[number]
        record(nest.journal, path, cost)
        standing[IDLE] += 1
        if cost < standing[BEST]:
            standing[BEST], standing[TIES], standing[IDLE] = cost, 0, 0
        if cost == standing[BEST] and cost < math.inf and not _is_elite(nest, path):
            for position in range(len(path)):
                nest.elite[int(standing[TIES]) % len(nest.elite), position] = path[position]
            standing[TIES] += 1
        if 0 < nest.restart_after <= standing[IDLE]:
            standing[BEST], standing[TIES], standing[IDLE] = math.inf, 0, 0
            clear(nest.trails)
            continue
        evaporate(nest.trails, nest.persistence)
        elite = min(int(standing[TIES]), len(nest.elite))
        for row in range(elite + (cost < math.inf)):
            source, price = (nest.elite[row], standing[BEST]) if row < elite else (path, cost)
            deposit(nest.trails, source, nest.deposit / max(price, 1 / ETA_MAX))


@kernel
def run_generations(
    walk: Any, ant: Ant, nest: Nest, key: int, generations: int, bar: float, paths: Array, costs: Array
) -> int:
    """Returns how many generations ran. One that beats `bar` is the last, and stays in `paths`."""
    for generation in range(generations):
        limit = quality_limit(nest.standing[BEST], nest.threshold)
        build_ants(walk, ant, nest.trails, limit, nest.racing, key, generation * len(costs), paths, costs)
        best = 0
        for number in range(len(costs)):
            best = number if costs[number] < costs[best] else best
        learn(nest, paths[best : best + 1], costs[best : best + 1])
        if costs[best] < bar:
            return generation + 1
    return generations
