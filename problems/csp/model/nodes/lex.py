"""Lexicographic order of the first half of the inputs and the second. `a` is 1 if it is strict."""

from collections.abc import Sequence

from problems.csp.model.nodes.builder import Builder, Spec
from problems.csp.model.nodes.graph import LEX, Graph, Node, given
from problems.kernels.jit import inline
from problems.kernels.rng import Rng, below


def add_lex(builder: Builder, nodes: Sequence[int], strict: int) -> int:
    return builder.add(Spec(LEX, tuple(nodes), a=strict), 0, len(nodes) // 2 + 1, len(nodes) / 4, 2)


@inline
def _first_difference(graph: Graph, node: Node) -> int:
    position, half = 0, node.inputs // 2
    while position < half and given(graph, node, position) == given(graph, node, half + position):
        position += 1
    return position


@inline
def value(graph: Graph, node: Node) -> int:
    """The earlier the two go wrong, the greater."""
    position, half = _first_difference(graph, node), node.inputs // 2
    if position == half:
        return node.a
    return (half + 1 - position) * (given(graph, node, position) > given(graph, node, half + position))


@inline
def culprit(graph: Graph, node: Node, wanted: int, rng: Rng) -> tuple[int, int]:
    half, position = node.inputs // 2, _first_difference(graph, node)
    if position == half or below(rng, 2):
        position = below(rng, min(half, position + 1))
    if below(rng, 2):
        return position, given(graph, node, half + position) - below(rng, 2)
    return half + position, given(graph, node, position) + below(rng, 2)
