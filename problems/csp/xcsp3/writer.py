"""Generated instances as XCSP3."""

from collections.abc import Iterator

import numpy as np

from problems.csp.binary import BinaryCsp
from problems.csp.queens import Queens
from problems.problem import Array


def xcsp3_lines(problem: BinaryCsp | Queens) -> Iterator[str]:
    """The variables are the array `x`. Every assignment keeps its cost."""
    yield '<instance format="XCSP3" type="CSP">'
    yield "  <variables>"
    if problem.values is None and (problem.sizes == problem.sizes[0]).all():
        yield f'    <array id="x" size="[{problem.size}]"> 0..{problem.sizes[0] - 1} </array>'
    else:
        yield f'    <array id="x" size="[{problem.size}]">'
        for variable in range(problem.size):
            yield f'      <domain for="x[{variable}]"> {_words(_domain(problem, variable))} </domain>'
        yield "    </array>"
    yield "  </variables>"
    yield "  <constraints>"
    yield from _attacks(problem.size) if isinstance(problem, Queens) else _tables(problem)
    yield "  </constraints>"
    yield "</instance>"


def _words(values: Array) -> str:
    return " ".join(map(str, values.tolist()))


def _domain(problem: BinaryCsp | Queens, variable: int) -> Array:
    size = problem.sizes[variable]
    return np.arange(size) if problem.values is None else problem.values[variable, :size]


def _attacks(size: int) -> Iterator[str]:
    yield "    <allDifferent> x[] </allDifferent>"
    for operator in ("add", "sub"):
        yield f"    <allDifferent> {' '.join(f'{operator}(x[{i}],{i})' for i in range(size))} </allDifferent>"


def _extension(scope: str, conflicts: str) -> str:
    return f"    <extension> <list> {scope} </list> <conflicts> {conflicts} </conflicts> </extension>"


def _tables(problem: BinaryCsp) -> Iterator[str]:
    for variable in np.flatnonzero(problem.unary.any(axis=1)).tolist():
        counts = problem.unary[variable, : problem.sizes[variable]]
        for level in range(counts.max()):
            yield _extension(f"x[{variable}]", _words(np.sort(_domain(problem, variable)[counts > level])))
    for (i, j), relation in zip(problem.scopes.tolist(), problem.relations.tolist(), strict=True):
        rows, columns = np.nonzero(problem.tables[relation])
        pairs = zip(_domain(problem, i)[rows].tolist(), _domain(problem, j)[columns].tolist(), strict=True)
        yield _extension(f"x[{i}] x[{j}]", "".join(f"({a},{b})" for a, b in sorted(pairs)))
