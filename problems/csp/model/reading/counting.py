"""Sums, counts and distinct values."""

from collections.abc import Sequence
from typing import Any

from problems.csp.xcsp3.budget import TERM_WORK
from problems.csp.xcsp3.decompositions import Parts, condition, matched, pairs_of
from problems.csp.xcsp3.document import Node
from problems.csp.xcsp3.expressions import Expression
from problems.csp.xcsp3.terms import Terms
from problems.csp.xcsp3.variables import interval
from problems.errors import InputError, quote


def weighted(node: Node, terms: Terms, items: list[Expression], tag: str) -> list[Expression]:
    if not node.all(tag):
        return items
    return [("mul", *pair) for pair in zip(items, matched(node, terms, tag, len(items)), strict=True)]


def meets(node: Node, terms: Terms, value: Expression) -> Expression:
    return condition(node.one("condition").text, terms, value)


def sum_(node: Node, terms: Terms) -> Parts:
    node.allow("list coeffs condition")
    yield meets(node, terms, ("add", *weighted(node, terms, terms.of(node.one("list")), "coeffs")))


def clause(node: Node, terms: Terms) -> Parts:
    node.allow("list", text=True)
    yield ("or", *terms.of(node.body()))


def count(node: Node, terms: Terms) -> Parts:
    node.allow("list values condition")
    items, values = terms.of(node.one("list")), terms.of(node.one("values"))
    terms.budget.spend(TERM_WORK * len(items) * len(values))
    total = (
        ("count", *values, *items)
        if len(values) == 1
        else ("add", *(("in", item, *values) for item in items))
    )
    yield meets(node, terms, total)


def n_values(node: Node, terms: Terms) -> Parts:
    node.allow("list except condition")
    items, excepted = terms.of(node.one("list")), dict.fromkeys(terms.of(node.optional("except") or ""))
    terms.budget.spend(TERM_WORK * len(items) * len(excepted))
    total: Expression = ("nValues", *items)
    if excepted:
        total = ("sub", total, ("add", *(("in", value, *items) for value in excepted)))
    yield meets(node, terms, total)


def cardinality(node: Node, terms: Terms) -> Parts:
    node.allow("list values occurs")
    items, listed = terms.of(node.one("list")), node.one("values", "closed")
    values, wanted = terms.of(listed), list[Any]()
    for word in (terms.sets.get(each, each) for each in node.one("occurs").text.split()):
        wanted += [range(*interval(word))] if ".." in word and word[0] in "+-0123456789" else terms.of(word)
        terms.budget.reserve(len(wanted))
    if len(wanted) != len(values):
        raise InputError(f"<cardinality> needs {len(values)} occurs, and has {len(wanted)}")
    terms.budget.spend(TERM_WORK * len(items) * len(values))
    for value, times in zip(values, wanted, strict=True):
        total = ("count", value, *items)
        yield ("le", times.start, total, times.stop) if isinstance(times, range) else ("eq", total, times)
    if flag(listed, "closed", False):
        yield from (("in", item, *values) for item in items)


def flag(node: Node, name: str, default: bool) -> bool:
    if (given := node.attributes.get(name, str(default).lower())) not in ("true", "false"):
        raise InputError(f"{name} is true or false, not {quote(given)}")
    return given == "true"


def lists_of(node: Node, terms: Terms) -> list[list[Expression]]:
    """Several <list>s of one length."""
    for each in node.all("list"):
        each.allow(text=True)
    lists = [terms.of(each) for each in node.all("list")]
    if len(set(map(len, lists))) != 1 or not lists[0]:
        raise InputError(f"<{node.tag}> needs lists of one length")
    return lists


def all_different(node: Node, terms: Terms) -> Parts:
    node.allow("matrix except" if node.all("matrix") else "list except", text=True)
    excepted = node.optional("except")
    if len(node.all("list")) > 1:
        yield from _different_lists(lists_of(node, terms), terms.rows(excepted) if excepted else [], terms)
        return
    if matrix := node.optional("matrix"):
        rows = terms.rows(matrix)
        lists: list[Sequence[Expression]] = [*rows, *zip(*rows, strict=True)]
    else:
        lists = [terms.of(node.body())]
    values = terms.of(excepted or "")
    if not all(isinstance(value, int) for value in values):
        raise InputError("<except> takes values, not variables")
    yield from (("allDifferent", len(values), *values, *items) for items in lists)


def _different_lists(lists: list[Any], excepted: list[list[Expression]], terms: Terms) -> Parts:
    if any(len(row) != len(lists[0]) for row in excepted):
        raise InputError(f"<except> needs tuples of {len(lists[0])} values")
    terms.budget.spend(TERM_WORK * len(lists) ** 2 * len(lists[0]) * (1 + len(excepted)))
    for one, other in pairs_of(lists, terms):
        free = (("and", *(("eq", *pair) for pair in zip(one, row, strict=True))) for row in excepted)
        yield ("or", *(("ne", *pair) for pair in zip(one, other, strict=True)), *free)


READERS = {
    "sum": sum_,
    "clause": clause,
    "count": count,
    "nValues": n_values,
    "cardinality": cardinality,
    "allDifferent": all_different,
}
