"""Keeps the best solution of a run whose directory can no longer be written."""

import os
import tempfile
from contextlib import suppress

from colony.exchange.ledger import Best
from problems.problem import Problem

_LONGEST_SHOWN = 200


def rescue(problem: Problem, best: Best) -> str:
    """The end of an error's line: the solution itself, or the temporary file that holds a long one."""
    if problem.size > _LONGEST_SHOWN:
        with suppress(OSError):
            descriptor, path = tempfile.mkstemp(prefix="colony-best-", suffix=".txt")
            try:
                with open(descriptor, "w", encoding="utf-8") as file:
                    file.write(problem.format_solution(best.solution))
            except OSError:
                os.unlink(path)
            else:
                return f"the best solution, of cost {best.cost}, is in {path}"
    return f"the best solution, of cost {best.cost}, is {best.solution.tolist()}"
