"""Graph colouring: with a given number of colours, or with the fewest."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from problems.csp.binary import BinaryCsp
from problems.csp.colouring_files import format_colouring, read_colouring
from problems.csp.graph import Graph
from problems.csp.instance import check_count
from problems.csp.network import MAX_DOMAIN, Network, check_shape
from problems.errors import InputError
from problems.lazy import resolve
from problems.problem import Array, Arrays, Cost, Problem, SolutionFile, as_integers
from problems.reading.text import Text


class Colouring(BinaryCsp):
    """Each edge whose ends have one colour costs 1, however often it is listed. See `from_graph`."""

    def __init__(self, graph: Graph, colors: int, name: str = "graph") -> None:
        self.graph, self.colors = graph, check_count("colours", colors, MAX_DOMAIN)
        check_shape(graph.size, self.colors)
        network = Network(
            sizes=np.full(graph.size, colors, np.int32),
            scopes=graph.edges,
            relations=np.zeros(len(graph.edges), np.int32),
            tables=np.eye(colors, dtype=np.uint8).reshape(1, colors, colors),
            unary=np.zeros((graph.size, colors), np.int32),
        )
        super().__init__(network, name)

    @staticmethod
    def from_graph(graph: Any, colors: int | None = None, *, name: str = "graph") -> Problem:
        """`graph` is a networkx graph, a list or DataFrame of pairs, a dict of neighbours, or a matrix.

        Without `colors`, the problem is to use the fewest, and the cost is their number.
        """
        graph = graph if isinstance(graph, Graph) else Graph.of(graph)
        return FewestColours(graph, name) if colors is None else Colouring(graph, colors, name)

    def variable_name(self, variable: int) -> str:
        return f"{self.graph.vertex(variable)} of {self.size} ({self.colors} colours)"

    def violated(self, solution: ArrayLike) -> Iterator[str]:
        return self.graph.violated(self.encode(solution))

    def by_name(self, solution: ArrayLike) -> dict[str, Any] | None:
        return self.graph.by_name(self.encode(solution))

    def figures(self, solution: ArrayLike) -> dict[str, Any]:
        return self.graph.figures(self.encode(solution))

    def facts(self) -> dict[str, Any]:
        return {"edges": len(self.scopes), "colors": self.colors}

    def read_solution(self, text: Text) -> SolutionFile:
        return read_colouring(self.graph, text, self.colors)

    def format_solution(self, solution: ArrayLike) -> str:
        return format_colouring(self.graph, self.encode(solution))

    def to_arrays(self) -> Arrays:
        return self.graph.to_arrays() | {"colors": np.array(self.colors)}


class FewestColours(Problem):
    """The cost is the number of colours that are used. It is infinite if an edge's ends have the same."""

    kind = "colouring"

    def __init__(self, graph: Graph, name: str = "graph") -> None:
        self.graph, self.name, self.size = graph, name, graph.size

    @cached_property
    def _greedy(self) -> tuple[Array, int]:
        return resolve("problems.csp.greedy_colouring:colouring_and_bound")(self.graph)

    @property
    def lower_bound(self) -> Cost:  # type: ignore[override]
        return self._greedy[1]

    def any_solution(self) -> Array:
        return self._greedy[0]

    def cost(self, solution: ArrayLike) -> Cost:
        return self.figures(solution)["colors"] or math.inf

    def violated(self, solution: ArrayLike) -> Iterator[str]:
        return self.graph.violated(self._checked(solution))

    def by_name(self, solution: ArrayLike) -> dict[str, Any] | None:
        return self.graph.by_name(self._checked(solution))

    def figures(self, solution: ArrayLike) -> dict[str, Any]:
        return self.graph.figures(self._checked(solution))

    def facts(self) -> dict[str, Any]:
        return {"edges": len(self.graph.edges)}

    def read_solution(self, text: Text) -> SolutionFile:
        return read_colouring(self.graph, text, None)

    def format_solution(self, solution: ArrayLike) -> str:
        return format_colouring(self.graph, self._checked(solution))

    def to_arrays(self) -> Arrays:
        return self.graph.to_arrays()

    def _checked(self, solution: ArrayLike) -> Array:
        colours = as_integers(solution, self.size)
        if colours.min() < 0:
            raise InputError(f"colours count from 0, so {colours.min()} is none")
        return colours
