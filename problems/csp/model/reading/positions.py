"""Constraints whose variables point into a list: element, channel, circuit and the extremes."""

from problems.csp.model.reading.counting import meets
from problems.csp.xcsp3 import decompositions
from problems.csp.xcsp3.budget import TERM_WORK
from problems.csp.xcsp3.decompositions import Parts, indexed_items, matched, within
from problems.csp.xcsp3.document import Node
from problems.csp.xcsp3.expressions import Expression
from problems.csp.xcsp3.terms import Terms
from problems.csp.xcsp3.variables import integer
from problems.errors import InputError, quote


def _less(term: Expression, amount: int) -> Expression:
    return ("sub", term, amount) if amount else term


def _at(index: Expression, items: list[tuple[int, Expression]]) -> Expression:
    if not items:
        raise InputError("an index points into an empty list")
    return ("element", _less(index, items[0][0]), *(item for _, item in items))


def element(node: Node, terms: Terms) -> Parts:
    where, matrix = node.optional("index", "rank"), node.optional("matrix", "startRowIndex startColIndex")
    if where is None or where.attributes.get("rank", "any") != "any":
        yield from decompositions.element(node, terms)
        return
    node.allow(f"{'matrix' if matrix else 'list'} index {'value' if node.all('value') else 'condition'}")
    if matrix:
        rows, (row, column) = terms.rows(matrix), matched(node, terms, "index", 2)
        top, left = (integer(matrix.attributes.get(f"start{side}Index", "0")) for side in ("Row", "Col"))
        yield ("le", top, row, top + len(rows) - 1)
        yield ("le", left, column, left + len(rows[0]) - 1)
        index = ("add", ("mul", _less(row, top), len(rows[0])), _less(column, left))
        chosen = _at(index, list(enumerate(item for row in rows for item in row)))
    else:
        items = indexed_items(node.one("list", "startIndex"), terms)
        chosen = _at(terms.single(where), items)
        yield within(terms.single(where), items)
    yield ("eq", chosen, terms.single(node.one("value"))) if node.all("value") else meets(node, terms, chosen)


def channel(node: Node, terms: Terms) -> Parts:
    if node.all("value") or len(node.all("list")) > 2:
        yield from decompositions.channel(node, terms)
        return
    node.allow("list", text=True)
    lists = [indexed_items(part, terms) for part in node.all("list") or [node]]
    first, second = lists[0], lists[-1]
    if len(first) > len(second):
        raise InputError("<channel> takes two lists with the longer one last")
    terms.budget.spend(TERM_WORK * len(first) * len(second))
    items = [item for _, item in first]
    yield from (within(item, second) for item in items)
    yield ("allDifferent", 0, *items)
    if len(lists) == 2 and len(first) == len(second):
        # In this form, the second list is computed from the first.
        yield from (("eq", item, _less(("positions", at, *items), -first[0][0])) for at, item in second)
    else:
        yield from (("eq", _at(item, second), at) for at, item in first)


def circuit(node: Node, terms: Terms) -> Parts:
    node.allow("list size", text=True)
    listed = node.one("list", "startIndex") if node.children else node
    items = indexed_items(listed, terms)
    if not items:
        raise InputError("<circuit> has an empty list")
    yield from (within(item, items) for _, item in items)
    yield ("allDifferent", 0, *(item for _, item in items))
    yield ("circuit", *(_less(item, items[0][0]) for _, item in items))
    if size := node.optional("size"):
        yield ("eq", ("add", *(("ne", item, at) for at, item in items)), terms.single(size))


def extreme(node: Node, terms: Terms) -> Parts:
    """<minimum> and <maximum>, perhaps with an <index>, and their forms that give only the index."""
    by_argument = node.tag.endswith("Arg")
    node.allow("list condition" + " index" * (not by_argument), "rank" * by_argument)
    listed, where = node.one("list", "startIndex"), node.optional("index", "rank")
    items = indexed_items(listed, terms) if where or by_argument else list(enumerate(terms.of(listed)))
    if not items:
        raise InputError(f"<{node.tag}> has an empty list")
    value = (node.tag[:3], *(item for _, item in items))
    if not by_argument and (where is None or node.all("condition")):
        yield meets(node, terms, value)
    if where or by_argument:
        if (rank := (where or node).attributes.get("rank", "any")) not in ("any", "first", "last"):
            raise InputError(f"a rank is any, first or last, not {quote(rank)}")
        terms.budget.spend(TERM_WORK * len(items) ** 2)
        ranked = [("if", ("eq", item, value), at, items[-(rank == "first")][0]) for at, item in items]

        def fits(index: Expression) -> Expression:
            return ("eq", index, terms.single(where)) if where else meets(node, terms, index)

        if rank == "any":
            yield ("or", *(("and", ("eq", item, value), fits(at)) for at, item in items))
        else:
            yield fits(("min" if rank == "first" else "max", *ranked))


READERS = {
    "element": element,
    "channel": channel,
    "circuit": circuit,
    **dict.fromkeys(("minimum", "maximum", "minimumArg", "maximumArg"), extreme),
}
