"""A constraint network with its conflict table, kept up to date as variables are assigned and freed."""

from typing import NamedTuple

import numpy as np

from problems.csp.arcs import Arcs, arcs_of, occurrences_of
from problems.csp.binary import BinaryCsp
from problems.csp.instance import Csp
from problems.csp.queens import Queens
from problems.csp.sat import Sat
from problems.errors import InputError
from problems.kernels.bits import popcount
from problems.kernels.jit import inline
from problems.kernels.simd import least_of, load, load_widened, mask_bits, store
from problems.problem import Array

LANES = 8
FREE = -1
MAX_CELLS = 2**25
_OUTSIDE = 2**30
"""The count of a cell that pads a domain."""


class Clauses(NamedTuple):
    starts: Array
    literals: Array
    occurrence_starts: Array
    occurrences: Array
    """The clauses of each literal."""
    blank: Array
    open: Array
    """int32[2c]: how many of each clause's literals are not false, and their exclusive or."""


class Conflicts(NamedTuple):
    counts: Array
    """int32[n, width]: the constraints that a variable would violate with a value, given the others."""
    values: Array
    """int32[n]: value indices, or FREE."""
    unary: Array
    sizes: Array
    binary: Arcs
    tightness: Array
    """How many pairs of values each arc forbids."""
    clauses: Clauses
    queens: bool
    constant: int
    """Violations that no assignment avoids."""
    checks: Array
    """int64[n]: the conflict checks that assigning or freeing a variable makes."""
    checked: Array
    """int64[1]: conflict checks so far."""


def table_width(problem: Csp) -> int:
    """The padded domain size. Refuses a problem whose table would be too large."""
    width = -(-int(problem.sizes.max()) // LANES) * LANES
    if problem.size * width > MAX_CELLS:
        raise InputError(
            f"{problem.name} needs a conflict table of {problem.size * width:,} cells, "
            f"and this algorithm allows {MAX_CELLS:,}"
        )
    return width


def new_conflicts(problem: Csp) -> Conflicts:
    size, sizes, width = problem.size, problem.sizes.astype(np.int32), table_width(problem)
    unary = np.zeros((size, width), np.int32)
    forbidden_pairs = np.zeros(0, np.int32)
    if isinstance(problem, BinaryCsp):
        unary[:, : problem.unary.shape[1]] = problem.unary
        forbidden_pairs = problem.tables.sum(axis=(1, 2), dtype=np.int32)[problem.relations]
    unary[np.arange(width) >= sizes[:, None]] = _OUTSIDE
    binary, clauses, queens = arcs_of(problem, width), _clauses(problem), isinstance(problem, Queens)
    units = clauses.literals[clauses.starts[:-1][np.diff(clauses.starts) == 1]]
    np.add.at(unary, (units >> 1, 1 - (units & 1)), 1)
    checks = np.diff(np.concatenate(([0], np.cumsum(sizes[binary.arcs["other"]])))[binary.starts])
    checks += np.diff(clauses.occurrence_starts[::2]) + queens * 3 * (size - 1)
    constant = int(problem.empty_clauses) if isinstance(problem, Sat) else 0
    values, checked = np.full(size, FREE, np.int32), np.zeros(1, np.int64)
    tightness = forbidden_pairs[binary.arcs["constraint"]]
    return Conflicts(
        unary.copy(), values, unary, sizes, binary, tightness, clauses, queens, constant, checks, checked
    )


def _clauses(problem: Csp) -> Clauses:
    starts, literals = np.zeros(1, np.int32), np.zeros(0, np.int32)
    if isinstance(problem, Sat):
        starts, literals = problem.starts.copy(), problem.literals.copy()
    lengths = np.diff(starts)
    occurrence_starts, occurrences = occurrences_of(starts, literals, problem.size)
    blank = (
        np.column_stack((lengths, np.bitwise_xor.reduceat(literals, starts[:-1]))).astype(np.int32).ravel()
    )
    return Clauses(starts, literals, occurrence_starts, occurrences, blank, blank.copy())


@inline
def free_all(network: Conflicts) -> int:
    """Free every variable. Returns the cost of the empty assignment."""
    for cell in range(0, network.counts.size, LANES):
        store(network.counts, cell, load(network.unary, cell))
    for variable in range(len(network.values)):
        network.values[variable] = FREE
    for cell in range(len(network.clauses.open)):
        network.clauses.open[cell] = network.clauses.blank[cell]
    return network.constant


@inline
def assign(network: Conflicts, variable: int, value: int) -> None:
    network.values[variable] = value
    _spread(network, variable, value, 1)


@inline
def reassign(network: Conflicts, variable: int, value: int) -> None:
    _spread(network, variable, np.int64(network.values[variable]), -1)
    assign(network, variable, value)


@inline
def _spread(network: Conflicts, variable: int, value: int, sign: int) -> None:
    binary, counts, width = network.binary, network.counts, network.counts.shape[1]
    network.checked[0] += network.checks[variable]
    for arc in range(np.uint64(binary.starts[variable]), np.uint64(binary.starts[variable + 1])):
        cell, row = binary.arcs[arc].other * width, binary.arcs[arc].table + value * width
        store(counts, cell, load(counts, cell) + load_widened(binary.forbidden, row, counts) * sign)
        for block in range(LANES, width, LANES):
            change = load_widened(binary.forbidden, row + block, counts) * sign
            store(counts, cell + block, load(counts, cell + block) + change)
    if network.queens:
        for other in range(len(counts)):
            if other != variable:
                for side in range(-1, 2):
                    attacked = value + side * (other - variable)
                    if 0 <= attacked < len(counts):
                        counts[other, attacked] += sign
    if len(network.clauses.literals):
        _falsify(network.clauses, counts, 2 * variable + 1 - value, sign)


@inline
def _falsify(clauses: Clauses, counts: Array, literal: int, sign: int) -> None:
    """Make a literal false, or undo that. A clause counts against a literal once all its others are false."""
    for at in range(clauses.occurrence_starts[literal], clauses.occurrence_starts[literal + 1]):
        clause = clauses.occurrences[at]
        before, mixed = clauses.open[2 * clause], clauses.open[2 * clause + 1]
        clauses.open[2 * clause], clauses.open[2 * clause + 1] = before - sign, mixed ^ literal
        others_open = min(before, before - sign)
        if others_open == 1:
            last = mixed ^ literal if sign > 0 else mixed
            counts[last >> 1, 1 - (last & 1)] += sign
        elif others_open == 0:
            for place in range(clauses.starts[clause], clauses.starts[clause + 1]):
                other = clauses.literals[place]
                counts[other >> 1, 1 - (other & 1)] += sign * (other != literal)


@inline
def best_values(network: Conflicts, variable: int, values: Array) -> tuple[int, int]:
    """The fewest conflicts that a variable can have, and how many `values` have them."""
    width = network.counts.shape[1]
    return least_of(network.counts, variable * width, width, values)


@inline
def consistent_values(network: Conflicts, variable: int) -> int:
    width, count = network.counts.shape[1], 0
    for cell in range(variable * width, (variable + 1) * width, LANES):
        count += popcount(mask_bits(load(network.counts, cell) == 0))
    return count
