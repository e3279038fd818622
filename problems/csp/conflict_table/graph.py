"""Which variables share a constraint, and what their conflicts look like."""

from typing import NamedTuple

import numpy as np

from problems.csp.binary import BinaryCsp
from problems.csp.conflict_table.conflicts import FREE, LANES, Conflicts
from problems.csp.instance import Csp
from problems.csp.sat import Sat
from problems.kernels.jit import inline, kernel
from problems.kernels.simd import load, load_widened, store
from problems.problem import Array


class Graph(NamedTuple):
    """The neighbours of variable i are `others[starts[i]:starts[i + 1]]`, in ascending order."""

    starts: Array
    others: Array


def complete_graph(size: int) -> Graph:
    """Each variable is its own neighbour too."""
    return Graph(np.arange(size + 1) * size, np.tile(np.arange(size, dtype=np.int32), size))


def adjacency(problem: Csp) -> Array:
    """bool[n, n]: whether two different variables share a constraint."""
    linked = np.zeros((problem.size, problem.size), np.bool_)
    if isinstance(problem, BinaryCsp):
        first, second = problem.scopes.T
        linked[first, second] = linked[second, first] = True
    elif isinstance(problem, Sat):
        _link_clauses(problem.starts, problem.literals, linked)
    else:
        linked[:] = True
    np.fill_diagonal(linked, False)
    return linked


@kernel
def _link_clauses(starts: Array, literals: Array, linked: Array) -> None:
    for clause in range(len(starts) - 1):
        members = literals[starts[clause] : starts[clause + 1]]
        for first in members:
            for second in members:
                linked[first >> 1, second >> 1] = True


def constraint_graph(problem: Csp) -> Graph:
    linked = adjacency(problem)
    starts = np.concatenate(([0], np.cumsum(np.count_nonzero(linked, axis=1))))
    return Graph(starts, np.broadcast_to(np.arange(problem.size, dtype=np.int32), linked.shape)[linked])


@inline
def weigh_conflicts(network: Conflicts, variable: int, severities: Array) -> None:
    """For each value of a variable, sum the tuples forbidden by the constraints that it would violate.

    A clause or a unary constraint counts as forbidding one. `severities` is int32[width].
    """
    binary, size, width = network.binary, len(network.values), network.counts.shape[1]
    for block in range(0, width, LANES):
        total = load(network.counts, variable * width + block)
        for arc in range(np.uint64(binary.starts[variable]), np.uint64(binary.starts[variable + 1])):
            value = network.values[np.uint32(binary.arcs[arc].other)]
            row = binary.arcs[arc].reverse_table + max(value, 0) * width + block
            # The conflict table has already counted each of them once.
            extra = (network.tightness[arc] - 1) * (value != FREE)
            total = total + load_widened(binary.forbidden, row, severities) * extra
        store(severities, block, total)
    if network.queens:
        for other in range(size):
            if other != variable and network.values[other] != FREE:
                for side in range(-1, 2):
                    attacked = network.values[other] + side * (other - variable)
                    if 0 <= attacked < size:
                        severities[attacked] += 3 * size - 2 * abs(other - variable) - 1


@inline
def mark_opponents(network: Conflicts, values: Array, variable: int, marks: Array) -> None:
    """Mark the variables that share a violated constraint with this one, in the assignment `values`."""
    binary, clauses, value = network.binary, network.clauses, values[variable]
    for arc in range(binary.starts[variable], binary.starts[variable + 1]):
        other = binary.arcs[arc].other
        marks[other] |= binary.forbidden[
            binary.arcs[arc].table + value * network.counts.shape[1] + values[other]
        ]
    if network.queens:
        for column in range(len(values)):
            gap = abs(values[column] - value)
            marks[column] |= gap == 0 or gap == abs(column - variable)
    if len(clauses.literals):
        literal = 2 * variable + 1 - value
        for at in range(clauses.occurrence_starts[literal], clauses.occurrence_starts[literal + 1]):
            clause, violated = clauses.occurrences[at], True
            members = clauses.literals[clauses.starts[clause] : clauses.starts[clause + 1]]
            for member in members:
                violated &= values[member >> 1] != member & 1
            for member in members:
                marks[member >> 1] |= violated
