"""Turns constraints into tables, once for each distinct relation, within a limit on the work."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from problems.csp.network import NetworkBuilder
from problems.csp.xcsp3.budget import TERM_WORK, Budget
from problems.csp.xcsp3.expressions import MAX_NESTING, Expression, Variable, evaluate
from problems.csp.xcsp3.origins import Origins, place
from problems.errors import InputError
from problems.problem import Array

MAX_EXPRESSION_CELLS = 2**27
"""An expression's terms times its table's cells, which bounds the memory that evaluating it takes."""


class TooWide(InputError):
    """A constraint has more than two variables, and does not split into pairs."""


class Tabulator(Budget):
    def __init__(self, domains: list[Array]) -> None:
        self.builder, self.origins = NetworkBuilder(domains), Origins()
        self.all_different: list[Sequence[Expression]] = []
        """The lists that have been required to differ, with no exception."""
        self._made: dict[Hashable, Any] = {}
        self._terms = 0

    def reserve(self, constraints: int) -> None:
        self.builder.reserve(constraints)

    def require(self, expression: Expression) -> None:
        """Add the constraint that an expression is true."""
        scope, (shape,) = self.localised([expression])
        terms = self._terms

        def forbidden(domains: list[Array]) -> Array:
            sizes = tuple(map(len, domains))
            cells = terms * int(np.prod(sizes))
            if cells > MAX_EXPRESSION_CELLS:
                raise InputError(
                    f"an expression of {terms:,} terms is too long for domains of {sizes} values"
                )
            self.spend(cells + 20 * TERM_WORK * terms)
            values, defined = evaluate(shape, np.ix_(*domains))
            return np.broadcast_to((values == 0) | ~defined, sizes)

        self.add(scope, shape, forbidden)

    def add(self, scope: list[int], key: Hashable, forbidden: Callable[[list[Array]], Array]) -> None:
        """Add a constraint whose table depends only on `key` and on the domains of `scope`."""
        domains = [self.builder.domains[variable] for variable in scope]
        key = (key, *map(id, domains))
        if key not in self._made:
            table = forbidden(domains)
            self.spend(self.builder.largest ** len(scope) + 20 * TERM_WORK)
            self._made[key] = self.builder.relation(table) if len(scope) == 2 else table
        if len(scope) == 2:
            self.builder.link(scope[0], scope[1], self._made[key])
            self.origins.note_binary()
        else:
            self.builder.add(scope, self._made[key])
            self.origins.unary.append((scope, self._made[key], place(self.origins.current)))

    def localised(
        self, expressions: Sequence[Expression], fixing: bool = False
    ) -> tuple[list[int], tuple[Expression, ...]]:
        """The distinct variables, and the expressions with those renumbered from 0.

        If there are too many, those that have only one value become constants.
        """
        scope: dict[int, Variable] = {}
        self._terms = 0

        def renumber(part: Expression, depth: int) -> Expression:
            self._terms += 1
            self.spend(TERM_WORK)
            if isinstance(part, Variable):
                if fixing and len(domain := self.builder.domains[part.number]) == 1:
                    return int(domain[0])
                return scope.get(part.number) or scope.setdefault(part.number, Variable(len(scope)))
            if isinstance(part, int):
                return part
            if depth > MAX_NESTING:
                raise InputError(f"an expression is nested more than {MAX_NESTING} deep")
            return (part[0], *[renumber(operand, depth + 1) for operand in part[1:]])

        shapes = tuple(renumber(expression, 1) for expression in expressions)
        if len(scope) > 2:
            if not fixing and any(len(self.builder.domains[variable]) == 1 for variable in scope):
                return self.localised(expressions, fixing=True)
            raise TooWide
        return list(scope), shapes
