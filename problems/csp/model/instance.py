"""A model: variables, constraints of any width, and perhaps an objective."""

import json
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from problems.csp.instance import listed_values
from problems.csp.model.domain import Domain
from problems.csp.model.meaning import value_of, variables_of, violations_of
from problems.csp.model.statement import Statement
from problems.csp.xcsp3.expressions import Variable
from problems.csp.xcsp3.solutions import assigned, find_instantiation, format_instantiation, stated_violations
from problems.csp.xcsp3.variables import Variables, integer
from problems.errors import InputError
from problems.problem import Array, Arrays, Cost, Problem, Reduction, SolutionFile, as_integers
from problems.reading.text import Text

INFEASIBLE = 2**62
"""An infeasible assignment is searched at this cost plus its violations. No objective reaches it."""
_MOST_NAMED = 8


class ConstraintModel(Problem):
    """Without an objective, the cost counts violations. With one, it is the objective, or else infinite."""

    kind = "model"
    keeps_infeasible = True

    def __init__(self, statement: Statement, name: str) -> None:
        self.statement, self.name, self.size = statement, name, len(statement.domains)
        self.satisfaction, self.maximize = statement.objective is None, statement.maximize

    def checked(self, solution: ArrayLike) -> list[int]:
        values = as_integers(solution, self.size).tolist()
        for variable, (value, domain) in enumerate(zip(values, self.statement.domains, strict=True)):
            if value not in domain:
                raise InputError(f"{value} is not in the domain of {self._words[variable][0]}")
        return values

    def figures(self, solution: ArrayLike) -> dict[str, Any]:
        values, objective = self.checked(solution), self.statement.objective
        value = None if objective is None else value_of(objective, values)
        undefined = objective is not None and value is None
        return {"violations": self.statement.violations(values) + undefined, "objective": value}

    def cost(self, solution: ArrayLike) -> Cost:
        violations, objective = self.figures(solution).values()
        return violations if self.satisfaction else math.inf if violations else objective

    def reduction(self) -> Reduction:
        return Reduction(self if self.satisfaction else self._ranked)

    @cached_property
    def _ranked(self) -> "RankedModel":
        return RankedModel(self.statement, self.name)

    @cached_property
    def compiled(self) -> Any:
        """The `CompiledModel`. It is made once, and travels to the workers with the model."""
        from problems.csp.model.compiling.compiler import compile_model

        return compile_model(self.statement)

    def any_solution(self) -> Array:
        return np.array([domain.low for domain in self.statement.domains], np.int64)

    def facts(self) -> dict[str, Any]:
        statement = self.statement
        facts = {"largest_domain": max(domain.size for domain in statement.domains)}
        sense = {"maximize": True} if statement.maximize else {}
        return facts | {"constraints": len(statement.constraints)} | sense

    @cached_property
    def _words(self) -> list[tuple[str, list[str] | None]]:
        return self.statement.variables.words()

    def by_name(self, solution: ArrayLike) -> dict[str, Any]:
        pairs = zip(self._words, self.checked(solution), strict=True)
        return {name: symbols[value] if symbols else value for (name, symbols), value in pairs}

    def violated(self, solution: ArrayLike) -> Iterator[str]:
        statement = self.statement
        values = self.checked(solution)
        named = list(self.by_name(solution).items())
        for constraint, (element, line) in zip(statement.constraints, statement.origins, strict=True):
            if violations_of(constraint, values, statement.tables):
                scope = list(dict.fromkeys(variables_of(constraint, [])))
                shown = ", ".join("{} = {}".format(*named[each]) for each in scope[:_MOST_NAMED])
                more = f" and {len(scope) - _MOST_NAMED} more" * (len(scope) > _MOST_NAMED)
                yield f"{element} of line {line}" + f", by {shown}{more}" * bool(scope)
        if statement.objective is not None and value_of(statement.objective, values) is None:
            yield "the objective is undefined"

    def format_solution(self, solution: ArrayLike) -> str:
        figures = self.figures(solution)
        return format_instantiation(self.statement.variables, np.array(self.checked(solution)), **figures)

    def read_solution(self, text: Text) -> SolutionFile:
        """An <instantiation>, alone or on the `v` lines of a solver's output, or a plain list of values."""
        if "<" not in text.content:
            with text.blame(text.first_line):
                return SolutionFile(np.array(self.checked(listed_values(text))))
        statement, (text, root) = self.statement, find_instantiation(text)
        constrained = np.zeros(self.size, np.bool_)
        constrained[variables_of(("and", statement.objective, *statement.constraints), [])] = True
        with text.blame(root.line):
            values = assigned(root, statement.variables, self.any_solution(), constrained)
            stated, (violations, objective) = stated_violations(root), self.figures(values).values()
            cost = integer(root.attributes["cost"]) if "cost" in root.attributes else None
        if self.satisfaction:
            return SolutionFile(values, stated)
        claims = [f"The file states {stated} violations, and there are {violations}."] * (
            stated not in (None, violations)
        )
        claims += [f"The file states the objective {cost}, and it is {objective}."] * bool(
            violations and cost not in (None, objective)
        )
        return SolutionFile(values, None if violations else cost, false_claims=tuple(claims))

    def to_arrays(self) -> Arrays:
        statement = self.statement
        places: dict[tuple[tuple[int, int], ...], int] = {}
        numbers = {
            each: places.setdefault(tuple(each.spans), len(places))
            for each in dict.fromkeys(statement.domains)
        }
        model = [list(places), statement.constraints, statement.objective, statement.maximize]
        return {
            "model": _as_bytes(model),
            "domain_numbers": np.array([numbers[each] for each in statement.domains], np.int32),
            "declarations": statement.variables.dump(),
            "origins": _as_bytes(statement.origins),
            **{f"table_{number}": table for number, table in enumerate(statement.tables)},
        }

    @staticmethod
    def restore(name: str, arrays: Arrays) -> "ConstraintModel":
        spans, constraints, objective, maximize = json.loads(arrays["model"].tobytes())
        domains = [Domain(map(tuple, each)) for each in spans]
        statement = Statement(
            Variables.restore(arrays["declarations"]),
            [domains[number] for number in arrays["domain_numbers"].tolist()],
            list(map(_expression, constraints)),
            list(map(tuple, json.loads(arrays["origins"].tobytes()))),
            [arrays[f"table_{number}"] for number in range(sum(key.startswith("table_") for key in arrays))],
            _expression(objective),
            maximize,
        )
        return ConstraintModel(statement, name)


class RankedModel(ConstraintModel):
    """As it is searched: always minimised, and with every feasible assignment ahead of every other."""

    highest_target = INFEASIBLE - 1

    def __init__(self, statement: Statement, name: str) -> None:
        super().__init__(statement, name)
        self.maximize = False

    def cost(self, solution: ArrayLike) -> int:
        violations, objective = self.figures(solution).values()
        return INFEASIBLE + violations if violations else -objective if self.statement.maximize else objective

    def reduction(self) -> Reduction:
        return Reduction(self)


def _as_bytes(values: Any) -> Array:
    """As JSON, in which a variable is its number as text."""
    text = json.dumps(values, separators=(",", ":"), default=lambda variable: str(variable.number))
    return np.frombuffer(text.encode(), np.uint8)


def _expression(stored: Any) -> Any:
    if isinstance(stored, list):
        return (stored[0], *map(_expression, stored[1:]))
    return Variable(int(stored)) if isinstance(stored, str) else stored
