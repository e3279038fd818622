"""Ant-colony search: the problems, the functions that solve them, and their results."""

# ruff: noqa: E402
from typing import TYPE_CHECKING

from colony.own_packages import require_own

require_own("problems")

from colony.errors import RunError
from colony.version import __version__
from problems.errors import InputError, InputWarning
from problems.lazy import lazy_exports

if TYPE_CHECKING:
    from colony.api import hunt, report, resume, solve
    from colony.framework.algorithm import Algorithm
    from colony.result import Progress, Result
    from colony.running.contract import check_algorithm
    from colony.running.merge import merge
    from colony.running.observer import Observer
    from colony.running.verify import verify
    from colony.scipy_style import quadratic_assignment
    from problems import (
        BinaryCsp,
        Colouring,
        Costas,
        PermutationProblem,
        Problem,
        Qap,
        SequenceProblem,
        Tsp,
        load,
    )

__all__ = [
    "Algorithm",
    "BinaryCsp",
    "Colouring",
    "Costas",
    "InputError",
    "InputWarning",
    "Observer",
    "PermutationProblem",
    "Problem",
    "Progress",
    "Qap",
    "Result",
    "RunError",
    "SequenceProblem",
    "Tsp",
    "__version__",
    "check_algorithm",
    "hunt",
    "load",
    "merge",
    "quadratic_assignment",
    "report",
    "resume",
    "solve",
    "verify",
]

__getattr__ = lazy_exports(
    __name__,
    dict.fromkeys(__all__, "problems")
    | dict.fromkeys(("hunt", "report", "resume", "solve"), "colony.api")
    | dict.fromkeys(("Progress", "Result"), "colony.result")
    | {
        "Algorithm": "colony.framework.algorithm",
        "check_algorithm": "colony.running.contract",
        "Observer": "colony.running.observer",
        "merge": "colony.running.merge",
        "quadratic_assignment": "colony.scipy_style",
        "verify": "colony.running.verify",
    },
)


def __dir__() -> list[str]:
    return __all__
