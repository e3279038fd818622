"""Graph colouring."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from problems.csp.binary import BinaryCsp
from problems.csp.dimacs_solutions import format_colours, read_colours
from problems.csp.instance import MAX_CONSTRAINTS, check_count
from problems.csp.network import MAX_DOMAIN, Network, check_shape
from problems.errors import InputError
from problems.problem import Arrays, SolutionFile
from problems.reading.text import Text


class Colouring(BinaryCsp):
    """Each edge whose ends have one colour costs 1, however often it is listed. Vertices count from 0."""

    def __init__(self, vertices: int, edges: ArrayLike, colors: int, name: str = "graph") -> None:
        self.colors = check_count("colours", colors, MAX_DOMAIN)
        check_shape(vertices, self.colors)
        ends = np.sort(np.asarray(edges, np.int64).reshape(-1, 2), axis=1)
        if ends.size and (ends.min() < 0 or ends.max() >= vertices or (ends[:, 0] == ends[:, 1]).any()):
            raise InputError(f"an edge joins two different vertices of 0..{vertices - 1}")
        keys = np.unique(ends[:, 0] * vertices + ends[:, 1])
        check_count("edges", len(keys), MAX_CONSTRAINTS, least=0)
        network = Network(
            sizes=np.full(vertices, colors, np.int32),
            scopes=np.column_stack(np.divmod(keys, vertices)).astype(np.int32),
            relations=np.zeros(len(keys), np.int32),
            tables=np.eye(colors, dtype=np.uint8).reshape(1, colors, colors),
            unary=np.zeros((vertices, colors), np.int32),
        )
        super().__init__(network, name)

    def variable_name(self, variable: int) -> str:
        return f"vertex {variable + 1} of {self.size} ({self.colors} colours)"

    def facts(self) -> dict[str, Any]:
        return {"edges": len(self.scopes), "colors": self.colors}

    def read_solution(self, text: Text) -> SolutionFile:
        return read_colours(self, text)

    def format_solution(self, solution: ArrayLike) -> str:
        return format_colours(self.encode(solution), self.cost(solution))

    def to_arrays(self) -> Arrays:
        return {"vertices": np.array(self.size), "edges": self.scopes, "colors": np.array(self.colors)}
