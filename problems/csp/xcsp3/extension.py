"""<extension>: the tuples that are allowed, or those that are forbidden."""

import re
from array import array

import numpy as np

from problems.csp.xcsp3.expressions import Expression, Variable
from problems.csp.xcsp3.variables import Variables, interval
from problems.errors import InputError, quote
from problems.problem import Array

ANY = np.iinfo(np.int64).min
"""The `*` of a short table."""

_TUPLE = re.compile(r"\s*+\(([^()]*+)\)")


def read_tuples(content: str, arity: int, variables: Variables) -> Array:
    """int64[t, arity, 2]: the lowest and highest value that each entry matches."""
    entries, position = array("q"), 0
    spans = {"*": (ANY, -ANY - 1)}

    def note(token: str) -> None:
        if token not in spans:
            word = token.strip()
            ranged = arity == 1 and ".." in word
            spans[token] = spans.get(word) or (interval(word) if ranged else (variables.value(word),) * 2)
        entries.extend(spans[token])

    if arity == 1 and "(" not in content:
        for found in re.finditer(r"\S+", content):
            note(found.group())
        position = len(content)
    while position < len(content):
        row = _TUPLE.match(content, position)
        if not row or row.group(1).count(",") != arity - 1:
            raise InputError(f"expected a tuple of {arity} values, found {quote(content[position:].strip())}")
        for token in row.group(1).split(","):
            note(token)
        position = row.end()
    return np.frombuffer(entries, np.int64).reshape(-1, arity, 2)


def listed(tuples: Array, terms: tuple[Expression, ...], domains: list[Array]) -> Array:
    """Which values of the distinct variables some tuple matches. `terms` may repeat one, or be constants."""
    # For each tuple and variable, the run of value indices that it matches.
    first = np.zeros((len(domains), len(tuples)), np.int64)
    last = first + np.array([len(domain) for domain in domains], np.int64)[:, None]
    kept = np.ones(len(tuples), np.bool_)
    for term, (low, high) in zip(terms, tuples.transpose(1, 2, 0), strict=True):
        if isinstance(term, Variable):
            axis = term.number
            first[axis] = np.maximum(first[axis], np.searchsorted(domains[axis], low, "left"))
            last[axis] = np.minimum(last[axis], np.searchsorted(domains[axis], high, "right"))
        elif isinstance(term, int):
            kept &= (low <= term) & (term <= high)
        else:
            raise InputError("<extension> over an expression is not supported")
    kept &= (first < last).all(axis=0)
    if not domains:
        return np.array(kept.any())
    # Each tuple is a box. Mark its corners, and running sums fill it.
    marks = np.zeros([len(domain) + 1 for domain in domains], np.int32)
    for corner in np.ndindex((2,) * len(domains)):
        at = tuple((last if far else first)[axis, kept] for axis, far in enumerate(corner))
        np.add.at(marks, at, np.int32((-1) ** sum(corner)))
    for axis in range(len(domains)):
        np.cumsum(marks, axis, out=marks)
    return marks[(slice(-1),) * len(domains)] > 0
