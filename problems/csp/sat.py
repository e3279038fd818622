"""Boolean satisfiability."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from problems.csp.dimacs_solutions import format_model, read_model
from problems.csp.instance import MAX_CONSTRAINTS, MAX_VARIABLES, Csp, check_count
from problems.errors import InputError
from problems.problem import Array, Arrays, SolutionFile
from problems.reading.text import Text


class Sat(Csp):
    """Each clause with no true literal costs 1.

    Clause c is `literals[starts[c]:starts[c + 1]]`: never empty, and no variable twice. A literal is twice
    its variable plus the value that satisfies it. `empty_clauses` is added to every cost.
    """

    def __init__(
        self, variables: int, starts: Array, literals: Array, empty_clauses: int = 0, name: str = "sat"
    ) -> None:
        self.name, self.size = name, check_count("variables", variables, MAX_VARIABLES)
        self.sizes = np.full(variables, 2, np.int32)
        self.starts, self.literals = starts.astype(np.int32), literals.astype(np.int32)
        self.empty_clauses = empty_clauses

    @staticmethod
    def from_dimacs(variables: int, numbers: ArrayLike, name: str = "sat") -> "Sat":
        """Clauses as DIMACS has them: 3 is the third variable, -3 its negation, and 0 ends a clause."""
        check_count("variables", variables, MAX_VARIABLES)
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

    def violations(self, indices: Array) -> int:
        true = indices[self.literals >> 1] == self.literals & 1
        satisfied = np.logical_or.reduceat(true, self.starts[:-1])
        return int(np.count_nonzero(~satisfied)) + self.empty_clauses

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
