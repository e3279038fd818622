"""Instances for `colony compile`."""

from collections.abc import Sequence

import numpy as np

from problems.csp.binary import BinaryCsp
from problems.csp.colouring import Colouring, FewestColours
from problems.csp.graph import Graph
from problems.csp.model.domain import Domain
from problems.csp.model.instance import ConstraintModel
from problems.csp.model.statement import Statement
from problems.csp.queens import Queens
from problems.csp.sat import Sat
from problems.csp.xcsp3.expressions import Variable
from problems.csp.xcsp3.variables import Variables
from problems.problem import Problem


def samples() -> Sequence[Problem]:
    rng = np.random.default_rng(0)
    ring = Graph(150, [(vertex, (vertex + 1) % 150) for vertex in range(150)])
    dense = Graph(9, np.argwhere(np.tri(9, k=-1)))
    tables = [BinaryCsp.from_tables([size] * 2, {(0, 1): rng.random((size, size)) < 0.5}) for size in (8, 40)]
    model = Statement(
        Variables(), [Domain([(0, 3)])] * 3, [("lt", *map(Variable, range(3)))], [("sample", 0)]
    )
    return [
        *tables,
        ConstraintModel(model, "sample"),
        Colouring(ring, 3),
        FewestColours(dense),
        Queens(8),
        Sat.from_dimacs(2, [1, -2, 0]),
    ]
