"""A model's assignments as rows with a value index for each searched variable, and their local search."""

from collections.abc import Iterator

import numpy as np

from problems.csp.model.compiling.groups import arranged
from problems.csp.model.instance import ConstraintModel
from problems.csp.model.search import steps
from problems.csp.model.search.moves import KINDS, new_space
from problems.csp.model.search.propagation import read_after, working_copy
from problems.csp.model.search.tactics import tactics_for
from problems.kernels.jit import compile_for
from problems.kernels.rng import Rng, new_rng
from problems.landscape import Landscape
from problems.problem import Array, Cost

_WORK_PER_SLICE = 4_000_000
_MOST_EFFORTS = 10
"""A search that goes on gaining ends after this many times its effort."""
_WORK_PER_TERM = 300
"""Between two recounts, for each term of the model. So recounts take at most a fifth of the time."""


class ModelLandscape(Landscape):
    def __init__(self, problem: ConstraintModel) -> None:
        self._problem, self.model = problem, problem.compiled
        self.graph, self.space = working_copy(self.model.graph), new_space(self.model)
        self.size = len(self.model.searched)
        self.cost_dtype = np.int64
        self.improves = True
        self.costs_per_slice = 1
        self.effort = 0
        """The nodes and arcs that a local search may visit without a gain."""
        self.tactics = 0
        """The number of its settings."""
        constraints = np.count_nonzero(self.graph.nodes["role"])
        unsaved, locked = np.zeros((2, self.size), np.int64)
        self._search = steps.Search(
            np.zeros((2, constraints + 1), np.int32),
            np.zeros(self.size, np.int32),
            unsaved,
            locked,
            np.zeros((KINDS, 2)),
            steps.Tactics.zeros(),
            steps.Progress.zeros(),
        )
        self._search.progress.objective, self._search.progress.bound = self.model.objective, self.model.bound
        self._gapped = [
            (at, each) for at, each in enumerate(problem.statement.domains) if len(each.spans) > 1
        ]

    def values_of(self, row: Array) -> Array:
        variables = self.space.variables
        values, listed = variables["lowest"] + row, variables["listing"] >= 0
        values[listed] = self.graph.numbers[(variables["listing"] + row)[listed]]
        return values

    def costs(self, rows: Array, out: Array) -> None:
        out[: len(rows)] = [self._problem.cost(self.decode(row)) for row in rows]

    def improve(self, row: Array, rng: Rng, donor: Array | None = None, ant: int = 0) -> Iterator[Cost]:
        search, progress, bound = self._search, self._search.progress, self.model.bound
        for name, value in tactics_for(self.tactics).items():
            setattr(search.tactics, name, value)
        move = self._move(self._arranged(self.values_of(row), int(rng[0])))
        steps.begin(
            self.graph,
            self.space,
            search,
            np.append(move, (bound, self.graph.nodes["high"][bound])) if bound >= 0 else move,
        )
        cost, counted, seen = None, None, (progress.fewest, progress.lowest)
        due, done, end = 0, 0, self.effort
        while True:
            work = min(_WORK_PER_SLICE, end - done)
            going, done = steps.advance(self.graph, self.space, search, work, rng), done + work
            if seen != (seen := (progress.fewest, progress.lowest)):
                end = min(done + self.effort, _MOST_EFFORTS * self.effort)
            last = done >= end or not going
            if counted != (progress.fewest, progress.lowest) and (last or done >= due):
                counted, due = (progress.fewest, progress.lowest), done + _WORK_PER_TERM * self.model.terms
                found = (
                    self._problem.cost(self.decode(search.best)) if progress.fewest else int(progress.lowest)
                )
                if cost is None or found <= cost:
                    cost, row[:] = found, search.best
            assert cost is not None
            yield cost
            if last:
                return

    def warm_up(self) -> None:
        state, move = (self.graph, self.space, self._search), self.space.move
        compile_for(steps.begin, *state, move)
        compile_for(steps.advance, *state, 0, new_rng())
        compile_for(read_after, self.graph, move, move, move)

    def encode(self, solution: Array) -> Array:
        domains = self.model.domains
        nearest = [
            domain.nearest(int(solution[each]))
            for each, domain in zip(self.model.searched, domains, strict=True)
        ]
        values = self._arranged(np.array(nearest), 0)
        ranks = (
            np.searchsorted(domain.values(), value) if len(domain.spans) > 1 else value - domain.low
            for domain, value in zip(domains, values, strict=True)
        )
        return np.fromiter(ranks, np.int32)

    def decode(self, row: Array) -> Array:
        """A computed variable that falls outside its domain is moved to the nearest value in it."""
        solution = np.zeros(self._problem.size, np.int64)
        read_after(
            self.graph, self._move(self.values_of(row)), np.array(self.model.outputs, np.int64), solution
        )
        for variable, domain in self._gapped:
            if (value := int(solution[variable])) not in domain:
                solution[variable] = domain.nearest(value)
        return solution

    def _move(self, values: Array) -> Array:
        return np.column_stack([np.arange(self.size), values]).ravel()

    def _arranged(self, values: Array, seed: int) -> Array:
        """With each group holding its values."""
        rng = np.random.default_rng(seed)
        for group in self.model.groups:
            if not np.array_equal(np.sort(wanted := values[group.members]), group.values):
                values[group.members] = arranged(group, wanted, rng)
        return values
