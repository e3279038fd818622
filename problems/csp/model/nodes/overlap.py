"""noOverlap for two boxes: the least distance that one must be shifted.

Each box is its origins, then its lengths. `a` is 1 if a box with a length of 0 may be anywhere.
"""

from collections.abc import Sequence

from problems.csp.model.nodes.builder import Builder, Spec
from problems.csp.model.nodes.graph import OVERLAP, Graph, Node, given, source_of
from problems.kernels.jit import inline
from problems.kernels.rng import Rng, below


def add_overlap(builder: Builder, one: Sequence[int], other: Sequence[int], zero_ignored: int) -> int:
    lows, highs, axes = builder.lows, builder.highs, len(one) // 2
    sides = [(first, second, axis) for first, second in ((one, other), (other, one)) for axis in range(axes)]
    most = min(
        highs[first[axis]] + highs[first[axes + axis]] - lows[second[axis]] for first, second, axis in sides
    )
    step = min(highs[one[axis]] + highs[other[axis]] for axis in range(axes, 2 * axes)) / 2
    return builder.add(Spec(OVERLAP, (*one, *other), a=zero_ignored), 0, max(0, most), max(1, step), 1)


@inline
def value(graph: Graph, node: Node) -> int:
    axes, least = node.inputs >> 2, 2**62
    for axis in range(axes):
        one, one_length = given(graph, node, axis), given(graph, node, axes + axis)
        other, other_length = given(graph, node, 2 * axes + axis), given(graph, node, 3 * axes + axis)
        least = min(least, one + one_length - other, other + other_length - one)
        if node.a and (one_length == 0 or other_length == 0):
            return 0
    return max(least, 0)


@inline
def culprit(graph: Graph, node: Node, wanted: int, rng: Rng) -> tuple[int, int]:
    axes = node.inputs >> 2
    this = below(rng, axes) + 2 * axes * below(rng, 2)
    that = (this + 2 * axes) % (4 * axes)
    if below(rng, 4) == 0 and graph.nodes[source_of(graph, node, this + axes)].movable:
        return this + axes, given(graph, node, that) - given(graph, node, this)
    after = below(rng, 2)
    return this, given(graph, node, that) + (
        given(graph, node, that + axes) if after else -given(graph, node, this + axes)
    )
