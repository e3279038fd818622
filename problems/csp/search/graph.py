"""Which variables share a constraint, and what their conflicts look like."""

from typing import NamedTuple

import numpy as np

from problems.csp.binary import BinaryCsp
from problems.csp.instance import Csp
from problems.csp.sat import Sat
from problems.csp.search.conflicts import FREE, LANES, Conflicts
from problems.jit import inline, kernel
from problems.problem import Array
from problems.simd import load, load_widened, store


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
def weigh_conflicts(net: Conflicts, variable: int, burdens: Array) -> None:
    """For each value of a variable, sum the tuples forbidden by the constraints that it would violate.

    A clause or a unary constraint counts as forbidding one. `burdens` is int32[width].
    """
    arcs, size, width = net.arcs, len(net.values), net.counts.shape[1]
    for block in range(0, width, LANES):
        total = load(net.counts, variable * width + block)
        for arc in range(np.uint64(arcs.starts[variable]), np.uint64(arcs.starts[variable + 1])):
            value = net.values[np.uint32(arcs.others[arc])]
            row = arcs.reverse_tables[arc] + max(value, 0) * width + block
            # The conflict table has already counted each of them once.
            extra = (arcs.tightness[arc] - 1) * (value != FREE)
            total = total + load_widened(arcs.forbidden, row, burdens) * extra
        store(burdens, block, total)
    if net.queens:
        for other in range(size):
            if other != variable and net.values[other] != FREE:
                for side in range(-1, 2):
                    attacked = net.values[other] + side * (other - variable)
                    if 0 <= attacked < size:
                        burdens[attacked] += 3 * size - 2 * abs(other - variable) - 1


@inline
def mark_opponents(net: Conflicts, values: Array, variable: int, marks: Array) -> None:
    """Mark the variables that share a violated constraint with this one, in the assignment `values`."""
    arcs, clauses, value = net.arcs, net.clauses, values[variable]
    for arc in range(arcs.starts[variable], arcs.starts[variable + 1]):
        other = arcs.others[arc]
        marks[other] |= arcs.forbidden[arcs.tables[arc] + value * net.counts.shape[1] + values[other]]
    if net.queens:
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
