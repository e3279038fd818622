"""Gathers nodes, each only once, and lays them out as a `Graph`."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from problems.csp.model.nodes.graph import EQUALS, IDLE, SOURCE, Graph, Link, Node, Totals
from problems.errors import InputError
from problems.problem import Array

MAX_LINKS = 30_000_000
MAX_NUMBERS = 2**27
LARGEST = 2**61


class Spec(NamedTuple):
    kind: int
    inputs: tuple[int, ...] = ()
    factors: tuple[int, ...] = ()
    mode: int = 0
    a: int = 0
    b: int = 0
    constants: int = 0


class Builder:
    def __init__(self) -> None:
        self.specs: list[Spec] = []
        self.lows: list[int] = []
        self.highs: list[int] = []
        self.steps: list[float] = []
        """By how much each node's number usually changes in a move."""
        self._work: list[int] = []
        self._own: dict[int, Array] = {}
        self._known: dict[Spec, int] = {}
        self._stored: dict[bytes, int] = {}
        self._links = self._numbers = self._cells = 0

    def source(self, low: int, high: int) -> int:
        """A node that the search sets."""
        return self._append(Spec(SOURCE), low, high, 0, 0)

    def constant(self, value: int) -> int:
        if (spec := Spec(SOURCE, mode=1, a=value)) not in self._known:
            self._known[spec] = self._append(spec, value, value, 0, 0)
        return self._known[spec]

    def add(
        self, spec: Spec, low: int, high: int, step: float = 0, work: int = 0, own: ArrayLike | None = None
    ) -> int:
        """`own` are its cells when each input is at its lowest. `work` is that of one `value`."""
        if low == high:
            return self.constant(low)
        if (node := self._known.get(spec)) is None:
            node = self._known[spec] = self._append(spec, low, high, step, work)
            if own is not None:
                self._own[node] = np.asarray(own, np.int64)
                self._cells += len(self._own[node])
                self.require_room(self._cells)
        return node

    def store(self, numbers: ArrayLike) -> int:
        """Where these will be in the graph's `numbers`."""
        if (key := np.asarray(numbers, np.int64).tobytes()) not in self._stored:
            self._stored[key], self._numbers = self._numbers, self._numbers + len(key) // 8
            self.require_room(self._numbers)
        return self._stored[key]

    def require_room(self, numbers: int) -> None:
        if numbers > MAX_NUMBERS or self._links > MAX_LINKS:
            raise InputError(f"the model expands past the limit of {MAX_LINKS:,} terms and 1 GiB of tables")

    def mean_step(self, nodes: Sequence[int]) -> float:
        moving = [self.steps[node] for node in nodes if self.lows[node] < self.highs[node]]
        return sum(moving) / max(1, len(moving))

    def _append(self, spec: Spec, low: int, high: int, step: float, work: int) -> int:
        require_fit(low, high)
        self._links += len(spec.inputs)
        self.require_room(0)
        self.specs.append(spec)
        self.lows.append(low)
        self.highs.append(high)
        self.steps.append(max(1.0, min(high - low, step or (high - low) / 8)))
        self._work.append(min(work, 2**30))
        return len(self.specs) - 1

    def graph(self, searched: int, needed: Sequence[int], roles: dict[int, int]) -> Graph:
        """The first `searched` nodes are the variables. Only what `needed` nodes use is kept up to date."""
        specs, count = self.specs, len(self.specs)
        levels, movable, live = [0] * count, [node < searched for node in range(count)], [False] * count
        for node, spec in enumerate(specs):
            if spec.inputs:
                levels[node] = 1 + max([levels[each] for each in spec.inputs])
                movable[node] = any([movable[each] for each in spec.inputs])  # noqa: C419
            movable[node] &= self.lows[node] < self.highs[node]
        for node in (*needed, *roles):
            live[node] = True
        for node in reversed(range(count)):
            for each in specs[node].inputs if live[node] else ():
                live[each] = True

        nodes, inputs = Node.array(count), Link.array(self._links)
        for name in ("kind", "mode", "a", "b", "constants"):
            nodes[name] = [getattr(spec, name) for spec in specs]
        nodes["level"], nodes["movable"], nodes["next"], nodes["work"] = levels, movable, IDLE, self._work
        nodes["low"], nodes["high"], nodes["unit"] = self.lows, self.highs, 1 / np.array(self.steps)
        nodes["inputs"] = [len(spec.inputs) for spec in specs]
        nodes["first"] = np.cumsum(nodes["inputs"]) - nodes["inputs"]
        nodes["role"][list(roles)] = list(roles.values())
        owners = np.repeat(np.arange(count), nodes["inputs"])
        inputs["node"] = [each for spec in specs for each in spec.inputs]
        inputs["factor"] = [each for spec in specs for each in spec.factors or (0,) * len(spec.inputs)]
        inputs["position"] = np.arange(len(inputs)) - nodes["first"][owners]

        told = np.array(live)
        told[self._watch(nodes, live)] = False
        kept = np.flatnonzero(told[owners])
        kept = kept[np.argsort(inputs["node"][kept], kind="stable")]
        arcs = inputs[kept]
        nodes["end_arc"] = np.searchsorted(arcs["node"], np.arange(count), "right")
        nodes["first_arc"][1:], arcs["node"] = nodes["end_arc"][:-1], owners[kept]
        nodes["level"][~np.array(live)] = 0
        nodes["own"][list(self._own)] = np.cumsum([count, *map(len, self._own.values())])[:-1]
        cells = np.concatenate([nodes["low"], *self._own.values()])
        numbers = np.frombuffer(b"".join(self._stored), np.int64).copy()
        return Graph(
            nodes,
            inputs,
            arcs,
            numbers,
            cells,
            cells[:0],
            np.full(max(levels) + 2, -1, np.int32),
            Totals.zeros(),
        )

    def _watch(self, nodes: Array, live: list[bool]) -> list[int]:
        """Where many EQUALS nodes share an input, a change reaches just two of them. Returns them all."""
        watchers, watched = defaultdict(list), []
        for node in np.flatnonzero(nodes["kind"] == EQUALS).tolist():
            if live[node]:
                watchers[self.specs[node].inputs[0]].append(node)
        nodes["watchers"] = -1
        for node, equals in watchers.items():
            low, width = self.lows[node], self.highs[node] - self.lows[node] + 1
            if len(equals) > 2 and width <= 64 * len(equals):
                table = np.full(width, -1)
                table[nodes["a"][equals] - low] = equals
                nodes["watchers"][node] = self.store(table)
                watched += equals
        return watched


def require_fit(low: int, high: int) -> None:
    if low <= -LARGEST or high >= LARGEST:
        raise InputError(
            "an expression could give a value past 2^61, which does not fit in 64 bits with its changes"
        )
