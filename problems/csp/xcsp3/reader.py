"""An XCSP3 file as a binary constraint problem, if its constraints split into pairs that fit in tables."""

import re
from collections.abc import Hashable, Sequence
from itertools import islice, pairwise
from typing import Any

import numpy as np

from problems.csp.xcsp3.arguments import by_form
from problems.csp.xcsp3.decompositions import DECOMPOSITIONS
from problems.csp.xcsp3.document import Node
from problems.csp.xcsp3.expressions import Expression, Variable
from problems.csp.xcsp3.extension import listed, read_tuples
from problems.csp.xcsp3.instance import NamedCsp
from problems.csp.xcsp3.membership import as_pairs, is_membership
from problems.csp.xcsp3.tabulator import Tabulator, TooWide
from problems.csp.xcsp3.terms import Terms
from problems.csp.xcsp3.variables import UNDEFINED, Declarations
from problems.csp.xcsp3.walk import Walk, title
from problems.errors import InputError
from problems.problem import Array
from problems.reading.text import Text

_MANY = 50
_NAME = re.compile(r"(?<![\w%])([^\W\d][\w\[\].]*+)(?!\s*+\()")
_EXPANDING = re.compile(r"<(?:allDifferent|allEqual|channel|element|noOverlap)")


def read_binary(text: Text, root: Node) -> NamedCsp | None:
    """None for any other file, a broken one included."""
    if root.all("objectives"):
        return None
    try:
        declared = Declarations(text, root.all("variables")[0])
        # Millions of pairs should not be made only to find a wide constraint after them.
        if _EXPANDING.search(text.content):
            _Pairs(text, declared, most_repeats=3).read_all(root)
        pairs = _Pairs(text, declared)
        pairs.read_all(root)
        return pairs.finish()
    except InputError:
        return None


class _Pairs(Walk):
    supported = ("extension", *DECOMPOSITIONS)

    def __init__(self, text: Text, declared: Declarations, most_repeats: int | None = None) -> None:
        self._tabulator, self.most_repeats = Tabulator(declared.domains), most_repeats
        super().__init__(text, Terms(declared.variables, self._tabulator))
        self._tuples: tuple[tuple[Node, int], Array] | None = None
        self._memberships: list[tuple[Node, tuple[Any, ...]]] = []
        self._links: dict[Hashable, tuple[int, int, int]] = {}
        """For the form of a constraint that was one link: its two operands, and its relation."""
        self._split: tuple[Node | None, Hashable, str] = None, None, ""

    def finish(self) -> NamedCsp:
        """Add the constraints that split into pairs only in the light of others."""
        tabulator = self._tabulator
        for node, expression in self._memberships:
            if (parts := as_pairs(expression[1:], tabulator)) is None:
                raise TooWide
            tabulator.origins.current = title(node), node.line
            for part in parts:
                tabulator.require(part)
        return NamedCsp(tabulator.builder.build(), self.text.stem, self.terms.variables, tabulator.origins)

    def post(self, node: Node, terms: Terms) -> None:
        builder, origins = self._tabulator.builder, self._tabulator.origins
        origins.current = title(node), self.line
        form, operands = self._form(node, terms)
        if link := self._links.get(form):
            builder.link(operands[link[0]], operands[link[1]], link[2])
            origins.note_binary()
            return
        before = builder.count, origins.binary, len(self._memberships)
        if node.tag == "extension":
            self._post_table(node, terms)
        else:
            for expression in islice(DECOMPOSITIONS[node.tag](node, terms), self.most_repeats):
                self._require(expression, node)
        if form and (builder.count - 1, origins.binary - 1, len(self._memberships)) == before:
            first, second, relation = builder.last_link()
            self._links[form] = operands.index(first), operands.index(second), relation

    def post_many(self, template: Node, rows: list[Node], width: int) -> int:
        """The first row of each form is posted as usual, and the others only repeat its link."""
        builder = self._tabulator.builder
        origins = self._tabulator.origins
        skeleton, names = _split(template)
        if self.most_repeats or len(rows) < _MANY or not 2 <= width <= 6 or skeleton is None or names:
            return 0
        if (found := by_form(rows, width, self.terms, builder.domains)) is None:
            return 0
        variables, forms = found
        firsts = np.sort(np.unique(forms, return_index=True)[1])
        links = np.zeros((forms.max() + 1, 3), np.int64)
        for first, end in pairwise([*firsts.tolist(), len(rows)]):
            self.line, terms = rows[first].line, self.terms.given(self.terms.of(rows[first]), width, {})
            self.post(template, terms)
            if not (link := self._links.get(self._form(template, terms)[0])):
                return first + 1
            links[forms[first]] = *np.flatnonzero(variables[first] != UNDEFINED)[list(link[:2])], link[2]
            rest = links[forms[first + 1 : end]]
            rest[:, :2] = np.take_along_axis(variables[first + 1 : end], rest[:, :2], axis=1)
            builder.link_many(rest)
            origins.note_lines([row.line for row in rows[first + 1 : end]])
        return len(rows)

    def _form(self, node: Node, terms: Terms) -> tuple[Hashable, Sequence[int]]:
        """All that decides a plain constraint's table, and its variables. None where that is not simple."""
        if self._split[0] is not node:
            self._split = node, *_split(node)
        _, skeleton, names = self._split
        if skeleton is None or terms.sets or len(terms.arguments) > 16:
            return None, ()
        form, numbers, domains = [skeleton], [], self._tabulator.builder.domains
        for operand in [*terms.arguments, *terms.of(names)] if names else terms.arguments:
            if type(operand) is Variable:
                numbers.append(number := operand.number)
                form.append((id(domains[number]), numbers.index(number)))
            elif type(operand) is int:
                form.append(operand)
            else:
                return None, ()
        return tuple(form), numbers

    def _require(self, expression: Expression, node: Node) -> None:
        try:
            self._tabulator.require(expression)
        except TooWide:
            assert isinstance(expression, tuple)
            if expression[0] == "and":
                for part in expression[1:]:
                    self._require(part, node)
            elif is_membership(expression):
                self._memberships.append((node, expression))
            else:
                raise

    def _post_table(self, node: Node, terms: Terms) -> None:
        kind = "supports" if node.all("supports") else "conflicts"
        node.allow(f"list {kind}")
        table = node.one(kind)
        scope, shapes = self._tabulator.localised(terms.of(node.one("list")))
        if not shapes:
            raise InputError("<extension> has an empty <list>")

        def forbidden(domains: list[Array]) -> Array:
            if self._tuples is None or self._tuples[0] != (table, len(shapes)):
                self._tabulator.spend(20 * len(table.text))
                with self.text.blame(table.line):
                    self._tuples = (table, len(shapes)), read_tuples(table.text, len(shapes), terms.variables)
            self._tabulator.spend(10 * self._tuples[1].size)
            return listed(self._tuples[1], shapes, domains) ^ (kind == "supports")

        self._tabulator.add(scope, (kind, table.text, shapes), forbidden)


def _split(node: Node) -> tuple[Hashable, str]:
    """A plain <intension> or <extension> without its names, and those names. Each must be one term."""
    if node.attributes and node.attributes.keys() - {"id", "note", "class"}:
        return None, ""
    if node.tag == "intension" and not node.children:
        content, table = node.text, None
    elif node.tag == "extension" and len(node.children) == 2 and not node.text:
        scope, rows = node.children
        if scope.tag != "list" or scope.attributes or scope.children or rows.attributes or rows.children:
            return None, ""
        content, table = scope.text, (rows.tag, rows.text)
    else:
        return None, ""
    if "[]" in content or ".." in content or len(pieces := _NAME.split(content)) > 33:
        return None, ""
    return (table, *pieces[::2]), " ".join(pieces[1::2])
