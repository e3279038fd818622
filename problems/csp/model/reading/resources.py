"""Scheduling, packing and flows."""

import math
import re

from problems.csp.model.reading.counting import flag, meets, weighted
from problems.csp.xcsp3.budget import TERM_WORK
from problems.csp.xcsp3.decompositions import Parts, condition, matched
from problems.csp.xcsp3.document import Node
from problems.csp.xcsp3.expressions import Expression
from problems.csp.xcsp3.terms import Terms
from problems.csp.xcsp3.variables import integer
from problems.errors import InputError, quote


def no_overlap(node: Node, terms: Terms) -> Parts:
    node.allow("origins lengths", "zeroIgnored")
    parts = node.one("origins"), node.one("lengths")
    origins, lengths = (
        terms.rows(part) if parts[0].text.startswith("(") else [[item] for item in terms.of(part)]
        for part in parts
    )
    if list(map(len, origins)) != list(map(len, lengths)) or [] in origins:
        raise InputError("<noOverlap> needs a length for each origin")
    terms.budget.reserve(math.comb(len(origins), 2))
    boxes = (term for box in zip(origins, lengths, strict=True) for side in box for term in side)
    yield ("noOverlap", len(origins[0]) if origins else 1, int(flag(node, "zeroIgnored", True)), *boxes)


def cumulative(node: Node, terms: Terms) -> Parts:
    node.allow("origins lengths ends heights condition")
    origins = terms.of(node.one("origins"))
    lengths, heights = (matched(node, terms, tag, len(origins)) for tag in ("lengths", "heights"))
    bound = meets(node, terms, 0)
    if not isinstance(bound, tuple) or bound[0] not in ("le", "lt") or len(bound) != 3:
        raise InputError(
            f"<cumulative> with the condition {quote(node.one('condition').text)} is not supported"
        )
    tasks = (term for task in zip(origins, lengths, heights, strict=True) for term in task)
    yield ("cumulative", bound[2] if bound[0] == "le" else ("sub", bound[2], 1), *tasks)
    if node.all("ends"):
        for end, origin, length in zip(
            matched(node, terms, "ends", len(origins)), origins, lengths, strict=True
        ):
            yield ("eq", end, ("add", origin, length))


def bin_packing(node: Node, terms: Terms) -> Parts:
    form = next((tag for tag in ("limits", "loads", "conditions") if node.all(tag)), "condition")
    node.allow(f"list sizes {form}")
    items, holder = terms.of(node.one("list")), node.one(form, "startIndex" * (form == "conditions"))
    sizes = matched(node, terms, "sizes", len(items))

    def load(number: int) -> Expression:
        terms.budget.spend(3 * TERM_WORK * len(items))
        return (
            "add",
            *(("mul", ("eq", item, number), size) for item, size in zip(items, sizes, strict=True)),
        )

    if form == "condition":  # It holds for the bins that are used.
        bins = terms.budget.values(node, items)
        terms.budget.reserve(bins.size)
        for number in bins.values().tolist() if items else ():
            fits = meets(node, terms, load(number))
            holds_when_empty = (
                isinstance(fits, tuple) and fits[0] == "le" and type(fits[2]) is int and fits[2] >= 0
            )
            yield fits if holds_when_empty else ("or", fits, ("eq", ("count", number, *items), 0))
        return
    first = integer(holder.attributes.get("startIndex", "0"))
    if form == "conditions":
        listed = re.split(r"(?<=\))\s*+(?=\()", holder.text)
        rules = [condition(each, terms, load(number)) for number, each in enumerate(listed, first)]
    else:
        rules = [
            ("le" if form == "limits" else "eq", load(number), each)
            for number, each in enumerate(terms.of(holder))
        ]
    yield from (("le", first, item, first + len(rules) - 1) for item in items)
    yield from rules


def knapsack(node: Node, terms: Terms) -> Parts:
    node.allow("list weights profits condition limit")
    items, rules = terms.of(node.one("list")), node.all("limit") + node.all("condition")
    if len(rules) != 2:
        raise InputError("<knapsack> needs a condition on the weights and one on the profits")
    for tag, rule in zip(("weights", "profits"), rules, strict=True):
        rule.allow(text=True)
        node.one(tag)
        text = rule.text if rule.text.startswith("(") else f"(le,{rule.text})"
        yield condition(text, terms, ("add", *weighted(node, terms, items, tag)))


def flow(node: Node, terms: Terms) -> Parts:
    """What leaves a node, less what enters, is its balance. Nodes count from 0 if they can."""
    node.allow("list balance arcs" + " weights condition" * bool(node.all("weights")))
    items = terms.of(node.one("list"))
    balance = terms.of(node.one("balance"))
    arcs = terms.rows(node.one("arcs"))
    ends = [end for arc in arcs for end in arc if isinstance(end, int)]
    if len(ends) != 2 * len(items) or len(arcs) != len(items) or max(ends) - min(ends) >= len(balance):
        raise InputError("<flow> needs a pair of nodes for each variable, and a balance for each node")
    sums: list[list[Expression]] = [[] for _ in balance]
    first = min(ends) if len(balance) <= max(ends) or min(ends) < 0 else 0
    for item, source, target in zip(items, ends[::2], ends[1::2], strict=True):
        sums[source - first].append(item)
        sums[target - first].append(("neg", item))
    yield from (("eq", ("add", *each), wanted) for each, wanted in zip(sums, balance, strict=True))
    if node.all("weights"):
        yield meets(node, terms, ("add", *weighted(node, terms, items, "weights")))


READERS = {
    "noOverlap": no_overlap,
    "cumulative": cumulative,
    "binPacking": bin_packing,
    "knapsack": knapsack,
    "flow": flow,
}
