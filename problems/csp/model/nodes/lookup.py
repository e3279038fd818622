"""Any function of a few narrow inputs, as an array with an axis for each."""

from collections.abc import Sequence

import numpy as np

from problems.csp.model.nodes.builder import Builder, Spec
from problems.csp.model.nodes.graph import ANY, LOOKUP, Graph, Node
from problems.kernels.jit import U, as_int, inline
from problems.kernels.rng import Rng, below
from problems.problem import Array


def shape_of(builder: Builder, nodes: Sequence[int]) -> list[int]:
    return [builder.highs[node] - builder.lows[node] + 1 for node in nodes]


def lookup_spec(builder: Builder, array: Array) -> tuple[Spec, int, int]:
    """It lacks the inputs, and comes with its bounds."""
    strides = tuple(int(np.prod(array.shape[axis + 1 :])) for axis in range(array.ndim))
    return Spec(LOOKUP, (), strides, constants=builder.store(array)), int(array.min()), int(array.max())


@inline
def _place(graph: Graph, node: Node) -> int:
    place = as_int(node.constants)
    for position in range(node.inputs):
        link = graph.inputs[U(node.first + position)]
        place += link.factor * (graph.cells[U(link.node)] - graph.nodes[U(link.node)].low)
    return place


@inline
def value(graph: Graph, node: Node) -> int:
    return graph.numbers[U(_place(graph, node))]


@inline
def culprit(graph: Graph, node: Node, wanted: int, rng: Rng) -> tuple[int, int]:
    position, place = below(rng, node.inputs), _place(graph, node)
    link = graph.inputs[node.first + position]
    source, now, best, least = graph.nodes[link.node], graph.cells[link.node], ANY, 2**62
    width, falls = source.high - source.low + 1, wanted < graph.numbers[place]
    start = below(rng, width)
    for offset in range(0 if wanted == ANY else min(width, 512)):
        option = source.low + (start + offset) % width
        short = (graph.numbers[place + (option - now) * link.factor] - wanted) * (1 if falls else -1)
        if option != now and max(short, 0) < least:
            best, least = option, max(short, 0)
            if least == 0:
                break
    return position, best
