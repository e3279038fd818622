"""Constraints that say which sequences are allowed: tables, automata, decision diagrams and orders."""

import re
from itertools import pairwise
from typing import Any

import numpy as np

from problems.csp.model.reading.counting import flag, lists_of
from problems.csp.xcsp3.budget import TERM_WORK
from problems.csp.xcsp3.decompositions import ORDERS, Parts
from problems.csp.xcsp3.document import Node
from problems.csp.xcsp3.expressions import Expression
from problems.csp.xcsp3.extension import read_tuples
from problems.csp.xcsp3.terms import Terms
from problems.errors import InputError, quote
from problems.problem import Array

_TRANSITION = re.compile(r"\s*+\(\s*+([^(),%\s]++)\s*+,\s*+([^(),\s]++)\s*+,\s*+([^(),%\s]++)\s*+\)")


def _items(node: Node, terms: Terms) -> list[Expression]:
    if not (items := terms.of(node.one("list"))):
        raise InputError(f"<{node.tag}> has an empty <list>")
    return items


def extension(node: Node, terms: Terms) -> Parts:
    kind = "supports" if node.all("supports") else "conflicts"
    node.allow(f"list {kind}")
    content, items = node.one(kind).text, _items(node, terms)
    yield (
        kind,
        terms.budget.table((content, len(items)), lambda: read_tuples(content, len(items), terms.variables)),
        *items,
    )


def _transitions(content: str, terms: Terms) -> list[tuple[str, int, str]]:
    found, position = [], 0
    while position < len(content):
        if not (row := _TRANSITION.match(content, position)):
            raise InputError(
                f"expected a transition such as (a,0,b), found {quote(content[position:].strip())}"
            )
        found.append((row[1], terms.variables.value(row[2]), row[3]))
        position = row.end()
    return found


def _automaton(transitions: list[tuple[Any, int, Any]], start: Any, finals: list[Any]) -> Array:
    states = {start: 0}
    for state in [*(end for one, _, other in transitions for end in (one, other)), *finals]:
        states.setdefault(state, len(states))
    rows = [(states[one], value, states[other]) for one, value, other in transitions]
    return np.array(rows + [(states[state], 0, -1) for state in finals], np.int64).reshape(-1, 3)


def regular(node: Node, terms: Terms) -> Parts:
    node.allow("list transitions start final")
    content, start, finals = key = tuple(node.one(tag).text for tag in ("transitions", "start", "final"))
    if len(start.split()) != 1 or "%" in start + finals:
        raise InputError("<regular> needs one <start> state, and takes no parameter for a state")
    table = terms.budget.table(key, lambda: _automaton(_transitions(content, terms), start, finals.split()))
    yield ("regular", table, *_items(node, terms))


def mdd(node: Node, terms: Terms) -> Parts:
    node.allow("list transitions")
    content = node.one("transitions").text

    def diagram() -> Array:
        transitions = _transitions(content, terms)
        sources, targets = {each[0] for each in transitions}, {each[2] for each in transitions}
        if len(sources - targets) != 1 or len(targets - sources) != 1:
            raise InputError("<mdd> needs one root and one terminal node")
        return _automaton(transitions, (sources - targets).pop(), list(targets - sources))

    yield ("regular", terms.budget.table(content, diagram), *_items(node, terms))


def precedence(node: Node, terms: Terms) -> Parts:
    """As an automaton whose state is how many of the values have occurred."""
    node.allow("list values", text=True)
    items, listed = terms.of(node.body()), node.optional("values", "covered")
    domain = terms.budget.values(node, items)
    terms.budget.spend(TERM_WORK * domain.size)
    known = domain.values().tolist() if items else []
    order = terms.of(listed) if listed else known
    if not items or not all(isinstance(value, int) for value in order) or len(set(order)) < len(order):
        raise InputError("<precedence> needs a list, and distinct values")
    terms.budget.spend(10 * TERM_WORK * domain.size * len(order))
    ranks, states = {value: rank for rank, value in enumerate(order)}, list(range(len(order) + 1))
    finals = states[-1:] if listed and flag(listed, "covered", False) else states
    moves = [
        (seen, value, seen + (ranks.get(value) == seen))
        for seen in states
        for value in known
        if ranks.get(value, 0) <= seen
    ]
    yield (
        "regular",
        terms.budget.table((*order, None, *known, None, *finals), lambda: _automaton(moves, 0, finals)),
        *items,
    )


def lex(node: Node, terms: Terms) -> Parts:
    node.allow("matrix operator" if node.all("matrix") else "list operator")
    if (operator := node.one("operator").text) not in ORDERS:
        raise InputError(f"<lex> with the operator {quote(operator)} is not supported")
    matrix = node.optional("matrix")
    rows = terms.rows(matrix) if matrix else lists_of(node, terms)
    for lists in (rows, list(zip(*rows, strict=True)))[: 1 + bool(matrix)]:
        for one, other in pairwise(lists if operator[0] == "l" else lists[::-1]):
            yield ("lex", int(operator[1] == "t"), *one, *other)


READERS = {"extension": extension, "regular": regular, "mdd": mdd, "precedence": precedence, "lex": lex}
