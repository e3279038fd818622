"""Ant Solver and Focused Ant Solver on any constraint problem."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from colony.algorithms.papers.ant_solver.ant import build_ants, deposit_path, new_ant
from colony.algorithms.papers.ant_solver.parameters import PRESETS, AntSolverParameters
from colony.algorithms.papers.ant_solver.sample import Sample
from colony.framework.parameters import Derived, per_size
from colony.framework.search import Ants, GenerationalSearch, Sliced, finish
from colony.framework.tally import Tally
from colony.pheromone.journal import new_journal, record
from colony.pheromone.pair_table import evaporate, new_table, table_bytes
from colony.sharing.journals import Replaying, Trading
from colony.sharing.sides import alike
from problems.csp.conflict_table.conflicts import new_conflicts, table_width
from problems.csp.conflict_table.graph import adjacency, complete_graph, constraint_graph
from problems.csp.instance import Csp
from problems.errors import InputError
from problems.problem import Array

MAX_VARIABLES = 10_000
"""An ant takes time quadratic in the variables, and cannot be interrupted. It is below 2**RANK_BITS."""
MAX_TABLE_BYTES = 2**28
_COMPLETE_VARIABLES, _COMPLETE_BYTES = 500, 2**27
_WORK_PER_SLICE = 20_000_000
_LINKS_PER_EXCHANGE = 80_000
_JOURNAL_LENGTH = 64


def _trails(problem: Csp) -> str:
    small = table_bytes(problem.size**2, int(problem.sizes.max())) <= _COMPLETE_BYTES
    return "all" if small and problem.size <= _COMPLETE_VARIABLES else "constrained"


class AntSolver(GenerationalSearch):
    """Ant Solver: pheromone on pairs of assignments, and min-conflicts after each ant."""

    Parameters = AntSolverParameters
    sharing, synchronous_sharing = alike(Trading), alike(Replaying)
    focused: ClassVar[bool] = False

    def __init__(self, problem: Csp, parameters: AntSolverParameters, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        size, given, neighbours = problem.size, parameters, constraint_graph(problem)
        links = complete_graph(size) if given.trails == "all" else neighbours
        self.generation_size = given.generation_size
        self._network = new_conflicts(problem)
        self._ant = new_ant(given, self.focused, self._network, neighbours)
        self._table = new_table(links, int(problem.sizes.max()), given.tau_min, given.tau_max)
        self._sample = Sample(given.sample_size, size, given.sample_gain)
        self._marks = np.zeros(size, np.uint8)
        self.state = {"levels": self._table.levels, "scale": self._table.scale} | self._sample.state
        self.traded = min(_JOURNAL_LENGTH, 1 + _LINKS_PER_EXCHANGE // max(1, len(links.others)))
        self.journal = new_journal(max(_JOURNAL_LENGTH, self.generation_size), size)
        ant_work = size * (size + given.idle_moves) + self._table.width * (len(links.others) + 20 * size)
        self._ants_per_slice = max(1, _WORK_PER_SLICE // (ant_work + int(self._network.checks.sum())))

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        preset = "focused" if cls.focused else "default"
        return PRESETS.get(str(given.get("preset")), PRESETS[preset]) | {
            "preset": preset,
            "idle_moves": per_size(1),
            "trails": Derived("all, up to 500 variables and 128 MiB", _trails),
        }

    @classmethod
    def resolve_parameters(cls, problem: Any, given: Mapping[str, Any], name: str) -> Any:
        if problem.size > MAX_VARIABLES:
            raise InputError(f"{name} takes up to {MAX_VARIABLES:,} variables, not {problem.size:,}")
        parameters = super().resolve_parameters(problem, given, name)
        links = problem.size**2 if parameters.trails == "all" else np.count_nonzero(adjacency(problem))
        # Each link also has its place in the graph.
        needed = table_bytes(int(links), int(problem.sizes.max())) + 4 * links
        if needed > MAX_TABLE_BYTES:
            advice = "trails=constrained" if parameters.trails == "all" else "the default algorithm"
            raise InputError(
                f"{name} needs {-(-needed // 2**20):,} MiB of pheromone for {problem.name}, "
                f"and the limit is {MAX_TABLE_BYTES // 2**20} MiB; try {advice}"
            )
        table_width(problem)
        return parameters

    def start(self, initial: Array | None) -> None:
        self._sample.clear()
        self._table.scale[0] = 1.0
        self._table.levels[:] = self.parameters.tau_max
        if initial is not None:
            self.reinforce(self.problem.encode(initial)[None], np.array([self.problem.cost(initial)], float))

    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Ants]:
        """Each ant has two costs, of which the first is its violations."""
        paths, scores = np.empty((count, self.problem.size), np.int32), np.empty((count, 2), np.int64)
        network, sampling = self._network, self._sample.open
        for done in range(0, count, self._ants_per_slice):
            if done:
                yield
            part, network.checked[0] = slice(done, done + self._ants_per_slice), 0
            build_ants(
                network, self._ant, self._table, sampling, key, first + done, paths[part], scores[part]
            )
            best = done + int(scores[part, 0].argmin())
            tally.offer(scores[best, 0], self.problem.decode(paths[best]), first + best)
            tally.ants += len(paths[part])
            tally.counters["conflict_checks"] += int(network.checked[0])
            tally.counters["samples"] += sampling * len(paths[part])
            tally.lap("construction")
        return Ants(paths, scores)

    def update(self, built: Ants) -> None:
        paths, costs = built.solutions, built.costs[:, 0]
        if self._sample.open:
            for ant in range(len(paths)):
                if self._sample.open:
                    self.reinforce(paths[ant : ant + 1], costs[ant : ant + 1])
        else:
            best = np.lexsort(built.costs.T)[:1]
            self.reinforce(paths[best], costs[best])

    def reinforce(self, paths: Array, costs: Array) -> None:
        sample = self._sample
        for path, cost in zip(paths, costs.tolist(), strict=True):
            record(self.journal, path, float(cost))
            if sample.open:
                sample.add(path, cost)
                if not sample.open:
                    for row in np.argsort(-sample.costs, kind="stable"):
                        self._reward(sample.paths[row], float(sample.costs[row]))
            else:
                self._reward(path, cost)

    def warm_up(self) -> None:
        self.start(None)
        built = finish(self.build(0, 0, 1, Tally()))
        self.update(built)
        self._reward(built.solutions[0], 1)

    def stop_rule(self, counters: Mapping[str, int]) -> str | None:
        limit = self.parameters.max_checks
        return "max_checks" if limit is not None and counters.get("conflict_checks", 0) >= limit else None

    def _reward(self, path: Array, cost: float) -> None:
        evaporate(self._table, self.parameters.persistence)
        deposit_path(self._network, self._table, path, 1 / max(cost, 1), self.focused, self._marks)


class FocusedAntSolver(AntSolver):
    """Ant Solver that prefers loose conflicts, and deposits only on pairs without one."""

    focused = True
