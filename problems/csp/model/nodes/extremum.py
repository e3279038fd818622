"""The maximum or the minimum. A disjunction's degree is the least of its parts' degrees."""

from collections.abc import Sequence

from problems.csp.model.nodes.builder import Builder, Spec
from problems.csp.model.nodes.graph import ANY, EXTREMUM, Graph, Node, given, source_of
from problems.kernels.jit import inline
from problems.kernels.rng import Rng, below


def add_extremum(builder: Builder, nodes: Sequence[int], greatest: bool) -> int:
    pick, sign = (max, 1) if greatest else (min, -1)
    low, high = (pick(ends[node] for node in nodes) for ends in (builder.lows, builder.highs))
    kept = sorted({node for node in nodes if builder.highs[node] >= low and builder.lows[node] <= high})
    if len(kept) == 1:
        return kept[0]
    return builder.add(
        Spec(EXTREMUM, tuple(kept), a=sign), low, high, builder.mean_step(kept), len(kept) // 4
    )


@inline
def is_affected(node: Node, extreme: int, old: int, new: int) -> bool:
    return old == extreme or (new - extreme) * node.a > 0


@inline
def value(graph: Graph, node: Node) -> int:
    extreme = given(graph, node, 0) * node.a
    for position in range(1, node.inputs):
        extreme = max(extreme, given(graph, node, position) * node.a)
    return extreme * node.a


@inline
def culprit(graph: Graph, node: Node, wanted: int, rng: Rng) -> tuple[int, int]:
    """To go inwards, every input that is beyond `wanted` must move. To go outwards, any one may."""
    extreme, chosen, seen = value(graph, node), 0, 0
    for position in range(node.inputs):
        now, movable = given(graph, node, position), graph.nodes[source_of(graph, node, position)].movable
        if movable and (wanted == ANY or (wanted - extreme) * node.a >= 0 or (now - wanted) * node.a > 0):
            seen += 1
            chosen = position if below(rng, seen) == 0 else chosen
    return chosen, wanted
