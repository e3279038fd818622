"""Boolean satisfiability."""

from collections.abc import Iterator
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from problems.csp.dimacs_solutions import format_model, read_model
from problems.csp.instance import MAX_CONSTRAINTS, MAX_VARIABLES, Csp, check_count
from problems.errors import InputError
from problems.problem import Array, Arrays, Reduction, SolutionFile
from problems.reading.text import Text


class Sat(Csp):
    """Each clause with no true literal costs 1.

    Clause c is `literals[starts[c]:starts[c + 1]]`: never empty, and no variable twice. A literal is twice
    its variable plus the value that satisfies it. `empty_clauses` is added to every cost.
    """

    def __init__(
        self, variables: int, starts: Array, literals: Array, empty_clauses: int = 0, name: str = "sat"
    ) -> None:
        self.name, self.size = name, check_count("variables", variables, MAX_VARIABLES, least=0)
        self.sizes = np.full(variables, 2, np.int32)
        self.starts, self.literals = starts.astype(np.int32), literals.astype(np.int32)
        self.empty_clauses = empty_clauses

    @staticmethod
    def from_dimacs(variables: int, numbers: ArrayLike, name: str = "sat") -> "Sat":
        """Clauses as DIMACS has them: 3 is the third variable, -3 its negation, and 0 ends a clause."""
        check_count("variables", variables, MAX_VARIABLES, least=0)
        signed = np.asarray(numbers, np.int64)
        if signed.size and (signed.max() > variables or signed.min() < -variables or signed[-1]):
            raise InputError(f"literals are from -{variables} to {variables}, with a 0 after each clause")
        ends = signed == 0
        count = check_count("clauses", int(ends.sum()), MAX_CONSTRAINTS, least=0)
        signed = signed[~ends]
        keys = np.cumsum(ends)[~ends] * (2 * variables) + 2 * (np.abs(signed) - 1) + (signed > 0)
        keys.sort()
        keys = keys[np.diff(keys, prepend=-1) > 0]
        clauses, literals = np.divmod(keys, 2 * variables)
        lengths = np.bincount(clauses, minlength=count)
        empty, kept = int((lengths == 0).sum()), lengths > 0
        # A clause with a variable and its negation always holds.
        kept[clauses[1:][keys[1:] >> 1 == keys[:-1] >> 1]] = False
        starts = np.concatenate(([0], np.cumsum(lengths[kept])))
        return Sat(variables, starts, literals[kept[clauses]], empty, name)

    def satisfied(self, indices: Array) -> Array:
        return np.logical_or.reduceat(indices[self.literals >> 1] == self.literals & 1, self.starts[:-1])

    def violations(self, indices: Array) -> int:
        return int(np.count_nonzero(~self.satisfied(indices))) + self.empty_clauses

    def violated(self, solution: ArrayLike) -> Iterator[str]:
        yield from repeat("an empty clause", self.empty_clauses)
        for clause in np.flatnonzero(~self.satisfied(self.encode(solution))):
            literals = self.literals[self.starts[clause] : self.starts[clause + 1]]
            yield "the clause " + " ".join(map(str, ((literals >> 1) + 1) * (2 * (literals & 1) - 1)))

    def reduction(self) -> Reduction:
        if self.size:
            return Reduction(self)
        return _WithOneVariable(Sat(1, self.starts, self.literals, self.empty_clauses, self.name))

    def facts(self) -> dict[str, Any]:
        return {"clauses": len(self.starts) - 1 + self.empty_clauses}

    def variable_name(self, variable: int) -> str:
        return f"variable {variable + 1} of {self.size}"

    def read_solution(self, text: Text) -> SolutionFile:
        return read_model(self, text)

    def format_solution(self, solution: ArrayLike) -> str:
        return format_model(self.encode(solution), self.cost(solution))

    def to_arrays(self) -> Arrays:
        counts = {"variables": np.array(self.size), "empty_clauses": np.array(self.empty_clauses)}
        return counts | {"starts": self.starts, "literals": self.literals}


class _WithOneVariable(Reduction):
    """Kernels need one, and a formula may have none."""

    def inward(self, solution: Array) -> Array:
        return np.zeros(1, np.int64)

    def outward(self, solution: Array) -> Array:
        return solution[:0]
