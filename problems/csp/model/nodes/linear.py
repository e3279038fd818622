"""A weighted sum, and how it lies to an interval. Comparisons, counts and clauses all come down to it."""

from collections.abc import Mapping

from problems.csp.model.nodes.builder import Builder, Spec, require_fit
from problems.csp.model.nodes.graph import ANY, LINEAR, Graph, Node, put
from problems.kernels.jit import U, as_int, inline
from problems.kernels.rng import Rng, below

CLAMPED, DISTANCE, INSIDE, OUTSIDE = range(4)
"""The sum moved into the interval `a..b`, its distance from it, or whether it is in it, or not."""


def bounds(builder: Builder, terms: Mapping[int, int], constant: int) -> tuple[int, int]:
    low = high = constant
    for node, factor in terms.items():
        one, other = factor * builder.lows[node], factor * builder.highs[node]
        low, high = (low + one, high + other) if factor > 0 else (low + other, high + one)
    return low, high


def add_linear(
    builder: Builder, terms: Mapping[int, int], constant: int, mode: int, least: int, most: int
) -> int:
    low, high = bounds(builder, terms, constant)
    require_fit(low, high)
    nodes = tuple(sorted(terms))
    factors = tuple([terms[node] for node in nodes])
    require_fit(min(factors, default=0), max(factors, default=0))
    step = sum([abs(terms[node]) * builder.steps[node] for node in nodes]) / max(1, len(nodes))
    meets, always = low <= most and least <= high, least <= low and high <= most
    if mode == CLAMPED:
        low_out, high_out = (min(max(end, least), most) for end in (low, high))
    elif mode == DISTANCE:
        low_out, high_out = max(0, least - high, low - most), max(0, least - low, high - most)
    else:
        low_out, high_out = (int(always), int(meets)) if mode == INSIDE else (int(not meets), int(not always))
    start = constant + sum([terms[node] * builder.lows[node] for node in nodes])
    ends = (max(least, low), min(most, high)) if meets else (least, most)
    # `constants` only tells apart two sums that differ in their constant.
    spec = Spec(LINEAR, nodes, factors, mode, *ends, builder.store([constant]) if constant else -1)
    return builder.add(spec, low_out, high_out, step, own=[start])


@inline
def value(graph: Graph, node: Node) -> int:
    total = graph.cells[U(node.own)] + node.pending
    put(graph, node.own, total)
    node.pending, nearest = 0, min(max(total, node.a), node.b)
    if node.mode == DISTANCE:
        return abs(total - nearest)
    return nearest if node.mode == CLAMPED else as_int((total == nearest) == (node.mode == INSIDE))


@inline
def _wanted_change(node: Node, total: int, wanted: int, rng: Rng) -> int:
    gap = min(max(total, node.a), node.b) - total
    if node.mode == CLAMPED:
        return wanted - total
    if gap and (node.mode != DISTANCE or wanted == 0):
        return gap
    if gap and below(rng, 2):
        return (abs(gap) - wanted) * (1 if gap > 0 else -1)
    beyond = wanted if node.mode == DISTANCE else 1
    return node.b + beyond - total if below(rng, 2) else node.a - beyond - total


@inline
def culprit(graph: Graph, node: Node, wanted: int, rng: Rng) -> tuple[int, int]:
    position = below(rng, node.inputs)
    change = 0 if wanted == ANY else _wanted_change(node, graph.cells[node.own], wanted, rng)
    for attempt in range(node.inputs + 6 if change else 0):
        link = graph.inputs[U(node.first + position)]
        source = graph.nodes[U(link.node)]
        now = graph.cells[U(link.node)]
        rises = (change > 0) == (link.factor > 0)
        room = source.high - now if rises else now - source.low
        if room > 0 and source.movable:
            amount = 1 + (abs(change) - 1) // abs(link.factor)
            return position, now + amount if rises else now - amount
        position = (
            below(rng, node.inputs) if attempt < 6 else position + 1 if position + 1 < node.inputs else 0
        )
        graph.totals.work += attempt & 1
    return position, ANY
