"""The item at an index, which is the first input. An index out of range counts as the nearest in range."""

from collections.abc import Sequence

from problems.csp.model.nodes.builder import Builder, Spec
from problems.csp.model.nodes.graph import ANY, ELEMENT, Graph, Node, given, source_of
from problems.kernels.jit import inline
from problems.kernels.rng import Rng, below


def add_element(builder: Builder, index: int, items: Sequence[int]) -> int:
    first, last = (min(max(end[index], 0), len(items) - 1) for end in (builder.lows, builder.highs))
    if len(reached := set(items[first : last + 1])) == 1:
        return items[first]
    low, high = min(builder.lows[node] for node in reached), max(builder.highs[node] for node in reached)
    return builder.add(Spec(ELEMENT, (index, *items)), low, high)


@inline
def selected(graph: Graph, node: Node) -> int:
    return 1 + min(max(given(graph, node, 0), 0), node.inputs - 2)


@inline
def value(graph: Graph, node: Node) -> int:
    return given(graph, node, selected(graph, node))


@inline
def culprit(graph: Graph, node: Node, wanted: int, rng: Rng) -> tuple[int, int]:
    position, items = selected(graph, node), node.inputs - 1
    if below(rng, 2) and graph.nodes[source_of(graph, node, position)].movable:
        return position, wanted
    best, least, start = ANY, 2**62, below(rng, items)
    for offset in range(0 if wanted == ANY else min(items, 256)):
        index = (start + offset) % items
        if index + 1 != position and abs(given(graph, node, index + 1) - wanted) < least:
            best, least = index, abs(given(graph, node, index + 1) - wanted)
    return 0, best
