"""The moves of the search. Each is a kind and three numbers, until it is written out for the graph."""

from typing import Any, NamedTuple

import numpy as np

from problems.csp.model.compiling.compiler import CompiledModel
from problems.csp.model.nodes.graph import ANY, HARD, TABLE, Graph, rank_of, source_of
from problems.csp.model.nodes.table import nearest_row
from problems.kernels.jit import U, as_int, inline, subroutine
from problems.kernels.rng import Rng, below, uniform
from problems.kernels.struct import Int8, Int32, Struct
from problems.problem import Array

ASSIGN, SWAP, ROTATE, REVERSE, SHIFT, TWO_OPT, ROW = range(7)
KINDS = 7
Move = tuple[int, int, int, int]


class Searched(Struct):
    """A variable. Its node has the same number."""

    values: int
    lowest: int
    listing: int
    group: Int32
    """The set whose values it may only exchange, or -1."""
    circuit: Int32
    """Its place in `members` as part of a circuit, or -1."""
    first_place: Int32
    end_place: Int32
    first_table: Int32
    end_table: Int32
    free_from: int
    """The step from which it may move again."""
    unsaved: Int8


class Space(NamedTuple):
    variables: Any
    """An array of `Searched`."""
    members: Any
    """The variables of all sets, each set's in order."""
    sets: Array
    """[place in `members`]: where its set starts and ends."""
    places: Array
    """Each variable's places in `members`, its group's first."""
    tables: Array
    """Each variable's arcs to the tables that it must match."""
    move: Array


def new_space(model: CompiledModel) -> Space:
    variables = Searched.array(len(model.domains))
    lengths = np.array([len(each) for each, _ in model.sets], np.int64)
    variables["values"], variables["lowest"] = (
        [getattr(each, key) for each in model.domains] for key in ("size", "low")
    )
    variables["listing"], variables["group"], variables["circuit"] = model.listings, -1, -1
    members, ends = np.array([node for each, _ in model.sets for node in each], np.int64), np.cumsum(lengths)
    for number, (each, is_circuit) in enumerate(model.sets):
        if number < len(model.groups):
            variables["group"][each] = number
        if is_circuit:
            variables["circuit"][each] = np.arange(ends[number] - len(each), ends[number])
    places = np.argsort(members, kind="stable")
    variables["end_place"] = np.searchsorted(members[places], np.arange(len(variables)), "right")
    variables["first_place"][1:] = variables["end_place"][:-1]
    sets = np.repeat(np.column_stack([ends - lengths, ends]), lengths, axis=0)
    nodes, tables = model.graph.nodes, _arcs_to_tables(model.graph, len(variables))
    for end in ("first", "end"):
        variables[f"{end}_table"] = np.searchsorted(tables, nodes[f"{end}_arc"][: len(variables)])
    return Space(variables, members, sets, places, tables, np.zeros(2 * len(variables) + 8, np.int64))


def _arcs_to_tables(graph: Graph, variables: int) -> Array:
    """Those from variables to tables whose columns are all different, and fit in the bits of one word."""
    nodes = graph.nodes
    suits = (nodes["kind"] == TABLE) & (nodes["role"] == HARD) & (nodes["inputs"] < 64)
    for number in np.flatnonzero(suits):
        first, count = nodes["first"][number], nodes["inputs"][number]
        suits[number] = len(set(graph.inputs["node"][first : first + count].tolist())) == count
    return np.flatnonzero(suits[graph.arcs["node"][: nodes["end_arc"][variables - 1]]])


@inline
def value_at(graph: Graph, variable: Searched, index: int) -> int:
    return variable.lowest + index if variable.listing < 0 else graph.numbers[U(variable.listing + index)]


@inline
def index_near(graph: Graph, variable: Searched, value: int) -> int:
    if variable.listing < 0:
        return min(max(value, variable.lowest) - variable.lowest, variable.values - 1)
    return rank_of(graph.numbers, variable.listing, variable.values, value)


@inline
def _offset(rng: Rng, most: int) -> int:
    """Up or down, and as likely in each power of two."""
    return as_int((most + 1.0) ** uniform(rng)) * (2 * below(rng, 2) - 1)


@inline
def _holder(graph: Graph, space: Space, place: int, value: int, rng: Rng) -> int:
    """The place in the same set of a variable that has this value, or else any."""
    first, end = space.sets[place, 0], space.sets[place, 1]
    at = first + below(rng, end - first)
    for _ in range(0 if value == ANY else end - first):
        if graph.cells[U(space.members[U(at)])] == value:
            break
        at = at + 1 if at + 1 < end else first
    graph.totals.work += (end - first) * (value != ANY) // 16
    return at


@inline
def _successor(graph: Graph, space: Space, place: int) -> int:
    """In a circuit."""
    first, end = space.sets[place, 0], space.sets[place, 1]
    return min(max(first + graph.cells[space.members[place]], first), end - 1)


@inline
def choices(space: Space, number: int, kind: int) -> int:
    """How many moves of a kind a variable has, or 0 if the kind is not for it."""
    variable = space.variables[number]
    if kind == ASSIGN or kind == ROW:
        return variable.values * (
            variable.group < 0 and (kind == ASSIGN or variable.first_table < variable.end_table)
        )
    if variable.first_place == variable.end_place or (kind == TWO_OPT and variable.circuit < 0):
        return 0
    place = space.places[variable.first_place]
    return space.sets[place, 1] - space.sets[place, 0]


@inline
def propose(
    graph: Graph, space: Space, number: int, wanted: int, kind: int, turn: int, index: int, rng: Rng
) -> Move:
    """A move for a variable that should take `wanted`. `index` names one of all its choices, or is -1."""
    variable = space.variables[number]
    if kind == ASSIGN or kind == ROW:
        if index < 0:
            aimed = wanted != ANY and (turn == 0 or below(rng, 2) == 0)
            index = index_near(graph, variable, wanted if aimed else graph.cells[number])
            if turn or not aimed:
                index = index + _offset(rng, variable.values) if below(rng, 4) else -1
            index = index if 0 <= index < variable.values else below(rng, variable.values)
        return kind, number, value_at(graph, variable, index), 0
    sets = variable.end_place - variable.first_place
    own = index >= 0 or (variable.group >= 0 and (kind != SWAP or turn == 0 or below(rng, 2) == 0))
    place = space.places[variable.first_place + (0 if own else below(rng, sets))]
    if variable.circuit >= 0 and (kind == TWO_OPT or kind == ROTATE):
        place, index = as_int(variable.circuit), -1
    if index >= 0:
        other = space.sets[place, 0] + index
    elif turn and (kind == REVERSE or kind == SHIFT) and below(rng, 4) == 0:
        # Up to an end, it parts only one pair of neighbours.
        other = space.sets[place, 0] if below(rng, 2) else space.sets[place, 1] - 1
    elif turn and wanted != ANY and kind == SWAP and variable.group >= 0 and own and below(rng, 2):
        other = _holder(graph, space, place, wanted + _offset(rng, abs(wanted - graph.cells[number])), rng)
    else:
        other = _holder(graph, space, place, ANY if turn else wanted, rng)
    if kind == SWAP:
        return SWAP, number, space.members[other], 0
    if kind == ROTATE:
        third = _holder(graph, space, place, ANY, rng)
        if variable.circuit >= 0 and below(rng, 4):  # The few nodes after this one go elsewhere.
            third = place
            for _ in range(1 + below(rng, 3)):
                third = _successor(graph, space, third)
            other, third = third, other
        return ROTATE, number, space.members[other], space.members[third]
    return kind, place, other, 0


@inline
def with_row(graph: Graph, space: Space, move: Move, step: int, rng: Rng) -> Move:
    """For a variable and its new value: one of its tables, and the nearest row there that has the value."""
    (_, number, value, _), variable, held = move, space.variables[move[1]], 0
    arc = space.tables[variable.first_table + below(rng, variable.end_table - variable.first_table)]
    node, old = graph.nodes[graph.arcs[arc].node], graph.cells[number]
    for position in range(node.inputs):
        other = source_of(graph, node, position)
        if other == number or other >= len(space.variables) or space.variables[other].free_from > step:
            held |= 1 << position
    graph.cells[number] = value
    row = nearest_row(graph, node, below(rng, node.a), below(rng, 64), 0, held)[1]
    graph.cells[number], graph.totals.work = old, graph.totals.work + node.work
    return ROW, as_int(arc), row, value


@inline
def _row(graph: Graph, space: Space, arc: int, row: int, value: int) -> int:
    node, length = graph.nodes[graph.arcs[arc].node], 0
    for position in range(node.inputs * (row >= 0)):
        number, entry = source_of(graph, node, position), graph.numbers[node.b + row * node.inputs + position]
        entry = value if number == source_of(graph, node, graph.arcs[arc].position) else entry
        if entry != ANY and entry != graph.cells[number]:
            if space.variables[number].group >= 0:
                return 0
            length = _note(space, length, number, entry)
    return length


@inline
def _note(space: Space, length: int, number: int, value: int) -> int:
    space.move[U(2 * length)], space.move[U(2 * length + 1)] = number, value
    return length + 1


@inline
def _two_opt(graph: Graph, space: Space, start: int, goal: int) -> int:
    """`start` goes on to `goal`, and the path that was between them is reversed."""
    members, first, at = space.members, space.sets[start, 0], _successor(graph, space, start)
    length, before = _note(space, 0, members[start], goal - first), _successor(graph, space, goal)
    while at != start and length < space.sets[start, 1] - first:
        length = _note(space, length, members[at], before - first)
        if at == goal:
            return length
        before, at = at, _successor(graph, space, at)
    return 0


@subroutine
def write_out(graph: Graph, space: Space, move: Move, step: int) -> int:
    """Into `space.move`. Returns its length, or 0 if it is not allowed or changes nothing."""
    (kind, one, other, third), cells, members, length = move, graph.cells, space.members, 0
    if kind == ASSIGN:
        return _note(space, 0, one, other) * (cells[U(one)] != other)
    if kind == SWAP:
        length = _note(space, _note(space, 0, one, cells[U(other)]), other, cells[U(one)])
    elif kind == ROTATE and one != other != third != one:
        length = _note(space, _note(space, 0, one, cells[other]), other, cells[third])
        length = _note(space, length, third, cells[one])
    elif kind == TWO_OPT:
        length = _two_opt(graph, space, one, other)
    elif kind == ROW:
        length = _row(graph, space, one, other, third)
    elif kind != ROTATE:
        way = 1 if other > one else -1
        for at in range(one, other + way, way):
            source = one + other - at if kind == REVERSE else one if at == other else at + way
            length = _note(space, length, members[U(at)], cells[U(members[U(source)])])
    if length == 0:
        return 0
    group, changed = space.variables[space.move[0]].group, False
    for at in range(length):
        number, value = space.move[U(2 * at)], space.move[U(2 * at + 1)]
        variable = space.variables[U(number)]
        if value != cells[U(number)]:
            changed = True
            known = value_at(graph, variable, index_near(graph, variable, value)) == value
            if not known or variable.group != group or variable.free_from > step:
                return 0
    return length * changed
