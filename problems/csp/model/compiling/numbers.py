"""Turns an expression's number into nodes. Sums stay open for long, so that each becomes one node."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from problems.csp.model.compiling.tables import TableNodes
from problems.csp.model.meaning import LOGIC, RELATIONS
from problems.csp.model.nodes import distinct, linear
from problems.csp.model.nodes.arithmetic import add_arithmetic
from problems.csp.model.nodes.builder import Builder
from problems.csp.model.nodes.element import add_element
from problems.csp.model.nodes.equals import add_equals
from problems.csp.model.nodes.extremum import add_extremum
from problems.csp.model.nodes.lookup import lookup_spec
from problems.csp.xcsp3.expressions import Expression, Variable
from problems.problem import Array

FAR = 2**62
_MOST_COUNTED = 2**20


class Sum(NamedTuple):
    terms: dict[int, int]
    """Each node's factor, which is never 0."""
    constant: int = 0


def total(parts: Iterable[tuple[int, Sum]], constant: int = 0) -> Sum:
    """Of sums with their factors."""
    terms: dict[int, int] = {}
    for factor, part in parts:
        constant += factor * part.constant
        for node, own in part.terms.items():
            terms[node] = terms.get(node, 0) + factor * own
    return Sum(
        {node: factor for node, factor in terms.items() if factor} if 0 in terms.values() else terms, constant
    )


def difference(one: Sum, other: Sum) -> Sum:
    return total(((1, one), (-1, other)))


def negation(truth: Sum) -> Sum:
    return total([(-1, truth)], 1)


class Numbers(ABC):
    def __init__(self, builder: Builder, tables: list[Array]) -> None:
        self.builder, self.tables = builder, TableNodes(builder, tables)
        self.variables: dict[int, Sum] = {}
        self.apart: dict[int, int] = {}
        """The permutation that a node belongs to. Two of one permutation always differ."""
        self.undefined: list[Sum] = []
        """Truths that each make the expression under way undefined. Whoever asks for a number takes them."""

    @abstractmethod
    def truth(self, expression: Expression) -> Sum:
        """1 if it holds, and else 0."""

    def of(self, node: int) -> Sum:
        fixed = self.builder.lows[node] == self.builder.highs[node]
        return Sum({}, self.builder.lows[node]) if fixed else Sum({node: 1})

    def bounds(self, number: Sum) -> tuple[int, int]:
        return linear.bounds(self.builder, *number)

    def node(self, number: Sum) -> int:
        if number.constant == 0 and list(number.terms.values()) == [1]:
            return next(iter(number.terms))
        return linear.add_linear(self.builder, *number, linear.CLAMPED, -FAR, FAR)

    def shaped(self, number: Sum, mode: int, least: int, most: int) -> Sum:
        return self.of(linear.add_linear(self.builder, *number, mode, least, most))

    def within(self, number: Sum, least: int, most: int) -> Sum:
        """1 if it is in the interval, and else 0."""
        low, high = self.bounds(number)
        least, most = max(least, low), min(most, high)
        if least > most or (least, most) == (low, high):
            return Sum({}, int(least <= most))
        if len(number.terms) == 1:
            ((node, factor),) = number.terms.items()
            first, last = self.builder.lows[node], self.builder.highs[node]
            if last - first == 1 and (least == low or most == high):
                at_last = Sum({node: 1}, -first)
                return at_last if (most >= high) == (factor > 0) else negation(at_last)
            if least == most:
                value, rest = divmod(least - number.constant, factor)
                return Sum({}) if rest else self.of(add_equals(self.builder, node, value))
        return self.shaped(number, linear.INSIDE, least, most)

    def extreme(self, parts: Sequence[Sum], greatest: bool) -> Sum:
        return self.of(add_extremum(self.builder, list(map(self.node, parts)), greatest))

    def number(self, expression: Expression) -> Sum:
        if not isinstance(expression, tuple):
            return (
                self.variables[expression.number] if isinstance(expression, Variable) else Sum({}, expression)
            )
        name = expression[0]
        if name in LOGIC or name in RELATIONS:
            return self.truth(expression)
        if name == "if":
            return self._choice(*expression[1:])
        if name == "column":
            return self.of(
                self.tables.add(
                    name, expression[1], [self.node(self.number(each)) for each in expression[2:]]
                )
            )
        return self._call(name, [self.number(each) for each in expression[1:]])

    def _call(self, name: str, operands: list[Sum]) -> Sum:
        if name in ("add", "neg"):
            return total((1 if name == "add" else -1, each) for each in operands)
        if name == "sub":
            return difference(*operands)
        if name in ("abs", "dist"):
            number = operands[0] if name == "abs" else difference(*operands)
            return self._magnitude(number)
        if name in ("mul", "sqr"):
            return reduce(self._product, operands * (2 if name == "sqr" else 1))
        if name in ("min", "max"):
            return self.extreme(operands, name == "max")
        if name in ("count", "positions"):
            equal = (self.within(difference(item, operands[0]), 0, 0) for item in operands[1:])
            return total((1 if name == "count" else at, each) for at, each in enumerate(equal))
        if name == "element":
            return self._element(operands[0], operands[1:])
        if name == "nValues":
            return self._values(operands)
        by_zero = self.within(operands[name != "pow"], 0, 0)
        self.note_undefined(
            self._product(by_zero, self.within(operands[1], -FAR, -1)) if name == "pow" else by_zero
        )
        return self.of(add_arithmetic(self.builder, name, *map(self.node, operands)))

    def _magnitude(self, number: Sum) -> Sum:
        if self.bounds(number)[0] >= 0:
            return number
        owners = {self.apart.get(node) for node in number.terms}
        if (
            sorted(number.terms.values()) == [-1, 1]
            and not number.constant
            and len(owners - {None}) == len(owners) == 1
        ):
            # Two members of a permutation differ, and in this form the bounds start at 1.
            return total([(1, self.shaped(number, linear.DISTANCE, -1, 1))], 1)
        return self.shaped(number, linear.DISTANCE, 0, 0)

    def note_undefined(self, truth: Sum) -> None:
        if truth.terms or truth.constant:
            self.undefined.append(truth)

    def _product(self, one: Sum, other: Sum) -> Sum:
        if not (one.terms and other.terms):
            return total([(other.constant, one) if one.terms else (one.constant, other)])
        return self.of(add_arithmetic(self.builder, "mul", self.node(one), self.node(other)))

    def _choice(self, condition: Expression, *branches: Any) -> Sum:
        holds, numbers = negation(self.within(self.number(condition), 0, 0)), []
        for branch, taken in zip(branches, (holds, negation(holds)), strict=True):
            outer, self.undefined = self.undefined, []
            numbers.append(self.number(branch))
            inner, self.undefined = self.undefined, outer
            for truth in inner:
                self.note_undefined(self._product(truth, taken))
        if not (numbers[0].terms or numbers[1].terms):
            return total([(numbers[0].constant - numbers[1].constant, holds)], numbers[1].constant)
        return self._element(holds, numbers[::-1])

    def _element(self, index: Sum, items: list[Sum]) -> Sum:
        self.note_undefined(negation(self.within(index, 0, len(items) - 1)))
        if any(item.terms for item in items):
            return self.of(add_element(self.builder, self.node(index), list(map(self.node, items))))
        low, high = self.bounds(index)
        node = self.node(
            index if 0 <= low <= high < len(items) else self.shaped(index, linear.CLAMPED, 0, len(items) - 1)
        )
        listed = [item.constant for item in items[self.builder.lows[node] : self.builder.highs[node] + 1]]
        spec, low, high = lookup_spec(self.builder, np.array(listed))
        return self.of(self.builder.add(spec._replace(inputs=(node,)), low, high))

    def can_count(self, items: Sequence[Sum]) -> bool:
        """Whether a count for each of their values takes less room than a node for each pair."""
        lows, highs = zip(*map(self.bounds, items), strict=True)
        return max(highs) - min(lows) < min(_MOST_COUNTED, 100 + 8 * len(items) ** 2)

    def _values(self, items: list[Sum]) -> Sum:
        if items and self.can_count(items):
            return self.of(distinct.add_distinct(self.builder, list(map(self.node, items)), distinct.VALUES))
        repeats = (
            total((1, self.within(difference(item, other), 0, 0)) for other in items[:at])
            for at, item in enumerate(items)
        )
        return total((1, self.within(each, 0, 0)) for each in repeats)
