"""The lists inside a constraint: variables, values, expressions and a template's parameters."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from problems.csp.instance import MAX_VARIABLES
from problems.csp.xcsp3.budget import TERM_WORK
from problems.csp.xcsp3.document import Node
from problems.csp.xcsp3.expressions import Expression, Variable, parse
from problems.csp.xcsp3.variables import UNDEFINED, Variables, integer, interval
from problems.errors import InputError, quote

_REPEATED = re.compile(r"([+-]?[0-9]+|\*)x([0-9]+)")


def repeated(word: str) -> tuple[str, int]:
    """`0x3` stands for three zeros."""
    found = _REPEATED.fullmatch(word)
    return (found.group(1), integer(found.group(2))) if found else (word, 1)


@dataclass(slots=True)
class Terms:
    variables: Variables
    budget: Any
    """A `Budget`, which for binary constraints is their `Tabulator`."""
    arguments: Sequence[Expression] = ()
    """What `%0`, `%1` and so on stand for."""
    numbered: int = 0
    """How many of them the template names; `%...` is the rest."""
    hole_in_arguments: str | None = None
    hole: str | None = None
    """A part of the last list that has cells with no domain."""
    singles: dict[str, Expression] = field(default_factory=dict)
    """What each word stood for that was one variable or one number, since most recur."""
    sets: dict[str, str] = field(default_factory=dict)
    """The parameters whose argument is an interval or a set, with its text."""
    _listed: int = 0

    def of(self, content: Node | str) -> list[Expression]:
        self._listed, self.hole = 0, None
        words = content if isinstance(content, str) else content.text
        self.budget.spend(TERM_WORK * len(words) // 4)
        if "(" in words or ")" in words:
            return parse(words, self._leaves)
        terms: list[Expression] = []
        for word in words.replace(",", " ").split():
            if (known := self.singles.get(word)) is None:
                terms += self._leaves(word)
            else:
                terms.append(known)
        return terms

    def given(self, arguments: Sequence[Expression], numbered: int, sets: dict[str, str]) -> "Terms":
        """For a template, with the arguments that were read last."""
        return Terms(self.variables, self.budget, arguments, numbered, self.hole, None, self.singles, sets)

    def single(self, node: Node) -> Expression:
        terms = self.of(node)
        if len(terms) != 1:
            raise InputError(f"<{node.tag}> must hold one term, and holds {len(terms)}")
        return terms[0]

    def rows(self, node: Node) -> list[list[Expression]]:
        """A matrix: `x[][]`, or a bracket for each row."""
        if not node.text.startswith("("):
            block = self.variables.block(node.text)
            self._count(block.size)
            if block.ndim != 2:
                raise InputError(f"{quote(node.text)} is not a matrix")
            if (block == UNDEFINED).any():
                raise InputError(f"{quote(node.text)} has cells with no domain")
            return [[Variable(number) for number in row] for row in block.tolist()]
        if not re.fullmatch(r"(?>\([^()]*+\)\s*+)++", node.text):
            raise InputError(f"{quote(node.text)} is not a matrix")
        rows = [self.of(row) for row in re.findall(r"\(([^()]*)\)", node.text)]
        if len({len(row) for row in rows}) > 1:
            raise InputError("the rows of a <matrix> differ in length")
        return rows

    def _count(self, terms: int) -> None:
        self._listed += terms
        if self._listed > 2 * MAX_VARIABLES:
            raise InputError(f"a list has more than the limit of {2 * MAX_VARIABLES:,} terms")
        self.budget.spend(TERM_WORK * terms)

    def _leaves(self, word: str) -> Sequence[Expression]:
        if (known := self.singles.get(word)) is not None:
            return (known,)
        if word[0] in "+-0123456789":
            number, times = repeated(word)
            low, high = interval(number)
            self._count(max(times, 1) * (high - low + 1))
            found: Sequence[Expression] = list(range(low, high + 1)) * times
        else:
            found = self._named(word)
            self._count(len(found))
        if len(found) == 1 and word[0] != "%" and self.hole is None:
            self.singles[word] = found[0]
        return found

    def _named(self, word: str) -> Sequence[Expression]:
        if word[-1] == "]" and (number := self.variables.cell(word)) != UNDEFINED:
            return [Variable(number)]
        if word in self.sets:
            raise InputError(f"{word} stands for {quote(self.sets[word])}, where one term is needed")
        if word[0] == "%":
            self.hole = self.hole or self.hole_in_arguments
        if word == "%..." and self.arguments:
            return self.arguments[self.numbered :]
        if word[0] == "%":
            if not (word[1:].isdecimal() and len(word) < 20 and int(word[1:]) < len(self.arguments)):
                raise InputError(f"the parameter {quote(word)} is given no argument")
            return [self.arguments[int(word[1:])]]
        if word in self.variables.symbols and word not in self.variables.cells:
            return [self.variables.symbols[word]]
        if word in ("true", "false") and word not in self.variables.cells:
            return [int(word == "true")]
        if "[]" in word or ".." in word:
            self.hole = self.hole or (word if (self.variables.block(word) == UNDEFINED).any() else None)
        return [Variable(number) for number in self.variables.numbers(word)]
