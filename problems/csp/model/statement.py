"""A model as its file states it, before it is compiled."""

from dataclasses import dataclass, field

from problems.csp.model.domain import Domain
from problems.csp.model.meaning import violations_of
from problems.csp.xcsp3.expressions import Expression
from problems.csp.xcsp3.variables import Variables
from problems.problem import Array


@dataclass
class Statement:
    variables: Variables
    domains: list[Domain]
    constraints: list[Expression] = field(default_factory=list)
    origins: list[tuple[str, int]] = field(default_factory=list)
    """Each constraint's element and line."""
    tables: list[Array] = field(default_factory=list)
    objective: Expression | None = None
    maximize: bool = False

    def violations(self, values: list[int]) -> int:
        return sum([violations_of(each, values, self.tables) for each in self.constraints])
