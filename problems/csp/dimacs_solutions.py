"""Solution files of the DIMACS formats. Variables count from 1 in them."""

import re
from typing import Any

import numpy as np

from problems.problem import Array, SolutionFile
from problems.reading.text import Text


def stated_cost(text: Text) -> int | None:
    """A solver prints an `o` line at each improvement, so the last one counts."""
    if found := re.findall(r"(?im)^[^\S\n]*+(?:c[ \t]+cost|o)[ \t]+([0-9]{1,18})[ \t]*$", text.content):
        return int(found[-1])
    return 0 if text.find_line(r"(?:s[ \t]+)?SAT(?:ISFIABLE)?\b") else None


def by_item(text: Text, items: Array, values: Array, size: int, what: str, base: int = 1) -> Array:
    """`values` in the order of `items`, which must be `size` numbers that count from `base`."""
    outside = items[(items < base) | (items >= size + base)]
    if outside.size:
        raise text.error(text.first_line, f"{what} {outside[0]} is outside {base}..{size + base - 1}")
    counts = np.bincount(items - base, minlength=size)
    for item in np.flatnonzero(counts != 1):
        raise text.error(text.first_line, f"{what} {item + base} is given {counts[item]} values, not one")
    return values[np.argsort(items)]


def format_model(values: Array, cost: int) -> str:
    literals = [str(variable if true else -variable) for variable, true in enumerate(values.tolist(), 1)]
    literals.append("0")
    rows = ("v " + " ".join(literals[start : start + 10]) for start in range(0, len(literals), 10))
    return "\n".join([f"c cost {cost}", "s UNKNOWN" if cost else "s SATISFIABLE", *rows, ""])


def read_model(formula: Any, text: Text) -> SolutionFile:
    """A solver's `v` lines, MiniSat's result file, or a plain list of zeros and ones."""
    text = text.without_colours()
    if refusal := text.find_line(r"(?:s[ \t]+)?UNSAT"):
        raise text.error(text.line_at(refusal.start()), "the file says unsatisfiable, and holds no solution")
    has_rows = text.find_line(r"v[\s\d-]")
    body = text.without_lines(r"[^v\s]|v[a-z]" if has_rows else r"[cso#]")
    # MaxSAT solvers print one word of zeros and ones.
    if bits := re.findall(rf"(?im)^[^\S\n]*+v[ \t]+([01]{{{max(2, formula.size)}}})[ \t]*$", body.content):
        return formula.checked(body, np.array(list(bits[-1]), np.int64), stated_cost(text))
    numbers, marked = body.integers(separators="vV,;[]()"), has_rows or text.find_line("SAT")
    if not marked and np.isin(numbers, (0, 1)).all() and (formula.size, len(numbers)) != (1, 2):
        return formula.checked(body, numbers)
    literals = numbers[:-1] if len(numbers) and numbers[-1] == 0 else numbers
    if marked:
        literals = np.concatenate([literals, -_needless(formula, literals)])
    values = by_item(body, np.abs(literals), (literals > 0).astype(np.int64), formula.size, "variable")
    return SolutionFile(values, stated_cost(text))


def _needless(formula: Any, literals: Array) -> Array:
    """The variables that a model leaves out, and whose clauses all hold without them."""
    known = literals[(literals != 0) & (literals >= -formula.size) & (literals <= formula.size)]
    values = np.full(formula.size, -1)
    values[np.abs(known) - 1] = known > 0
    needed = formula.literals[np.repeat(~formula.satisfied(values), np.diff(formula.starts))] >> 1
    return np.setdiff1d(np.flatnonzero(values < 0), needed) + 1
