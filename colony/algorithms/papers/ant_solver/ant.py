"""An Ant Solver ant (equations 1 and 2), its focused form (5 to 7), and its deposit (3 and 8)."""

import math
from typing import NamedTuple

import numpy as np

from colony.algorithms.papers.ant_solver.parameters import AntSolverParameters
from colony.pheromone.pair_table import PairTable, add_trails, deposit
from problems.csp.conflict_table.conflicts import Conflicts, assign, consistent_values, free_all
from problems.csp.conflict_table.graph import Graph, mark_opponents, weigh_conflicts
from problems.csp.conflict_table.min_conflicts import min_conflicts
from problems.kernels.jit import inline, kernel
from problems.kernels.rng import Rng, new_rng, seed_stream, shuffle, uniform
from problems.problem import Array

RANK_BITS = 14
_RANK_MASK = 2**RANK_BITS - 1
_ASSIGNED = 2**30
_NEGLIGIBLE = -37.0
"""A weight whose logarithm is this far below the largest vanishes in a sum of doubles."""


class Ant(NamedTuple):
    """The rule by which ants choose, and room to work in."""

    alpha: float
    beta: float
    focused: bool
    idle_moves: int
    """For min-conflicts; 0 for none."""
    neighbours: Graph
    rng: Rng
    ranked: Array
    """The variables in a random order, which breaks ties."""
    urgency: Array
    """int32[n]: a variable's number of consistent values, then its rank. The least is assigned next."""
    sums: Array
    """float32: the pheromone factor of each assignment."""
    severities: Array
    """For each value of one variable, the tuples forbidden by the constraints that it would violate."""
    weights: Array


def new_ant(given: AntSolverParameters, focused: bool, network: Conflicts, neighbours: Graph) -> Ant:
    size, width = network.counts.shape
    idle_moves = given.idle_moves if given.local_search != "none" else 0
    ranked, urgency = np.zeros((2, size), np.int32)
    sums = np.zeros(size * int(network.sizes.max()), np.float32)
    severities, weights = np.zeros(width, np.int32), np.zeros(width)
    return Ant(
        given.alpha,
        given.beta,
        focused,
        idle_moves,
        neighbours,
        new_rng(),
        ranked,
        urgency,
        sums,
        severities,
        weights,
    )


@inline
def choose_value(network: Conflicts, ant: Ant, variable: int, factors: Array) -> int:
    """Draw by equation 1. `factors` are the values' sums of trails: all zero if there is no trail yet."""
    size, weights, top = network.sizes[variable], ant.weights, -math.inf
    if ant.focused:
        weigh_conflicts(network, variable, ant.severities)
    for value in range(size):
        conflicts, weight = network.counts[variable, value], 0.0
        if conflicts:
            eta = 1 / (1.0 + conflicts)
            if ant.focused:
                # Halved, so that a value with no conflict still has a heuristic of 1.
                eta = (eta + 1 / (1.0 + ant.severities[value]) ** 2) / 2
            weight = ant.beta * math.log(np.float32(eta))
        if factors[value] > 0:
            weight += ant.alpha * math.log(factors[value] / factors[0])
        weights[value], top = weight, max(top, weight)
    total = 0.0
    for value in range(size):
        gap = weights[value] - top
        total += math.exp(np.float32(gap)) if gap > _NEGLIGIBLE else 0.0
        weights[value] = total
    mark, chosen = uniform(ant.rng) * total, 0
    for value in range(size - 1):
        chosen += weights[value] <= mark
    return chosen


@inline
def _construct(network: Conflicts, ant: Ant, table: PairTable, sampling: bool) -> int:
    size, urgency, cost = len(network.values), ant.urgency, int(free_all(network))
    for cell in range(len(ant.sums)):
        ant.sums[cell] = 0
    for rank in range(size):
        ant.ranked[rank] = rank
    shuffle(ant.rng, ant.ranked)
    for rank in range(size):
        urgency[ant.ranked[rank]] = consistent_values(network, np.int64(ant.ranked[rank])) << RANK_BITS | rank
    for _ in range(size):
        least = np.int32(_ASSIGNED)
        for candidate in range(size):
            least = min(least, urgency[candidate])
        variable = np.int64(ant.ranked[least & _RANK_MASK])
        value = choose_value(network, ant, variable, ant.sums[variable * table.width :])
        cost += network.counts[variable, value]
        assign(network, variable, value)
        urgency[variable] = _ASSIGNED
        for link in range(
            np.uint64(ant.neighbours.starts[variable]), np.uint64(ant.neighbours.starts[variable + 1])
        ):
            other = np.uint32(ant.neighbours.others[link])
            kept = urgency[other] & (_ASSIGNED | _RANK_MASK)
            urgency[other] = consistent_values(network, np.int64(other)) << RANK_BITS | kept
        if not sampling:
            add_trails(table, variable, value, ant.sums)
    return cost


@inline
def _severity(network: Conflicts, ant: Ant) -> int:
    """Equation 7, for the complete assignment in `network`."""
    total = 0
    for variable in range(len(network.values)):
        if network.counts[variable, network.values[variable]]:
            weigh_conflicts(network, variable, ant.severities)
            total += ant.severities[network.values[variable]]
    return total


@kernel
def build_ants(
    network: Conflicts,
    ant: Ant,
    table: PairTable,
    sampling: bool,
    key: int,
    first: int,
    paths: Array,
    scores: Array,
) -> None:
    """Each row of `scores` gets an ant's cost, and the figure by which its generation ranks it."""
    for number in range(len(paths)):
        seed_stream(ant.rng, key, first + number)
        cost = _construct(network, ant, table, sampling)
        cost = min_conflicts(network, cost, ant.idle_moves, ant.rng, ant.severities)
        for variable in range(len(network.values)):
            paths[number, variable] = network.values[variable]
        scores[number, 0], scores[number, 1] = cost, _severity(network, ant) if ant.focused else cost


@kernel
def deposit_path(
    network: Conflicts, table: PairTable, path: Array, amount: float, focused: bool, marks: Array
) -> None:
    """Deposit on every pair of assignments in `path`; if `focused`, only on those that do not conflict."""
    for variable in range(len(path)):
        for link in range(table.links.starts[variable], table.links.starts[variable + 1]):
            marks[np.uint32(table.links.others[link])] = 0
        if focused:
            mark_opponents(network, path, variable, marks)
        marks[variable] = 1
        deposit(table, path, variable, amount, marks)
