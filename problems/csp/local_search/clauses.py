"""Local search for SAT: probSAT (Balint and Schoening) for random clauses, and clause weighting."""

from typing import NamedTuple

import numpy as np

from problems.csp.arcs import occurrences_of
from problems.csp.local_search.method import (
    MOST_SCANNED,
    SIDEWAYS_PERCENT,
    Method,
    Violated,
    add_violated,
    new_violated,
    note_best,
    note_start,
    remove_violated,
    reset,
    save_best,
)
from problems.csp.sat import Sat
from problems.kernels.jit import U, as_int, inline, kernel
from problems.kernels.rng import Rng, below, uniform
from problems.kernels.struct import Struct
from problems.problem import Array


class Clause(Struct):
    true_literals: np.int32
    critical: np.int32
    """The exclusive or of their variables. With one true literal, that is its variable."""
    weight: np.int32


class Formula(NamedTuple):
    starts: Array
    literals: Array
    occurrence_starts: Array
    occurrences: Array
    values: Array
    clauses: Array
    breaks: Array
    """The weight of the clauses that only this variable satisfies."""
    makes: Array
    """The weight of the violated clauses that a variable is in."""
    heavy: Array
    """The clauses of weight over 1; the last entry is how many."""
    chances: Array
    """probSAT's weight for a flip, by its breaks."""


class ClauseSearch(Method):
    def __init__(self, problem: Sat, weighting: bool) -> None:
        lengths, size = np.diff(problem.starts), problem.size
        starts, occurrences = occurrences_of(problem.starts, problem.literals, size)
        typical, breaks = float(np.median(lengths)) if len(lengths) else 0, np.arange(64.0)
        chances = (
            (0.9 + breaks) ** -2.06
            if typical <= 3
            else np.interp(typical, (4, 5, 7), (2.85, 3.7, 5.4)) ** -breaks
        )
        self.constant, self._weighting, self._forgetting = problem.empty_clauses, weighting, 0
        self._violated = new_violated(len(lengths))
        self._formula = Formula(
            starts=problem.starts.astype(U),
            literals=problem.literals.astype(U),
            occurrence_starts=starts.astype(U),
            occurrences=occurrences.astype(U),
            values=np.zeros(size, np.int32),
            clauses=Clause.array(len(lengths)),
            breaks=np.zeros(size, np.int64),
            makes=np.zeros(size, np.int64),
            heavy=np.zeros(len(lengths) + 1, np.int32),
            chances=chances,
        )

    def begin(self, values: Array, rng: Rng) -> None:
        self._forgetting = (4, 10, 40, 200)[int(rng[0]) % 4] * self._weighting
        _set_up(self._formula, self._violated, values)

    def advance(self, best: Array, work: int, rng: Rng) -> tuple[int, bool]:
        return _search(self._formula, self._violated, self._forgetting, work, rng, best), True


@inline
def _members(formula: Formula, clause: int) -> range:
    """Where a clause's literals are."""
    return range(np.uint64(formula.starts[U(clause)]), np.uint64(formula.starts[U(clause + 1)]))


@inline
def _add_makes(formula: Formula, clause: int, weight: int) -> None:
    for at in _members(formula, clause):
        literal = formula.literals[at]
        formula.makes[U(literal >> 1)] += weight


@inline
def _reweigh(formula: Formula, clause: int, change: int) -> None:
    formula.clauses[clause].weight += change
    if formula.clauses[clause].true_literals == 0:
        _add_makes(formula, clause, change)
    elif formula.clauses[clause].true_literals == 1:
        formula.breaks[formula.clauses[clause].critical] += change


@kernel
def _set_up(formula: Formula, violated: Violated, given: Array) -> None:
    reset(violated)
    for variable in range(len(given)):
        formula.values[variable], formula.breaks[variable], formula.makes[variable] = given[variable], 0, 0
    for clause in range(len(formula.clauses)):
        true = critical = 0
        for at in _members(formula, clause):
            literal = formula.literals[at]
            if given[literal >> 1] == literal & 1:
                true, critical = true + 1, critical ^ as_int(literal >> 1)
        formula.clauses[clause].true_literals, formula.clauses[clause].critical = true, critical
        formula.clauses[clause].weight = 0
        _reweigh(formula, clause, 1)
        if true == 0:
            add_violated(violated, clause)
    formula.heavy[-1] = 0
    note_start(violated)


@inline
def _flip(formula: Formula, violated: Violated, variable: int, weighting: bool) -> int:
    """Returns the work done."""
    clauses, breaks, starts = formula.clauses, formula.breaks, formula.occurrence_starts
    formula.values[variable] ^= 1
    literal = 2 * variable + formula.values[variable]
    for clause in formula.occurrences[starts[U(literal)] : starts[U(literal + 1)]]:
        true = clauses[clause].true_literals
        critical = clauses[clause].critical
        weight = clauses[clause].weight
        clauses[clause].true_literals, clauses[clause].critical = true + 1, critical ^ variable
        breaks[U(critical if true == 1 else variable)] -= weight * (true == 1)
        if true == 0:
            breaks[variable] += weight
            remove_violated(violated, clause)
            if weighting:
                _add_makes(formula, clause, -weight)
    for clause in formula.occurrences[starts[U(literal ^ 1)] : starts[U((literal ^ 1) + 1)]]:
        true, critical = clauses[clause].true_literals - 1, clauses[clause].critical ^ variable
        clauses[clause].true_literals = true
        clauses[clause].critical = critical
        weight = clauses[clause].weight
        breaks[U(critical if true == 1 else variable)] += weight * (true == 1)
        if true == 0:
            breaks[variable] -= weight
            add_violated(violated, clause)
            if weighting:
                _add_makes(formula, clause, weight)
    return as_int(starts[2 * variable + 2] - starts[2 * variable])


@inline
def _by_chance(formula: Formula, violated: Violated, rng: Rng) -> int:
    clause, total = violated.listed[U(below(rng, violated.counters.count))], 0.0
    for at in _members(formula, clause):
        literal = formula.literals[at]
        total += formula.chances[U(min(formula.breaks[U(literal >> 1)], 63))]
    spin = uniform(rng) * total
    for at in _members(formula, clause):
        literal = formula.literals[at]
        spin -= formula.chances[U(min(formula.breaks[U(literal >> 1)], 63))]
        if spin < 0:
            return as_int(literal >> 1)
    return as_int(formula.literals[formula.starts[clause]] >> 1)


@inline
def _by_weight(formula: Formula, violated: Violated, rng: Rng) -> int:
    """The best flip if it gains, and now and then if it costs nothing; else -1."""
    count, chosen, best, ties = violated.counters.count, -1, 0, 0
    first = below(rng, count - MOST_SCANNED + 1) if count > MOST_SCANNED else 0
    for clause in violated.listed[first : first + min(count, MOST_SCANNED)]:
        for at in _members(formula, clause):
            literal = formula.literals[at]
            gain = formula.makes[U(literal >> 1)] - formula.breaks[U(literal >> 1)]
            if gain >= best:
                ties, best = ties + 1 if gain == best else 1, gain
                if ties == 1 or below(rng, ties) == 0:
                    chosen = as_int(literal >> 1)
    return chosen if best > 0 or below(rng, 100) < SIDEWAYS_PERCENT else -1


@inline
def _raise_weights(formula: Formula, violated: Violated, forgetting: int) -> int:
    heavy, work = formula.heavy, violated.counters.count
    for clause in violated.listed[:work]:
        _reweigh(formula, clause, 1)
        if formula.clauses[clause].weight == 2:
            heavy[heavy[-1]] = clause
            heavy[-1] += 1
    violated.counters.raises += 1
    if violated.counters.raises % forgetting == 0:
        work += heavy[-1]
        for index in range(heavy[-1] - 1, -1, -1):
            _reweigh(formula, heavy[index], -1)
            if formula.clauses[heavy[index]].weight == 1:
                heavy[-1] -= 1
                heavy[index] = heavy[heavy[-1]]
    return 2 * work


@kernel
def _search(formula: Formula, violated: Violated, forgetting: int, work: int, rng: Rng, best: Array) -> int:
    """`forgetting` is the raises after which all weights fall by 1, or 0 for probSAT."""
    while work > 0 and violated.counters.count:
        work -= 10 + (2 * min(violated.counters.count, MOST_SCANNED) if forgetting else 0)
        variable = _by_weight(formula, violated, rng) if forgetting else _by_chance(formula, violated, rng)
        if variable < 0:
            work -= _raise_weights(formula, violated, forgetting)
        else:
            work -= _flip(formula, violated, variable, forgetting > 0)
            note_best(violated, formula.values, best, variable, formula.values[variable] ^ 1)
    return save_best(violated, formula.values, best)
