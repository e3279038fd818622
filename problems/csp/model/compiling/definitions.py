"""Finds the variables that a constraint defines, which are then computed and not searched."""

import math
from collections import Counter
from collections.abc import Hashable
from graphlib import TopologicalSorter
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from problems.csp.model.compiling.groups import Group
from problems.csp.model.compiling.narrowing import Blame, Constraint
from problems.csp.model.compiling.tables import as_table, key_columns, listed_rows
from problems.csp.model.domain import Domain
from problems.csp.model.meaning import substituted, value_of, variables_of
from problems.csp.xcsp3.expressions import Expression, Variable
from problems.problem import Array

_MOST_TABULATED, _MOST_VISITS = 2000, 20_000_000


class Definition(NamedTuple):
    expression: Expression
    inputs: list[int]
    origin: tuple[str, int]


class Definitions:
    def __init__(
        self,
        domains: list[Domain],
        tables: list[Array],
        constraints: list[Constraint],
        groups: list[Group],
        goal: list[int],
    ) -> None:
        """`goal` are the objective's variables. Tables may be added to `tables`."""
        self.found: dict[int, Definition] = {}
        self._domains, self._tables, self._goal, self._visits = domains, tables, set(goal), 0
        self._used: set[int] = set()
        self._functions: dict[Hashable, Any] = {}
        self._uses = Counter(each for constraint in constraints for each in set(constraint.scope))
        self._kept = self._swapped(constraints, groups)
        of_groups = {id(constraint) for group in groups for constraint in group.constraints}
        for define in (self._by_expression, self._by_table, self._by_alias, self._by_sum):
            constraints = [each for each in constraints if id(each) in of_groups or not define(each)]
        self.remaining = constraints

    def in_order(self) -> list[int]:
        inputs = {
            key: [each for each in found.inputs if each in self.found] for key, found in self.found.items()
        }
        return list(TopologicalSorter(inputs).static_order())

    def _swapped(self, constraints: list[Constraint], groups: list[Group]) -> set[int]:
        """The members of groups, except of those whose members are largely given by expressions."""
        given = {
            side.number
            for constraint in constraints
            for side, other in _sides(constraint)
            if isinstance(side, Variable)
            and isinstance(other, tuple)
            and constraint.scope.count(side.number) == 1
        }
        kept = (
            group.members
            for group in groups
            if 2 * len(given.intersection(group.members)) < len(group.members)
        )
        return {member for members in kept for member in members}

    def _is_open(self, variable: int) -> bool:
        return variable not in self.found and variable not in self._kept and self._domains[variable].size > 1

    def _closes_cycle(self, variable: int, inputs: list[int]) -> bool:
        if variable not in self._used:
            return variable in inputs
        seen, waiting = set(inputs), list(inputs)
        while waiting and variable not in seen and self._visits < _MOST_VISITS:
            if found := self.found.get(waiting.pop()):
                fresh = set(found.inputs) - seen
                seen |= fresh
                self._visits += len(found.inputs)
                waiting += fresh
        return bool(waiting) or variable in seen

    def _define(self, variable: int, expression: Expression, constraint: Constraint) -> bool:
        if not self._is_open(variable) or self._closes_cycle(
            variable, inputs := variables_of(expression, [])
        ):
            return False
        self.found[variable] = Definition(expression, inputs, constraint.origin)
        self._used.update(inputs)
        return True

    def _by_expression(self, constraint: Constraint) -> bool:
        return any(
            isinstance(side, Variable)
            and isinstance(other, tuple)
            and self._define(side.number, other, constraint)
            for side, other in _sides(constraint)
        )

    def _by_alias(self, constraint: Constraint) -> bool:
        return any(
            isinstance(side, Variable) and self._define(side.number, other, constraint)
            for side, other in _sides(constraint)
        )

    def _by_table(self, constraint: Constraint) -> bool:
        """The constraint stays, as the table of its keys."""
        expression, scope = constraint.expression, list(dict.fromkeys(constraint.scope))
        if (
            not isinstance(expression, tuple)
            or not 1 < len(scope) <= 40
            or not any(map(self._is_open, scope))
        ):
            return False
        domains = tuple(self._domains[each] for each in scope)
        needed = [not self._is_open(each) for each in scope]
        plain = expression[0] == "supports" and expression[2:] == tuple(map(Variable, scope))
        small = math.prod(each.size for each in domains) <= _MOST_TABULATED and len(constraint.scope) < 12
        if not (plain or (small and expression[0] in ("iff", "xor", "eq") and not _is_linear(constraint))):
            return False
        # What the objective counts is more likely a result than a choice.
        order = sorted(
            range(len(scope)), key=lambda at: (scope[at] in self._goal, not plain and -domains[at].size)
        )
        shape = substituted(expression, {each: Variable(at) for at, each in enumerate(scope)})
        if (key := (shape, domains, *needed, *order)) not in self._functions:
            with Blame(constraint.origin):
                self._functions[key] = self._function(
                    shape if not plain else expression[1], domains, needed, order
                )
        if self._functions[key] is None:
            return False
        keys, projection, columns = self._functions[key]
        inputs = [scope[at] for at in keys]
        if not any(self._closes_cycle(scope[at], inputs) for at in columns):
            for at, table in columns.items():
                self.found[scope[at]] = Definition(
                    ("column", table, *map(Variable, inputs)), inputs, constraint.origin
                )
            self._used.update(inputs)
            constraint.expression, constraint.scope = ("supports", projection, *map(Variable, inputs)), inputs
            return projection is None
        return False

    def _function(
        self, source: Expression, domains: tuple[Domain, ...], needed: list[bool], order: list[int]
    ) -> Any:
        """Of a table or an expression: the keys, their table unless it is full, and the other columns'."""
        if isinstance(source, int):
            rows = listed_rows(self._tables[source], domains)
        else:
            every = product(*(domain.values().tolist() for domain in domains))
            rows = np.array([values for values in every if value_of(source, values)], np.int64)
        if rows is None or not len(rows):
            return None
        found = key_columns(rows[:, order], [domains[at] for at in order], [needed[at] for at in order])
        if found is None:
            return None
        keys = [order[at] for at in found]
        full = len(rows) == math.prod(domains[at].size for at in keys)
        columns = {at: self._table(rows[:, [*keys, at]]) for at in order if at not in keys}
        return keys, None if full else self._table(rows[:, keys]), columns

    def _table(self, rows: Array) -> int:
        self._tables.append(as_table(rows))
        return len(self._tables) - 1

    def _by_sum(self, constraint: Constraint) -> bool:
        """A variable with a factor of 1 takes up the rest of an equation, if its domain is wide enough to."""
        if not (sides := _sides(constraint)):
            return False
        terms, times = _terms(("sub", *sides[0]), 1), Counter(constraint.scope)
        widths = {
            at: abs(factor) * (self._domains[term.number].high - self._domains[term.number].low)
            for at, (factor, term) in enumerate(terms)
            if isinstance(term, Variable)
        }
        widest, candidates = max(widths.values(), default=0), []
        for at, width in widths.items():
            factor, variable = terms[at][0], terms[at][1].number
            roomy = (
                len(times) == 2 or (width == widest and width > 1) or (variable in self._goal and width > 1)
            )
            if abs(factor) == 1 and times[variable] == 1 and roomy and self._is_open(variable):
                candidates.append((self._uses[variable], -width, -at, variable))
        for _, _, at, variable in sorted(candidates)[:3]:
            rest = [
                ("mul", -factor * terms[-at][0], term)
                for other, (factor, term) in enumerate(terms)
                if other != -at
            ]
            if self._define(variable, ("add", *rest), constraint):
                return True
        return False


def _sides(constraint: Constraint) -> list[tuple[Expression, Expression]]:
    expression = constraint.expression
    if isinstance(expression, tuple) and expression[0] == "eq" and len(expression) == 3:
        return [(expression[1], expression[2]), (expression[2], expression[1])]
    return []


def _terms(expression: Expression, factor: int) -> list[tuple[int, Any]]:
    """The terms of a sum, each with its factor."""
    if isinstance(expression, tuple):
        name, *operands = expression
        signs = {"add": [1] * len(operands), "sub": [1, -1], "neg": [-1]}.get(name, ())
        if signs:
            return [
                term
                for sign, each in zip(signs, operands, strict=True)
                for term in _terms(each, sign * factor)
            ]
        if name == "mul" and len(operands) == 2 and int in map(type, operands):
            number, other = sorted(operands, key=lambda each: not isinstance(each, int))
            return _terms(other, factor * number)
    return [(factor, expression)]


def _is_linear(constraint: Constraint) -> bool:
    sides = _sides(constraint)
    return bool(sides) and not any(isinstance(term, tuple) for _, term in _terms(("sub", *sides[0]), 1))
