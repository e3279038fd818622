"""Whether an input has one particular value."""

from problems.csp.model.nodes.builder import Builder, Spec
from problems.csp.model.nodes.graph import ANY, EQUALS, Graph, Node, given
from problems.kernels.jit import as_int, inline
from problems.kernels.rng import Rng


def add_equals(builder: Builder, node: int, value: int) -> int:
    low, high = builder.lows[node], builder.highs[node]
    return builder.add(Spec(EQUALS, (node,), a=value), int(low == high == value), int(low <= value <= high))


@inline
def value(graph: Graph, node: Node) -> int:
    return as_int(given(graph, node, 0) == node.a)


@inline
def culprit(graph: Graph, node: Node, wanted: int, rng: Rng) -> tuple[int, int]:
    return 0, ANY if value(graph, node) else node.a
