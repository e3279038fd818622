"""Turns a condition into nodes: its truth, or its degree of violation."""

from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from problems.csp.model.compiling.numbers import FAR, Numbers, Sum, difference, negation, total
from problems.csp.model.compiling.tables import MOST_CELLS
from problems.csp.model.domain import Domain
from problems.csp.model.meaning import LOGIC, RELATIONS
from problems.csp.model.nodes import linear
from problems.csp.model.nodes.lookup import lookup_spec
from problems.csp.xcsp3.expressions import Expression

_GAPS = {"lt": (-FAR, -1), "le": (-FAR, 0), "ge": (0, FAR), "gt": (1, FAR), "eq": (0, 0)}


class Conditions(Numbers):
    def truth(self, expression: Expression) -> Sum:
        return negation(self._degree(expression, True, graded=False))

    def degree(self, expression: Expression) -> Sum:
        """0 if it holds, and otherwise the more the further it is from that."""
        return self._degree(expression, True, graded=True)

    def outside(self, number: Sum, least: int, most: int, graded: bool = True) -> Sum:
        low, high = self.bounds(number)
        if graded and least <= most and high - low > 1:
            return self.shaped(number, linear.DISTANCE, least, most)
        return negation(self.within(number, least, most))

    def not_in(self, number: Sum, domain: Domain, graded: bool = True) -> Sum:
        low, high = self.bounds(number)
        spans = domain.between(low, high).spans
        if len(spans) < 3 or high - low >= MOST_CELLS:
            return self._any([self.outside(number, *span, graded) for span in spans], graded)
        every, (starts, ends) = np.arange(low, high + 1), np.array(spans).T
        before, after = np.searchsorted(starts, every, "right") - 1, np.searchsorted(ends, every)
        gaps = np.minimum(np.abs(every - ends[before]), np.abs(starts[after % len(spans)] - every)) * (
            before != after
        )
        spec, least, most = lookup_spec(self.builder, gaps if graded else np.sign(gaps))
        return self.of(self.builder.add(spec._replace(inputs=(self.node(number),)), least, most))

    def _degree(self, expression: Expression, holds: bool, graded: bool) -> Sum:
        """Of the expression's being true, or if not `holds`, false. Unless `graded`, it is 0 or 1."""
        name, *operands = expression if isinstance(expression, tuple) else ("",)
        if name == "not":
            return self._degree(operands[0], not holds, graded)
        if name in ("and", "or", "imp"):
            parts = [
                self._degree(each, holds != (name == "imp" and at == 0), graded)
                for at, each in enumerate(operands)
            ]
            return (self._all if (name == "and") == holds else self._any)(parts, graded)
        if name in LOGIC:
            return self._parity(name, [self.truth(each) for each in operands], holds)
        if name not in RELATIONS:
            name, operands = "ne", [expression, 0]
        outer, self.undefined = self.undefined, []
        numbers = [self.number(each) for each in operands]
        undefined, self.undefined = self.undefined, outer
        if name in ("in", "notin"):
            parts = [self._membership(numbers[0], numbers[1:], holds == (name == "in"), graded)]
        else:
            parts = list(self._comparisons(name, numbers, holds, graded))
        return (
            self._all(parts + undefined, graded)
            if holds
            else self._any(parts + list(map(negation, undefined)), graded)
        )

    def _comparisons(self, name: str, numbers: list[Sum], holds: bool, graded: bool) -> Iterator[Sum]:
        least, most = _GAPS.get(name, (0, 0))
        if name == "le" and holds and len(numbers) == 3 and not (numbers[0].terms or numbers[2].terms):
            yield self.outside(numbers[1], numbers[0].constant, numbers[2].constant, graded)
            return
        for one, other in combinations(numbers, 2) if name == "ne" else pairwise(numbers):
            gap = difference(one, other)
            if holds != (name == "ne"):
                yield self.outside(gap, least, most, graded)
            elif least == most:
                yield self.within(gap, 0, 0)
            else:
                yield self.outside(gap, *((most + 1, FAR) if least == -FAR else (-FAR, least - 1)), graded)

    def _membership(self, number: Sum, members: list[Sum], holds: bool, graded: bool) -> Sum:
        graded &= holds
        parts = [self.outside(difference(number, each), 0, 0, graded) for each in members if each.terms]
        parts.append(
            self.not_in(number, Domain.of(each.constant for each in members if not each.terms), graded)
        )
        return self._any(parts, graded) if holds else negation(self._any(parts, False))

    def _parity(self, name: str, truths: list[Sum], holds: bool) -> Sum:
        count = total((1, each) for each in truths)
        if len(truths) == 2 or name == "iff":
            gap = difference(*truths) if len(truths) == 2 else count
            differ = (
                self.outside(gap, 0, 0, False) if len(truths) == 2 else self.within(gap, 1, len(truths) - 1)
            )
            return differ if holds == (name == "iff") else negation(differ)
        return self.not_in(count, Domain.of(range(holds, len(truths) + 1, 2)), False)

    def _all(self, degrees: list[Sum], graded: bool) -> Sum:
        whole = total((1, each) for each in degrees)
        return whole if graded or len(degrees) == 1 else negation(self.within(whole, 0, 0))

    def _any(self, degrees: list[Sum], graded: bool) -> Sum:
        if any(not (each.terms or each.constant) for each in degrees):
            return Sum({})
        open_: list[Any] = [each for each in degrees if each.terms]
        if len(open_) < 2:
            return open_[0] if open_ else Sum({}, 1)
        if graded and any(self.bounds(each)[1] > 1 for each in open_):
            wide = [each for each in open_ if self.bounds(each)[1] > 1]
            # Beside a part that is 0 or 1, the least degree would tell nothing of the others.
            step = round(max(self.builder.steps[self.node(each)] for each in wide))
            return self.extreme([each if each in wide else total([(step, each)]) for each in open_], False)
        return self.within(total((1, each) for each in open_), len(open_), FAR)
