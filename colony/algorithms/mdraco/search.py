"""mDRACO on any problem that is built one value at a time."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from colony.algorithms.journalled import JournalledSearch
from colony.algorithms.mdraco.ant import build_ants, new_ant
from colony.algorithms.mdraco.parameters import MdracoParameters
from colony.algorithms.mdraco.steps import domain_size, new_walk
from colony.algorithms.mdraco.update import BEST, Nest, learn, quality_limit, run_generations
from colony.algorithms.search import Brood, Derived, Sliced, finish
from colony.models import Model
from colony.pheromone.sequence_map import DEFAULT, SCALE, new_map
from colony.tally import Tally
from problems.csp.queens import Queens
from problems.csp.search.conflicts import table_width
from problems.custom.added_cost import raise_fault
from problems.errors import InputError
from problems.problem import Array, Problem

_WORK_PER_SLICE = 5_000_000
"""In steps of a few nanoseconds."""
_WORK_PER_EXCHANGE = 20_000
"""In map entries."""
_JOURNAL_LENGTH = 16
_MAX_BROOD_CELLS = 2**26


def _longest_trail(problem: Problem) -> int:
    return max(2, min(problem.size, 2**14 // problem.size))


def _map_entries(problem: Problem) -> int:
    return min(16 * problem.size * _longest_trail(problem), 2**18)


class Mdraco(JournalledSearch):
    """mDRACO: pheromone on sequences of any length, with relative keys and a quality threshold."""

    Parameters = MdracoParameters

    def __init__(self, problem: Any, parameters: MdracoParameters, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        size, domain, given = problem.size, domain_size(problem), parameters
        longest = given.longest_trail if given.long_trails else 2
        repairs = given.local_search != "none"
        self.generation_size = given.generation_size
        self._walk, self._ant = new_walk(problem), new_ant(given, domain, longest, size * repairs)
        update_work = size * longest * (given.elite + 1) // 2
        self.open_journal(_JOURNAL_LENGTH, min(_JOURNAL_LENGTH, 1 + _WORK_PER_EXCHANGE // update_work))
        trails = new_map(
            given.map_entries, longest, given.relative, given.positional, given.tau_min, given.tau_max
        )
        self._nest = Nest(
            trails=trails,
            elite=np.zeros((given.elite, size), np.int32),
            standing=np.zeros(3),
            journal=self.journal,
            persistence=given.persistence,
            deposit=given.deposit,
            threshold=given.threshold if given.prune else math.inf,
            racing=given.prune and not repairs and problem.kind != "sequence",
            restart_after=given.restart_after,
        )
        self.state = {name: getattr(trails, name) for name in ("keys", "levels", "gauges")}
        self.state |= {"elite": self._nest.elite, "standing": self._nest.standing}
        ant_work = size * (domain + longest + size * repairs)
        if problem.kind == "csp":
            ant_work += int(self._walk.checks.sum())
        elif problem.kind == "sequence":
            ant_work += size * size * domain
        self._ants_per_slice = max(1, _WORK_PER_SLICE // ant_work)
        self._generations_per_slice = _WORK_PER_SLICE // (ant_work * self.generation_size + update_work)
        self._paths = np.zeros((self.generation_size, size), np.int32)
        self._costs = np.zeros(self.generation_size)

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return {
            "relative": Derived(
                "on for Costas arrays and queens",
                lambda problem: problem.kind == "costas" or isinstance(problem, Queens),
            ),
            "longest_trail": Derived("n; 16384/n above 128", _longest_trail),
            "map_entries": Derived("16n x longest_trail, up to 262144", _map_entries),
        }

    @classmethod
    def settle(cls, problem: Any, given: Mapping[str, Any], name: str) -> Model:
        parameters: Any = super().settle(problem, given, name)
        if problem.kind == "csp":
            table_width(problem)
        elif parameters.local_search != "none":
            raise InputError(f"{name} has no local search for {problem.kind} problems")
        if (parameters.generation_size + parameters.elite) * problem.size > _MAX_BROOD_CELLS:
            most = _MAX_BROOD_CELLS // problem.size
            raise InputError(f"generation_size and elite may add up to {most:,} on {problem.name}")
        return parameters

    def start(self, initial: Array | None) -> None:
        for array in self.state.values():
            array[:] = 0
        self.state["gauges"][[SCALE, DEFAULT]] = 1.0, self.parameters.tau_max
        self._nest.standing[BEST] = math.inf
        if initial is not None:
            path = self.problem.encode(initial) if self.problem.kind == "csp" else initial
            self.learn(np.array([path], np.int32), np.array([self.problem.cost(initial)], float))
        self.forget_exchanges()

    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Brood]:
        nest = self._nest
        limit = quality_limit(nest.standing[BEST], nest.threshold)
        for done in range(0, count, self._ants_per_slice):
            if done:
                yield
            part = slice(done, min(count, done + self._ants_per_slice))
            paths, costs = self._paths[part], self._costs[part]
            build_ants(self._walk, self._ant, nest.trails, limit, False, key, first + done, paths, costs)
            self._report(len(costs), paths, costs, first + done, tally)
        return {"paths": self._paths[:count], "costs": self._costs[:count]}

    def update(self, brood: Brood) -> None:
        best = [brood["costs"].argmin()]
        self.learn(brood["paths"][best], brood["costs"][best])

    def learn(self, paths: Array, costs: Array) -> None:
        learn(self._nest, paths, costs)

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        generations = min(quota // self.generation_size, self._generations_per_slice)
        if generations:
            self._run(key, generations, tally)
        else:
            yield from super().advance(key, quota, tally)

    def warm_up(self) -> None:
        self.start(None)
        self.update(finish(self.build(0, 0, 1, Tally())))
        if self._generations_per_slice:
            self._run(0, 1, Tally())

    def details(self) -> dict[str, Any]:
        scale, default = self.state["gauges"][[SCALE, DEFAULT]]
        return {"map_entries": int(np.count_nonzero(self.state["levels"] > default / scale))}

    def _run(self, key: int, generations: int, tally: Tally) -> None:
        paths, costs = self._paths, self._costs
        done = run_generations(
            self._walk, self._ant, self._nest, key, generations, float(tally.bar), paths, costs
        )
        self._report(done * self.generation_size, paths, costs, 0, tally)

    def _report(self, ants: int, paths: Array, costs: Array, first: int, tally: Tally) -> None:
        if self.problem.kind == "sequence":
            raise_fault(self.problem, self._walk)
        tally.ants += ants
        best = int(costs.argmin())
        cost, path = float(costs[best]), paths[best].astype(np.int64)
        if cost <= tally.bar and cost < math.inf:
            solution = self.problem.decode(path) if self.problem.kind == "csp" else path
            tally.offer(cost if self.problem.kind == "sequence" else int(cost), solution, first + best)
        tally.lap("construction")
