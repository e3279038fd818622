"""The search: pick a violated constraint, trace it back to variables, and try moves for those.

If no move gains, a chain of moves may: each repairs what the last one broke. If that fails too, the
constraint's weight rises. The objective is a constraint whose bound falls with each feasible assignment.
"""

from typing import NamedTuple

import numpy as np

from problems.csp.model.nodes.graph import ANY, Graph, source_of
from problems.csp.model.nodes.kinds import culprit_of
from problems.csp.model.search.moves import (
    ASSIGN,
    KINDS,
    ROW,
    SWAP,
    Move,
    Space,
    choices,
    index_near,
    propose,
    with_row,
    write_out,
)
from problems.csp.model.search.propagation import propagate, undo
from problems.kernels.jit import U, as_int, inline, kernel, subroutine
from problems.kernels.rng import Rng, below, uniform
from problems.kernels.struct import Struct
from problems.problem import Array

_LOCKED = 2**62
_NO_MOVE = (-1, 0, 0, 0)


class Tactics(Struct):
    traces: int
    """Variables looked at in a step."""
    tries: int
    """Traces made to find each, if it must be one that could satisfy the constraint alone."""
    rivals: int
    """The heaviest of this many violated constraints has its turn."""
    width: int
    """Moves tried for each."""
    chains: float
    """The share of steps that may start a chain."""
    depth: float
    sideways: float
    """The chance of making a move that changes nothing."""
    memory: float
    """How many rises of weights it takes for earlier ones to fade by a factor of e."""
    least_weight: float
    """In rises."""
    growth: float
    """A weight also rises by this share of itself."""
    patience: float
    """The mean number of failed steps before a move is made although it loses."""
    tenure: int
    greed: float
    """How often the objective has its turn while other constraints are violated."""
    toll: float
    heat: float
    """The mean loss that a move for the objective may make, in usual changes of the objective."""


class Progress(Struct):
    step: int
    rise: float
    objective: int
    bound: int
    """The nodes of the two, or -1."""
    stride: int
    """How far below the best the bound is set."""
    last_gain: int
    fewest: int
    """Violated constraints of the best assignment."""
    lowest: int
    """Its objective."""
    unsaved: int
    locked: int


class Search(NamedTuple):
    violated: Array
    """[role, place]. Each row starts with its count."""
    best: Array
    """By value indices."""
    unsaved: Array
    locked: Array
    yields: Array
    """[kind of move]: its recent gains, and its recent work."""
    tactics: Tactics
    progress: Progress


@inline
def _list(graph: Graph, search: Search, number: int) -> None:
    node = graph.nodes[U(number)]
    row = search.violated[node.role - 1]
    if graph.cells[U(number)] > 0 and not node.listed:
        row[0] += 1
        row[row[0]], node.listed = number, row[0]
    elif graph.cells[U(number)] <= 0 and node.listed:
        last = row[row[0]]
        row[node.listed], graph.nodes[U(last)].listed = last, node.listed
        row[0], node.listed = row[0] - 1, 0


@subroutine
def _commit(graph: Graph, space: Space, search: Search) -> None:
    progress = search.progress
    for at in range(0, graph.totals.trail, 2):
        cell = graph.trail[at]
        if cell < len(space.variables) and not space.variables[cell].unsaved:
            space.variables[cell].unsaved, search.unsaved[progress.unsaved] = True, cell
            progress.unsaved += 1
        if cell < len(graph.nodes) and graph.nodes[cell].role:
            _list(graph, search, cell)
    graph.totals.trail = 0


@subroutine
def _set_bound(graph: Graph, space: Space, search: Search, value: int) -> None:
    node = graph.nodes[search.progress.bound]
    space.move[0], space.move[1] = search.progress.bound, min(max(value, node.low), node.high)
    propagate(graph, space.move, 1)
    _commit(graph, space, search)


@inline
def _note_best(graph: Graph, space: Space, search: Search) -> None:
    progress, broken = search.progress, as_int(search.violated[0, 0])
    objective = graph.cells[progress.objective] if progress.objective >= 0 and not broken else 0
    if broken < progress.fewest or (broken == 0 and objective < progress.lowest):
        for number in search.unsaved[: progress.unsaved]:
            search.best[number] = index_near(graph, space.variables[number], graph.cells[number])
            space.variables[number].unsaved = False
        progress.fewest, progress.lowest, progress.unsaved = broken, objective, 0
    if progress.objective >= 0 and not broken and objective <= graph.cells[progress.bound]:
        progress.stride = min(2 * progress.stride + (progress.stride == 0), 2**40)
        progress.last_gain = progress.step
        _set_bound(graph, space, search, objective - progress.stride)
    elif progress.stride > 1 and progress.step > progress.last_gain + 20 + len(space.variables):
        progress.stride, progress.last_gain = max(1, progress.stride // 8), progress.step
        _set_bound(graph, space, search, progress.lowest - progress.stride)


@kernel
def begin(graph: Graph, space: Space, search: Search, move: Array) -> None:
    """From the assignment in `move`, as if nothing had gone before."""
    progress = search.progress
    propagate(graph, move, len(move) // 2)
    graph.totals.trail, graph.totals.toll = 0, search.tactics.toll
    for role in range(2):
        search.violated[role, 0] = 0
    for number in range(len(graph.nodes)):
        graph.nodes[number].weight, graph.nodes[number].listed = 0.0, 0
        if graph.nodes[number].role:
            _list(graph, search, number)
    for number in range(len(space.variables)):
        space.variables[number].free_from, space.variables[number].unsaved = 0, True
        search.unsaved[number] = number
    for kind in range(KINDS):
        search.yields[kind, 0], search.yields[kind, 1] = 1.0, 100.0
    progress.step = progress.stride = progress.last_gain = progress.locked = 0
    progress.rise, progress.fewest, progress.unsaved = 1.0, 2**62, len(space.variables)
    _note_best(graph, space, search)


@inline
def _trace(graph: Graph, number: int, variables: int, rng: Rng) -> tuple[int, int, bool]:
    """From a violated constraint down to a variable that is to blame, or -1, and the value that it needs.

    It also returns whether that value might be enough to satisfy the constraint.
    """
    wanted, enough = 0, True
    while graph.nodes[U(number)].inputs:
        node = graph.nodes[U(number)]
        position, wanted = (
            (below(rng, node.inputs), ANY) if below(rng, 32) == 0 else culprit_of(graph, node, wanted, rng)
        )
        for _ in range(8):
            if not graph.nodes[U(source_of(graph, node, position))].movable:
                position, wanted = below(rng, node.inputs), ANY
        number = source_of(graph, node, position)
        if wanted != ANY:
            enough &= graph.nodes[U(number)].low <= wanted <= graph.nodes[U(number)].high
            wanted = min(max(wanted, graph.nodes[U(number)].low), graph.nodes[U(number)].high)
        wanted = ANY if wanted == graph.cells[U(number)] else wanted
        graph.totals.work += 4
    return number if number < variables else -1, wanted, enough


@inline
def _choose_kind(space: Space, search: Search, number: int, rng: Rng) -> int:
    """In proportion to the square of each kind's recent gains for its work, and now and then any."""
    chosen, total, explore = -1, 0.0, below(rng, 16) == 0
    for kind in range(KINDS):
        if choices(space, number, kind):
            share = 1.0 if explore else (search.yields[kind, 0] / search.yields[kind, 1]) ** 2
            total += share
            chosen = kind if uniform(rng) * total <= share else chosen
    return chosen


@inline
def _explore(
    graph: Graph, space: Space, search: Search, constraint: int, narrow: bool, rng: Rng
) -> tuple[Move, float, Move, float]:
    """The best move found and its change, and the same among moves that lower the constraint's degree."""
    tactics = search.tactics
    step = search.progress.step
    mark = graph.totals.trail
    degree = graph.cells[constraint]
    best, repair, least, cheapest, last = _NO_MOVE, _NO_MOVE, np.inf, np.inf, -1
    slack, most_work = 1e-9 * search.progress.rise, graph.totals.work + 2_000_000
    for _ in range(tactics.traces):
        for _ in range(tactics.tries):
            number, wanted, enough = _trace(graph, constraint, len(space.variables), rng)
            if enough and number >= 0 and space.variables[number].free_from <= step:
                break
        if number < 0 or space.variables[number].free_from > step:
            continue
        kind, began, gained = _choose_kind(space, search, number, rng), graph.totals.work, False
        count = 0 if kind < 0 else choices(space, number, kind)
        every = (
            count <= tactics.width and kind <= SWAP and (kind == ASSIGN or space.variables[number].group >= 0)
        )
        if narrow and wanted != ANY:
            count, every = min(count, 2), every and count <= 2
        for turn in range(0 if every and number == last else min(count, tactics.width)):
            move = propose(graph, space, number, wanted, kind, turn, turn if every else -1, rng)
            move = with_row(graph, space, move, step, rng) if kind == ROW else move
            length = write_out(graph, space, move, step)
            graph.totals.work += 3
            if length and graph.totals.work < most_work:
                change = propagate(graph, space.move, length)
                gained |= change < -slack
                change += slack * (uniform(rng) - 0.5)
                if change < least:
                    best, least = move, change
                if change < cheapest and graph.cells[constraint] < degree:
                    repair, cheapest = move, change
                undo(graph, mark)
        if kind >= 0 and not narrow:
            search.yields[kind, 0] = 0.998 * search.yields[kind, 0] + gained + 0.001
            search.yields[kind, 1] = 0.998 * search.yields[kind, 1] + graph.totals.work - began
        last = number
    return best, least, repair, cheapest


@subroutine
def _make(graph: Graph, space: Space, search: Search, move: Move, until: int) -> None:
    """Its variables may not move again before the step `until`."""
    progress, length = search.progress, write_out(graph, space, move, search.progress.step)
    for at in range(length):
        number = space.move[2 * at]
        if space.move[2 * at + 1] != graph.cells[number] and (at == 0 or length < 4 or move[0] == ROW):
            space.variables[number].free_from = until
            if until == _LOCKED:
                search.locked[progress.locked], progress.locked = number, progress.locked + 1
    propagate(graph, space.move, length)


@inline
def _broken_by_chain(graph: Graph, rng: Rng) -> int:
    """A constraint that has become worse, by the weight of that, or -1."""
    chosen, total = -1, 0.0
    for at in range(0, graph.totals.trail, 2):
        cell = graph.trail[at]
        if cell < len(graph.nodes) and graph.nodes[cell].role and graph.cells[cell] > graph.trail[at + 1]:
            share = graph.totals.least_weight + graph.nodes[cell].weight
            total += share
            chosen = cell if uniform(rng) * total <= share else chosen
    graph.totals.work += graph.totals.trail >> 3
    return chosen


@inline
def _raise_weight(graph: Graph, search: Search, constraint: int) -> None:
    """Earlier rises fade because later ones are larger."""
    progress, node = search.progress, graph.nodes[constraint]
    node.weight = min(node.weight * (1 + search.tactics.growth) + progress.rise, 1e9 * progress.rise)
    progress.rise *= 1 + 1 / search.tactics.memory
    if progress.rise > 1e100:
        for number in range(len(graph.nodes)):
            graph.nodes[number].weight /= progress.rise
        progress.rise = 1.0


@kernel
def advance(graph: Graph, space: Space, search: Search, work: int, rng: Rng) -> bool:
    """Search for this much work. Returns False when nothing is violated."""
    tactics, progress, totals, violated = search.tactics, search.progress, graph.totals, search.violated
    totals.work = 0
    while totals.work < work:
        if violated[0, 0] + violated[1, 0] == 0:
            return False
        progress.step, totals.least_weight = progress.step + 1, tactics.least_weight * progress.rise
        totals.work += 10
        bounding = uniform(rng) * (violated[0, 0] + tactics.greed * min(1, violated[1, 0])) >= violated[0, 0]
        first = constraint = as_int(violated[as_int(bounding), 1 + below(rng, violated[as_int(bounding), 0])])
        for _ in range(tactics.rivals - 1):
            rival = violated[as_int(bounding), 1 + below(rng, violated[as_int(bounding), 0])]
            first = constraint = rival if graph.nodes[rival].weight > graph.nodes[first].weight else first
        links = as_int(2 * tactics.depth ** uniform(rng)) if uniform(rng) < tactics.chains else 0
        bar = 1e-9 * progress.rise * (1 if uniform(rng) < tactics.sideways else -1)
        total = 0.0
        escape = _NO_MOVE
        made = False
        if tactics.heat and bounding:
            bar -= tactics.heat * (totals.least_weight + graph.nodes[first].weight) * np.log(1 - uniform(rng))
        for link in range(links + 1):
            best, least, repair, cheapest = _explore(graph, space, search, constraint, link > 0, rng)
            escape = escape if link else repair if repair[0] >= 0 else best
            made = total + least < bar
            full = 2 * totals.trail > 2**16 or totals.work > work + 4_000_000
            if not made and (link == links or repair[0] < 0 or full):
                break
            until = _LOCKED if not made else progress.step + 1 + 2 * (total + least > -1e-9 * progress.rise)
            _make(graph, space, search, best if made else repair, until)
            total, constraint = total + cheapest, -1 if made else _broken_by_chain(graph, rng)
            if constraint < 0:
                break
        for number in search.locked[: progress.locked]:
            space.variables[number].free_from = 0
        progress.locked = 0
        if not made:
            undo(graph, 0)
            _raise_weight(graph, search, first)
            made = escape[0] >= 0 and uniform(rng) * tactics.patience < 1
            if made:
                _make(graph, space, search, escape, progress.step + 2 + below(rng, tactics.tenure))
        if made:
            _commit(graph, space, search)
        _note_best(graph, space, search)
    return True
