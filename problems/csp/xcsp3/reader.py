"""An XCSP3 file as a binary constraint problem. What is not supported is refused by name, never skipped."""

import re
from collections.abc import Iterator
from typing import Any

from problems.csp.xcsp3.decompositions import DECOMPOSITIONS
from problems.csp.xcsp3.document import Node, parse
from problems.csp.xcsp3.expressions import Expression
from problems.csp.xcsp3.extension import listed, read_tuples
from problems.csp.xcsp3.instance import NamedCsp
from problems.csp.xcsp3.membership import as_pairs, is_membership
from problems.csp.xcsp3.tabulator import Tabulator, TooWide
from problems.csp.xcsp3.terms import Terms
from problems.csp.xcsp3.variables import Declarations, integer
from problems.errors import InputError, quote
from problems.problem import Array
from problems.reading.text import Text


def read_xcsp3(text: Text) -> NamedCsp:
    root = parse(text)
    with text.blame(root.line):
        _check_root(text, root)
        declared = Declarations(text, root.all("variables")[0])
        terms = Terms(declared.variables, Tabulator(declared.domains))
        constraints = _Constraints(text, terms)
        for node in root.all("constraints"):
            constraints.read(node)
        constraints.finish()
    return NamedCsp(terms.tabulator.builder.build(), text.stem, declared.variables, terms.tabulator.origins)


def _check_root(text: Text, root: Node) -> None:
    if root.tag != "instance":
        raise InputError(f"expected an XCSP3 <instance>, found <{root.tag[:40]}>")
    if root.all("presentation") or root.all("domains"):
        raise InputError("this is XCSP 2.1, which is not supported; convert it to XCSP3")
    for objectives in root.all("objectives"):
        raise text.error(
            objectives.line, "<objectives> is not supported: this is an optimisation problem (COP)"
        )
    for name, expected in (("format", "XCSP3"), ("type", "CSP")):
        if (found := root.attributes.get(name, expected)).upper() != expected:
            raise InputError(f"an instance of the {name} {quote(found)} is not supported, only {expected}")
    root.allow("variables constraints annotations", "format type")  # Annotations only advise a solver.
    if len(root.all("variables")) != 1:
        raise InputError("an instance has one <variables>")


def _parameters(template: Node) -> tuple[int, bool]:
    """How many parameters a template numbers, and whether it takes the rest with `%...`."""
    found = {word for node in (template, *template.children) for word in re.findall(r"%(\d+|\.)", node.text)}
    return max((integer(word) + 1 for word in found - {"."}), default=0), "." in found


class _Constraints:
    def __init__(self, text: Text, terms: Terms) -> None:
        self._text, self._terms = text, terms
        self._tuples: tuple[tuple[Node, int], Array] | None = None
        self._memberships: list[tuple[Node, tuple[Any, ...], int]] = []

    def finish(self) -> None:
        """Add the constraints that split into pairs only in the light of others."""
        for node, expression, width in self._memberships:
            with self._text.blame(node.line):
                if (parts := as_pairs(expression[1:], self._terms.tabulator)) is None:
                    raise TooWide(width, f"<{node.tag}>")
                self._terms.tabulator.origins.current = _origin(node, node.line)
                for part in parts:
                    self._terms.tabulator.require(part)

    def read(self, node: Node) -> None:
        with self._text.blame(node.line):
            if node.tag in ("constraints", "block"):
                node.allow("*")
                for child in node.children:
                    self.read(child)
            elif node.tag in ("group", "slide"):
                self._repeat(node)
            else:
                self._post(node, node.line, self._terms)

    def _repeat(self, node: Node) -> None:
        node.allow("*", "circular" if node.tag == "slide" else "")
        filler = "args" if node.tag == "group" else "list"
        templates = [child for child in node.children if child.tag != filler]
        if len(templates) != 1 or not node.all(filler):
            raise InputError(f"<{node.tag}> must hold one constraint and at least one <{filler}>")
        (template,), plain = templates, self._terms
        with self._text.blame(template.line):
            _check_supported(template)
            numbered, takes_rest = _parameters(template)
        for line, arguments in self._arguments(node) if filler == "args" else self._windows(node, numbered):
            with self._text.blame(line):
                if len(arguments) < numbered or (len(arguments) > numbered and not takes_rest):
                    raise InputError(f"<{template.tag}> takes {numbered} arguments, not {len(arguments)}")
                terms = Terms(plain.variables, plain.tabulator, arguments, numbered, plain.hole)
                self._post(template, line, terms)

    def _arguments(self, group: Node) -> Iterator[tuple[int, list[Expression]]]:
        for node in group.all("args"):
            with self._text.blame(node.line):
                node.allow(text=True)
                arguments = self._terms.of(node)
            yield node.line, arguments

    def _windows(self, slide: Node, parameters: int) -> Iterator[tuple[int, list[Expression]]]:
        nodes, circular = slide.all("list"), slide.attributes.get("circular", "false")
        if circular not in ("true", "false"):
            raise InputError(f"circular is true or false, not {quote(circular)}")
        lists, counts = [], set()
        for node in nodes:
            node.allow(attributes="offset collect", text=True)
            items, step = self._terms.of(node), integer(node.attributes.get("offset", "1"))
            width = integer(node.attributes.get("collect", str(parameters if len(nodes) == 1 else 1)))
            if step < 1 or not 1 <= width <= len(items):
                raise InputError(
                    "<slide> needs an offset of at least 1, and a list no shorter than its window"
                )
            lists.append((items, step, width))
            counts.add(len(range(0, len(items) if circular == "true" else len(items) - width + 1, step)))
        if len(counts) > 1:
            raise InputError("the lists of a <slide> give different numbers of windows")
        for turn in range(counts.pop()):
            window = [
                items[(turn * step + i) % len(items)] for items, step, width in lists for i in range(width)
            ]
            self._terms.tabulator.spend(100 * len(window))
            yield slide.line, window

    def _post(self, node: Node, line: int, terms: Terms) -> None:
        _check_supported(node)
        terms.tabulator.origins.current = _origin(node, line)
        try:
            if node.tag == "extension":
                self._post_table(node, terms)
            else:
                for expression in DECOMPOSITIONS[node.tag](node, terms):
                    self._require(node, expression)
        except TooWide as wide:
            raise TooWide(wide.variables, f"<{node.tag}>") from None

    def _require(self, node: Node, expression: Expression) -> None:
        try:
            self._terms.tabulator.require(expression)
        except TooWide as wide:
            assert isinstance(expression, tuple)
            if expression[0] == "and":
                for part in expression[1:]:
                    self._require(node, part)
            elif is_membership(expression):
                self._memberships.append((node, expression, wide.variables))
            else:
                raise

    def _post_table(self, node: Node, terms: Terms) -> None:
        kind = "supports" if node.all("supports") else "conflicts"
        node.allow(f"list {kind}")
        table = node.one(kind)
        scope, shapes = terms.tabulator.localised(terms.of(node.one("list")))
        if not shapes:
            raise InputError("<extension> has an empty <list>")

        def forbidden(domains: list[Array]) -> Array:
            if self._tuples is None or self._tuples[0] != (table, len(shapes)):
                terms.tabulator.spend(20 * len(table.text))
                with self._text.blame(table.line):
                    self._tuples = (table, len(shapes)), read_tuples(table.text, len(shapes), terms.variables)
            terms.tabulator.spend(10 * self._tuples[1].size)
            return listed(self._tuples[1], shapes, domains) ^ (kind == "supports")

        terms.tabulator.add(scope, (kind, table.text, shapes), forbidden)


def _origin(node: Node, line: int) -> str:
    name = f" {quote(node.attributes['id'])}" if "id" in node.attributes else ""
    return f"<{node.tag}>{name} of line {line}"


def _check_supported(node: Node) -> None:
    if node.tag != "extension" and node.tag not in DECOMPOSITIONS:
        raise InputError(f"the constraint <{node.tag[:40]}> is not supported")
