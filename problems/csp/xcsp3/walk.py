"""Goes through <constraints>, with its blocks, groups and slides, and hands on each constraint."""

import re
import sys
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from itertools import islice

from problems.csp.xcsp3.document import Node
from problems.csp.xcsp3.expressions import Expression
from problems.csp.xcsp3.terms import Terms
from problems.csp.xcsp3.variables import integer
from problems.errors import InputError, quote
from problems.reading.text import Text

Arguments = tuple[list[Expression], dict[str, str]]
_SET = re.compile(r"[-+0-9]+\.\.[-+0-9]+|\{.*\}")


def check_root(root: Node) -> None:
    if root.tag != "instance":
        raise InputError(f"expected an XCSP3 <instance>, found <{root.tag[:40]}>")
    if root.all("presentation") or root.all("domains"):
        raise InputError("this is XCSP 2.1, which is not supported; convert it to XCSP3")
    for name, known in (("format", ("XCSP3",)), ("type", ("CSP", "COP"))):
        if (found := root.attributes.get(name, known[0])).upper() not in known:
            raise InputError(
                f"an instance of the {name} {quote(found)} is not supported, only {' and '.join(known)}"
            )
    # Annotations only advise a solver, so they are not read.
    root.allow("variables constraints objectives annotations", "format type")
    if len(root.all("variables")) != 1:
        raise InputError("an instance has one <variables>")
    if root.attributes.get("type", "").upper() == "COP" and not root.all("objectives"):
        raise InputError("an instance of the type COP needs <objectives>")


def title(node: Node) -> str:
    named = "id" in node.attributes
    return f"<{node.tag}> {quote(node.attributes['id'])}" if named else sys.intern(f"<{node.tag}>")


class Walk(ABC):
    supported: Collection[str]
    most_repeats: int | None = None
    """To read only the first few constraints of each group."""

    def __init__(self, text: Text, terms: Terms) -> None:
        self.text, self.terms, self.line = text, terms, 0

    @abstractmethod
    def post(self, node: Node, terms: Terms) -> None:
        """Add a constraint, which stands on `self.line`."""

    def post_many(self, template: Node, rows: list[Node], width: int) -> int:
        """A chance to post the first constraints of a group all at once. Returns how many it has."""
        return 0

    def read_all(self, root: Node) -> None:
        try:
            for node in root.all("constraints"):
                self._read(node)
        except InputError:
            with self.text.blame(self.line):
                raise

    def _read(self, node: Node) -> None:
        self.line = node.line
        if node.tag in ("constraints", "block"):
            node.allow("*")
            for child in node.children:
                self._read(child)
        elif node.tag in ("group", "slide"):
            self._repeat(node)
        else:
            self._check_supported(node)
            self.post(node, self.terms)

    def _check_supported(self, node: Node) -> None:
        if node.tag not in self.supported:
            self.line = node.line
            raise InputError(f"the constraint <{node.tag[:40]}> is not supported")

    def _repeat(self, node: Node) -> None:
        node.allow("*", "circular" if node.tag == "slide" else "")
        filler = "args" if node.tag == "group" else "list"
        templates = [child for child in node.children if child.tag != filler]
        if len(templates) != 1 or len(node.children) < 2:
            raise InputError(f"<{node.tag}> must hold one constraint and at least one <{filler}>")
        (template,) = templates
        self._check_supported(template)
        numbered, takes_rest = _parameters(template)
        if filler == "args":
            rows, of_sets = node.all("args"), _set_parameters(template)
            done = 0 if takes_rest or of_sets else self.post_many(template, rows, numbered)
            lists = self._arguments(rows[done:], of_sets)
        else:
            lists = self._windows(node, numbered)
        for arguments, sets in islice(lists, self.most_repeats):
            if len(arguments) < numbered or (len(arguments) > numbered and not takes_rest):
                raise InputError(f"<{template.tag}> takes {numbered} arguments, not {len(arguments)}")
            self.post(template, self.terms.given(arguments, numbered, sets))

    def _arguments(self, rows: list[Node], of_sets: set[str]) -> Iterator[Arguments]:
        for node in rows:
            self.line = node.line
            if node.attributes or node.children:
                node.allow(text=True)
            if not of_sets:
                yield self.terms.of(node), {}
                continue
            arguments, sets = list[Expression](), {}
            for word in node.text.split():
                if (name := f"%{len(arguments)}") in of_sets and _SET.fullmatch(word):
                    sets[name], word = word, "0"
                arguments += self.terms.of(word)
            yield arguments, sets

    def _windows(self, slide: Node, parameters: int) -> Iterator[Arguments]:
        nodes, circular = slide.all("list"), slide.attributes.get("circular", "false")
        if circular not in ("true", "false"):
            raise InputError(f"circular is true or false, not {quote(circular)}")
        lists, counts = [], set()
        for node in nodes:
            node.allow(attributes="offset collect", text=True)
            items, step = self.terms.of(node), integer(node.attributes.get("offset", "1"))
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
            self.terms.budget.spend(100 * len(window))
            yield window, {}


def _parameters(template: Node) -> tuple[int, bool]:
    """How many parameters a template numbers, and whether it takes the rest with `%...`."""
    found = {word for node in (template, *template.children) for word in re.findall(r"%(\d+|\.)", node.text)}
    return max((integer(word) + 1 for word in found - {"."}), default=0), "." in found


def _set_parameters(template: Node) -> set[str]:
    """Those that may stand for an interval or a set."""
    texts = (node.text for node in template.children if node.tag == "occurs" or "in," in node.text[:20])
    return {word for text in texts for word in re.findall(r"%\d+", text)}
