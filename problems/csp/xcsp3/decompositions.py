"""Each supported constraint, other than a table, as expressions that must hold. Each counts as one."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, pairwise
from typing import Any

from problems.csp.xcsp3.document import Node
from problems.csp.xcsp3.expressions import Expression, call
from problems.csp.xcsp3.terms import Terms
from problems.csp.xcsp3.variables import integer, interval
from problems.errors import InputError, quote

Parts = Iterator[Expression]
ORDERS = ("lt", "le", "ge", "gt")
CASES = {"increasing": "le", "strictlyIncreasing": "lt", "decreasing": "ge", "strictlyDecreasing": "gt"}


def matched(node: Node, terms: Terms, tag: str, count: int) -> list[Expression]:
    found = terms.of(node.one(tag))
    if len(found) != count:
        raise InputError(f"<{node.tag}> needs {count} {tag}, and has {len(found)}")
    return found


def indexed_items(node: Node, terms: Terms) -> list[tuple[int, Expression]]:
    node.allow(attributes="startIndex", text=True)
    items = terms.of(node)
    if terms.hole:
        missing = terms.variables.first_undefined(terms.hole)
        raise InputError(f"{missing} does not exist, so the positions in {quote(terms.hole)} are unclear")
    return list(enumerate(items, integer(node.attributes.get("startIndex", "0"))))


def within(term: Expression, indexed: list[tuple[int, Expression]]) -> Expression:
    return ("le", indexed[0][0], term, indexed[-1][0]) if indexed else 0


def pairs_of(items: Sequence[Any], terms: Terms) -> Iterator[tuple[Any, Any]]:
    terms.budget.reserve(math.comb(len(items), 2))
    return combinations(items, 2)


def _condition(node: Node, terms: Terms, value: Expression) -> Expression:
    return condition(node.one("condition").text, terms, value)


def condition(content: str, terms: Terms, value: Expression) -> Expression:
    """That `value` meets a condition such as `(le,10)`."""
    found = re.fullmatch(r"\(\s*+(lt|le|ge|gt|eq|ne|in|notin)\s*+,([^()]*+)\)", content)
    if not found:
        raise InputError(f"the condition {quote(content)} is not supported")
    operator, operand = found.group(1), found.group(2).strip()
    operand = terms.sets.get(operand, operand)
    if operator in ("in", "notin") and re.fullmatch(r"[-+0-9]+\.\.[-+0-9]+", operand):
        low, high = interval(operand)
        return ("le", low, value, high) if operator == "in" else ("not", ("le", low, value, high))
    operands = terms.of(operand.strip("{}"))
    if operator not in ("in", "notin") and len(operands) != 1:
        raise InputError(f"the condition {quote(content)} must have one operand")
    return call(operator, value, *operands)


def intension(node: Node, terms: Terms) -> Parts:
    node.allow("function", text=True)
    yield terms.single(node.body("function"))


def all_different(node: Node, terms: Terms) -> Parts:
    node.allow("matrix except" if node.all("matrix") else "list except", text=True)
    if matrix := node.optional("matrix"):
        rows = terms.rows(matrix)
        lists: list[Sequence[Expression]] = [*rows, *zip(*rows, strict=True)]
    else:
        lists = [terms.of(node.body())]
    exceptions = terms.of(node.optional("except") or "")
    terms.budget.all_different += [] if exceptions else lists
    for items in lists:
        for a, b in pairs_of(items, terms):
            yield ("or", ("ne", a, b), call("in", a, *exceptions)) if exceptions else ("ne", a, b)


def all_equal(node: Node, terms: Terms) -> Parts:
    node.allow("list except", text=True)
    items, exceptions = terms.of(node.body()), terms.of(node.optional("except") or "")
    if not exceptions:
        yield from (("eq", a, b) for a, b in pairwise(items))
    for a, b in pairs_of(items, terms) if exceptions else ():
        yield ("or", ("eq", a, b), call("in", a, *exceptions), call("in", b, *exceptions))


def ordered(node: Node, terms: Terms) -> Parts:
    node.allow("list lengths operator", "case", text=True)
    items, case = terms.of(node.body()), node.attributes.get("case")
    operator = node.one("operator").text if case is None else CASES.get(case, case)
    if operator not in ORDERS:
        raise InputError(f"<ordered> with the operator {quote(operator)} is not supported")
    gaps = matched(node, terms, "lengths", len(items) - 1) if node.all("lengths") else [0] * len(items)
    for (a, b), gap in zip(pairwise(items), gaps, strict=False):
        yield (operator, ("add", a, gap), b)


def instantiation(node: Node, terms: Terms) -> Parts:
    node.allow("list values")
    items = terms.of(node.one("list"))
    for item, value in zip(items, matched(node, terms, "values", len(items)), strict=True):
        yield ("eq", item, value)


def channel(node: Node, terms: Terms) -> Parts:
    node.allow("list value", text=True)
    lists = [indexed_items(part, terms) for part in node.all("list") or [node]]
    first, second, value = lists[0], lists[-1], node.optional("value")
    if len(lists) > (1 if value else 2) or len(first) > len(second):
        raise InputError("<channel> takes a list, a list and a value, or two lists with the longer one last")
    if value:
        chosen = terms.single(value)
        yield within(chosen, first)
        yield from (("iff", ("eq", flag, 1), ("eq", chosen, i)) for i, flag in first)
        return
    terms.budget.reserve(len(first) * len(second) // (3 - len(lists)))
    yield from (within(x, second) for _, x in first)
    both_ways = len(first) == len(second)
    if both_ways and len(lists) == 2:
        yield from (within(y, first) for _, y in second)
    for position, (i, x) in enumerate(first):
        for j, y in second if len(lists) == 2 else second[position + 1 :]:
            yield ("iff" if both_ways else "imp", ("eq", x, j), ("eq", y, i))


def element(node: Node, terms: Terms) -> Parts:
    holder = "matrix" if node.all("matrix") else "list"
    node.allow(f"{holder} index {'value' if node.all('value') else 'condition'}")
    value = terms.single(node.one("value")) if node.all("value") else None

    def fits(item: Expression) -> Expression:
        return _condition(node, terms, item) if value is None else ("eq", item, value)

    if holder == "matrix":
        yield from _matrix_element(node, terms, fits)
    elif (where := node.optional("index", "rank")) is None:
        listed = terms.of(node.one("list", "startIndex"))
        yield call("or", *map(fits, listed)) if value is None else call("in", value, *listed)
    else:
        items, index = indexed_items(node.one("list", "startIndex"), terms), terms.single(where)
        if (rank := where.attributes.get("rank", "any")) not in ("any", "first", "last"):
            raise InputError(f"a rank is any, first or last, not {quote(rank)}")
        yield within(index, items)
        for i, item in items:
            yield ("imp", ("eq", index, i), fits(item))
            if rank != "any":
                yield ("imp", ("gt" if rank == "first" else "lt", index, i), ("not", fits(item)))


def _matrix_element(node: Node, terms: Terms, fits: Callable[[Expression], Expression]) -> Parts:
    matrix = node.one("matrix", "startRowIndex startColIndex")
    rows, (row, column) = terms.rows(matrix), matched(node, terms, "index", 2)
    top, left = (integer(matrix.attributes.get(f"start{side}Index", "0")) for side in ("Row", "Col"))
    yield ("le", top, row, top + len(rows) - 1)
    yield ("le", left, column, left + len(rows[0]) - 1)
    for i, items in enumerate(rows, top):
        for j, item in enumerate(items, left):
            yield ("imp", ("and", ("eq", row, i), ("eq", column, j)), fits(item))


def no_overlap(node: Node, terms: Terms) -> Parts:
    node.allow("origins lengths", "zeroIgnored")
    if node.one("origins").text.startswith("("):
        raise InputError("<noOverlap> in more than one dimension is not supported")
    origins = terms.of(node.one("origins"))
    tasks = list(zip(origins, matched(node, terms, "lengths", len(origins)), strict=True))
    terms.budget.reserve(math.comb(len(tasks), 2))
    for (a, a_length), (b, b_length) in combinations(tasks, 2):
        apart = ("or", ("le", ("add", a, a_length), b), ("le", ("add", b, b_length), a))
        ignored = node.attributes.get("zeroIgnored", "true") == "true"
        yield (*apart, ("eq", a_length, 0), ("eq", b_length, 0)) if ignored else apart


def aggregate(node: Node, terms: Terms) -> Parts:
    """<sum>, <minimum> and <maximum> do not decompose, but may have only two variables."""
    node.allow("list coeffs condition" if node.tag == "sum" else "list condition")
    items = terms.of(node.one("list"))
    if node.all("coeffs"):
        items = [
            ("mul", *pair) for pair in zip(items, matched(node, terms, "coeffs", len(items)), strict=True)
        ]
    terms.budget.localised(items)
    yield _condition(node, terms, call("add" if node.tag == "sum" else node.tag[:3], *items))


def clause(node: Node, terms: Terms) -> Parts:
    node.allow("list", text=True)
    yield call("or", *terms.of(node.body()))


DECOMPOSITIONS: dict[str, Callable[[Node, Terms], Parts]] = {
    "intension": intension,
    "allDifferent": all_different,
    "allEqual": all_equal,
    "ordered": ordered,
    "instantiation": instantiation,
    "channel": channel,
    "element": element,
    "noOverlap": no_overlap,
    "clause": clause,
    **dict.fromkeys(("sum", "minimum", "maximum"), aggregate),
}
