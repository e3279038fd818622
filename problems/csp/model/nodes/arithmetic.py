"""Products, quotients, remainders and powers. Where one is undefined, it gives some value in its bounds."""

from problems.csp.model.nodes.builder import Builder, Spec
from problems.csp.model.nodes.graph import ANY, ARITHMETIC, Graph, Node, given, source_of
from problems.kernels.jit import inline
from problems.kernels.rng import Rng, below

OPERATORS = ("mul", "div", "mod", "pow")
_MUL, _DIV, _MOD, _POW = range(4)


def add_arithmetic(builder: Builder, name: str, one: int, other: int) -> int:
    xs, ys = ((builder.lows[node], builder.highs[node]) for node in (one, other))
    largest = max(map(abs, xs))
    if name == "mul":
        ends = [abs(x * y) if one == other else x * y for x in xs for y in ys] + [0] * (one == other)
        one, other = sorted((one, other))
    elif name == "div":
        ends = [xs[0] // ys[1], xs[1] // ys[0]] if xs[0] >= 0 and ys[0] > 0 else [-largest, largest]
    elif name == "mod":
        most = max(1, *map(abs, ys)) - 1
        ends = [max(min(xs[0], 0), -most), min(max(xs[1], 0), most)]
    else:
        most = max(1, largest ** min(max(ys[1], 0), 64))
        ends = [-most * (xs[0] < 0), most]
    return builder.add(Spec(ARITHMETIC, (one, other), mode=OPERATORS.index(name)), min(ends), max(ends))


@inline
def value(graph: Graph, node: Node) -> int:
    x, y = given(graph, node, 0), given(graph, node, 1)
    if node.mode == _MUL:
        return x * y
    if node.mode == _POW:
        power = 1
        for _ in range(y if abs(x) > 1 or y == 0 else 2 - (y & 1)):
            power *= x
        return 0 if y < 0 and abs(x) > 1 else power
    quotient = abs(x) // max(1, abs(y)) * (1 if (x < 0) == (y < 0) else -1)
    return 0 if y == 0 else quotient if node.mode == _DIV else x - y * quotient


@inline
def culprit(graph: Graph, node: Node, wanted: int, rng: Rng) -> tuple[int, int]:
    position = below(rng, 2)
    if not graph.nodes[source_of(graph, node, position)].movable:
        position = 1 - position
    this, other = given(graph, node, position), given(graph, node, 1 - position)
    if wanted == ANY or node.mode == _POW:
        return position, ANY
    if node.mode == _MUL:
        if other:
            return position, wanted // other
        return 1 - position, wanted // this if this else ANY
    if position or not other:
        return position, ANY
    return 0, wanted * other + this % other if node.mode == _DIV else this - this % other + wanted
