"""Small constraint problems of every form, and their constraints spelt out."""

from itertools import combinations

import numpy as np

from problems.csp.binary import BinaryCsp
from problems.csp.colouring import Colouring
from problems.csp.graph import Graph
from problems.csp.queens import Queens
from problems.csp.sat import Sat


def _binary():
    """Differing domains of odd values, wider than a vector, with a repeated pair and a unary constraint."""
    random, sizes = np.random.default_rng(1), [3, 11, 1, 5, 2, 9, 4, 4]
    scopes = [*(pair for pair in combinations(range(8), 2) if random.random() < 0.7), (1, 0), (0, 1)]
    tables = [((i, j), random.random((sizes[i], sizes[j])) < 0.6) for i, j in scopes]
    domains = [list(range(-3, 2 * size - 3, 2)) for size in sizes]
    return BinaryCsp.from_tables(domains, [*tables, (3, np.arange(5) < 2)])


def formula_of(variables, clauses):
    return Sat.from_dimacs(variables, [item for clause in clauses for item in (*clause, 0)])


def _sat():
    random = np.random.default_rng(2)
    clauses = [random.integers(1, 10, k) * random.choice([-1, 1], k) for k in random.integers(1, 5, 50)]
    return formula_of(9, [*clauses, []])


SMALL_CSPS = {
    "binary": _binary(),
    "colouring": Colouring(Graph(9, [pair for pair in combinations(range(9), 2) if sum(pair) % 5]), 3),
    "queens": Queens(10),
    "sat": _sat(),
}


def violated(problem, values):
    """(scope, tuples forbidden) of each constraint that the dict `values` of value indices violates."""
    if isinstance(problem, Queens):
        rows = range(problem.size)
        return [
            ((i, j), sum(abs(a - b) in (0, j - i) for a in rows for b in rows))
            for i, j in combinations(sorted(values), 2)
            if abs(values[i] - values[j]) in (0, j - i)
        ]
    if isinstance(problem, Sat):
        return [
            (tuple(clause >> 1), 1)
            for clause in np.split(problem.literals, problem.starts[1:-1])
            if all(values.get(literal >> 1) == 1 - (literal & 1) for literal in clause)
        ]
    return [((i,), 1) for i, value in values.items() for _ in range(problem.unary[i, value])] + [
        ((i, j), int(table.sum()))
        for (i, j), table in zip(problem.scopes, problem.tables[problem.relations], strict=True)
        if i in values and j in values and table[values[i], values[j]]
    ]


def violated_by(problem, values, variable, value):
    """Those that involve `variable` once it has `value`."""
    return [found for found in violated(problem, values | {variable: value}) if variable in found[0]]


def random_colouring(vertices, density, colours):
    edges = np.argwhere(np.triu(np.random.default_rng(0).random((vertices, vertices)) < density, 1))
    return Colouring(Graph(vertices, edges), colours)
