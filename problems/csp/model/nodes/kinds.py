"""Calls the module of a node's kind."""

from problems.csp.model.nodes import (
    arithmetic,
    automaton,
    circuit,
    cumulative,
    distinct,
    element,
    equals,
    extremum,
    lex,
    linear,
    lookup,
    overlap,
    table,
)
from problems.csp.model.nodes.graph import (
    ANY,
    ARITHMETIC,
    AUTOMATON,
    CUMULATIVE,
    DISTINCT,
    ELEMENT,
    EQUALS,
    EXTREMUM,
    LEX,
    LINEAR,
    LOOKUP,
    OVERLAP,
    TABLE,
    Graph,
    Node,
)
from problems.kernels.jit import U, inline
from problems.kernels.rng import Rng, below


@inline
def value_of(graph: Graph, node: Node) -> int:
    kind = node.kind
    if kind == LINEAR:
        return linear.value(graph, node)
    if kind == EQUALS:
        return equals.value(graph, node)
    if kind == LOOKUP:
        return lookup.value(graph, node)
    if kind == EXTREMUM:
        return extremum.value(graph, node)
    if kind == DISTINCT:
        return distinct.value(graph, node)
    if kind == ARITHMETIC:
        return arithmetic.value(graph, node)
    if kind == ELEMENT:
        return element.value(graph, node)
    if kind == OVERLAP:
        return overlap.value(graph, node)
    if kind == TABLE:
        return table.value(graph, node)
    if kind == LEX:
        return lex.value(graph, node)
    if kind == CUMULATIVE:
        return cumulative.value(graph, node)
    if kind == AUTOMATON:
        return automaton.value(graph, node)
    return circuit.value(graph, node)


@inline
def culprit_of(graph: Graph, node: Node, wanted: int, rng: Rng) -> tuple[int, int]:
    kind = node.kind
    if kind == LINEAR:
        return linear.culprit(graph, node, wanted, rng)
    if kind == EQUALS:
        return equals.culprit(graph, node, wanted, rng)
    if kind == LOOKUP:
        return lookup.culprit(graph, node, wanted, rng)
    if kind == EXTREMUM:
        return extremum.culprit(graph, node, wanted, rng)
    if kind == DISTINCT:
        return distinct.culprit(graph, node, wanted, rng)
    if kind == ARITHMETIC:
        return arithmetic.culprit(graph, node, wanted, rng)
    if kind == ELEMENT:
        return element.culprit(graph, node, wanted, rng)
    if kind == OVERLAP:
        return overlap.culprit(graph, node, wanted, rng)
    if kind == TABLE:
        return table.culprit(graph, node, wanted, rng)
    if kind == LEX:
        return lex.culprit(graph, node, wanted, rng)
    if kind == CUMULATIVE:
        return cumulative.culprit(graph, node, wanted, rng)
    if kind == AUTOMATON:
        return automaton.culprit(graph, node, wanted, rng)
    return below(rng, node.inputs), ANY


@inline
def notice(graph: Graph, number: int, position: int, factor: int, old: int, new: int) -> bool:
    """Tell a node that an input has changed. Returns whether its own number might."""
    node = graph.nodes[U(number)]
    if node.kind == LINEAR:
        node.pending += factor * (new - old)
    elif node.kind == DISTINCT and position < node.b:
        distinct.notice(graph, node, old, new)
    elif node.kind == EXTREMUM:
        return extremum.is_affected(node, graph.cells[U(number)], old, new)
    elif node.kind == ELEMENT:
        return position == 0 or position == element.selected(graph, node)
    return True
