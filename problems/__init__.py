"""What is solved: instances, their costs, file formats and local searches."""

from typing import TYPE_CHECKING

from problems.errors import InputError, InputWarning
from problems.lazy import lazy_exports

if TYPE_CHECKING:
    from problems.costas.instance import Costas
    from problems.csp.binary import BinaryCsp
    from problems.csp.colouring import Colouring
    from problems.custom.permutation import PermutationProblem
    from problems.custom.sequence import SequenceProblem
    from problems.loader import load
    from problems.problem import Problem
    from problems.qap.instance import Qap
    from problems.tsp.instance import Tsp

__all__ = [
    "BinaryCsp",
    "Colouring",
    "Costas",
    "InputError",
    "InputWarning",
    "PermutationProblem",
    "Problem",
    "Qap",
    "SequenceProblem",
    "Tsp",
    "load",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "BinaryCsp": "problems.csp.binary",
        "Colouring": "problems.csp.colouring",
        "Costas": "problems.costas.instance",
        "PermutationProblem": "problems.custom.permutation",
        "Problem": "problems.problem",
        "Qap": "problems.qap.instance",
        "SequenceProblem": "problems.custom.sequence",
        "Tsp": "problems.tsp.instance",
        "load": "problems.loader",
    },
)
