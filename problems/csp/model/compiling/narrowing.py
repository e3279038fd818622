"""Constraints on one variable go into its domain."""

from dataclasses import dataclass

from problems.csp.model.domain import Domain
from problems.csp.model.meaning import substituted, value_of, variables_of
from problems.csp.model.statement import Statement
from problems.csp.xcsp3.expressions import Expression, Variable
from problems.csp.xcsp3.origins import place
from problems.errors import InputError

_MOST_TRIED, _ROUNDS, _FAR = 5000, 3, 2**63
_LIMITS = {"eq": (0, 0), "le": (-_FAR, 0), "lt": (-_FAR, -1), "ge": (0, _FAR), "gt": (1, _FAR)}


@dataclass(slots=True, eq=False)
class Constraint:
    expression: Expression
    scope: list[int]
    """Each occurrence of a variable."""
    origin: tuple[str, int]


@dataclass(slots=True)
class Blame:
    """Gives the errors of a `with` block their constraint's place."""

    origin: tuple[str, int]

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: object, trace: object) -> None:
        if isinstance(error, InputError):
            raise InputError(f"{place(self.origin)}: {error}") from None


def narrowed(statement: Statement) -> tuple[list[Domain], list[Constraint]]:
    """The domains, and the constraints that remain. One that would empty a domain remains."""
    domains, constraints, known = list(statement.domains), [], dict[tuple[Domain, Expression], Domain]()
    for whole, origin in zip(statement.constraints, statement.origins, strict=True):
        waiting = [whole]
        while waiting:
            part = waiting.pop()
            if isinstance(part, tuple) and part[0] == "and":
                waiting += part[:0:-1]
            else:
                constraints.append(Constraint(part, variables_of(part, []), origin))
    for _ in range(_ROUNDS):
        remaining = []
        for constraint in constraints:
            free = {each for each in constraint.scope if domains[each].size > 1}
            if len(free) == 1 and len(constraint.scope) < 10:
                variable = free.pop()
                terms = {each: domains[each].low for each in constraint.scope} | {variable: Variable(0)}
                key = domains[variable], substituted(constraint.expression, terms)
                if key not in known:
                    with Blame(constraint.origin):
                        known[key] = _allowed(*key, statement)
                if known[key].size:
                    domains[variable] = known[key]
                    continue
            remaining.append(constraint)
        if len(remaining) == len(constraints):
            break
        constraints = remaining
    return domains, constraints


def _allowed(domain: Domain, expression: Expression, statement: Statement) -> Domain:
    """The values of `Variable(0)` that satisfy the expression, or none if that is not cheap to find."""
    if isinstance(expression, tuple) and expression[0] in _LIMITS:
        (least, most), (_, *operands) = _LIMITS[expression[0]], expression
        if sorted(type(each).__name__ for each in operands) == ["Variable", "int"]:
            if isinstance(operands[1], int):
                return domain.between(operands[1] + least, operands[1] + most)
            return domain.between(operands[0] - most, operands[0] - least)
        if expression[0] == "le" and list(map(type, operands)) == [int, Variable, int]:
            return domain.between(operands[0], operands[2])
    values = domain.values().tolist() if domain.size <= _MOST_TRIED else []
    kept = Domain.of(value for value in values if value_of(expression, [value], statement.tables))
    return domain if kept.size == domain.size else kept
