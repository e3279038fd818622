"""mDRACO on any problem that is built one value at a time."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from colony.algorithms.papers.mdraco.ant import build_ants, new_ant
from colony.algorithms.papers.mdraco.parameters import MdracoParameters
from colony.algorithms.papers.mdraco.queens_map import QUEENS_MAP
from colony.algorithms.papers.mdraco.update import (
    BestSoFar,
    Memory,
    quality_limit,
    run_generations,
    update_pheromone,
)
from colony.framework.adapter import SequenceAdapter, adapter_for
from colony.framework.parameters import Derived
from colony.framework.search import Ants, GenerationalSearch, Sliced, finish
from colony.framework.tally import Tally
from colony.pheromone.journal import new_journal
from colony.pheromone.sequence_map import new_map
from colony.sharing.journals import Replaying, Trading
from colony.sharing.sides import alike
from problems.errors import InputError
from problems.kernels.rng import new_rng, seed_local_search
from problems.kernels.struct import cells_of
from problems.problem import Array, Problem

_WORK_PER_SLICE = 5_000_000
"""In steps of a few nanoseconds."""
_WORK_PER_EXCHANGE = 20_000
"""In map entries."""
_JOURNAL_LENGTH = 16
_QUEENS_JOURNAL_LENGTH = 128
"""If she alone holds the map, it covers the updates that she makes during one worker's batch."""
_ANTS_PER_CALL = 1024
_MAX_GENERATION_CELLS = 2**26


def _longest_trail(problem: Problem) -> int:
    return max(2, min(problem.size, 2**14 // problem.size))


def _map_entries(problem: Problem) -> int:
    return min(16 * problem.size * _longest_trail(problem), 2**18)


class Mdraco(GenerationalSearch):
    """mDRACO: pheromone on sequences of any length, with relative keys and a quality threshold."""

    Parameters = MdracoParameters
    synchronous_sharing = alike(Replaying)

    def __init__(self, problem: Any, parameters: MdracoParameters, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        adapter: SequenceAdapter = self.adapter
        size, domain, given = problem.size, adapter.domain_size(problem), parameters
        longest = given.longest_trail if given.long_trails else 2
        improves = given.local_search != "none"
        self.generation_size = given.generation_size
        self._partial, self._ant = adapter.new_partial(problem, improves), new_ant(given, domain, longest)
        self._finisher = adapter.new_finisher(problem, improves)
        update_work = size * longest * (given.elite + 1) // 2
        queens_map = given.map_holder == "queen"
        self.sharing = QUEENS_MAP if queens_map else alike(Trading)
        self.journal = new_journal(_QUEENS_JOURNAL_LENGTH if queens_map else _JOURNAL_LENGTH, size)
        self.traded = min(_JOURNAL_LENGTH, 1 + _WORK_PER_EXCHANGE // update_work)
        trails = new_map(
            given.map_entries, longest, given.relative, given.positional, given.tau_min, given.tau_max
        )
        self._memory = Memory(
            trails=trails,
            elite=np.zeros((given.elite, size), np.int32),
            best_so_far=BestSoFar.zeros(),
            journal=self.journal,
            persistence=given.persistence,
            deposit=given.deposit,
            threshold=given.threshold if given.prune else math.inf,
            cut_losers=given.prune and not improves and adapter.counts_violations,
            restart_after=given.restart_after,
        )
        self.state = {
            "keys": trails.keys,
            "levels": trails.levels,
            "gauges": cells_of(trails.totals),
            "elite": self._memory.elite,
            "standing": cells_of(self._memory.best_so_far),
        }
        ant_work = size * (domain + longest) + adapter.extra_work(problem, self._partial)
        ant_work += _WORK_PER_SLICE * (self._finisher is not None)
        self._ants_per_slice = max(1, _WORK_PER_SLICE // ant_work)
        self._generations_per_slice = _WORK_PER_SLICE // (ant_work * self.generation_size + update_work)
        rows = max(self.generation_size, min(_ANTS_PER_CALL, self._ants_per_slice) * queens_map)
        self._paths, self._costs = np.zeros((rows, size), np.int32), np.zeros(rows)

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return {
            "longest_trail": Derived("n; 16384/n above 128", _longest_trail),
            "map_entries": Derived("16n x longest_trail, up to 262144", _map_entries),
        }

    @classmethod
    def resolve_parameters(cls, problem: Any, given: Mapping[str, Any], name: str) -> Any:
        parameters = super().resolve_parameters(problem, given, name)
        if parameters.local_search != "none" and not adapter_for(problem.kind).has_local_search:
            raise InputError(f"{name} has no local search for {problem.kind} problems")
        if (parameters.generation_size + parameters.elite) * problem.size > _MAX_GENERATION_CELLS:
            most = _MAX_GENERATION_CELLS // problem.size
            raise InputError(f"generation_size and elite may add up to {most:,} on {problem.name}")
        return parameters

    def start(self, initial: Array | None) -> None:
        for array in self.state.values():
            array[:] = 0
        totals = self._memory.trails.totals
        totals.scale, totals.default = 1.0, self.parameters.tau_max
        self._memory.best_so_far.cost = math.inf
        if initial is not None:
            finisher, cost = self._finisher, self.problem.cost(initial)
            path = finisher.path_of(initial) if finisher else self.adapter.encode(self.problem, initial)
            self.reinforce(
                np.array([path], np.int32), np.array([finisher.path_cost(cost) if finisher else cost], float)
            )

    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Ants]:
        memory = self._memory
        limit = quality_limit(memory.best_so_far.cost, memory.threshold)
        for done in range(0, count, self._ants_per_slice):
            if done:
                yield
            part = slice(done, min(count, done + self._ants_per_slice))
            paths, costs = self._paths[part], self._costs[part]
            build_ants(self._partial, self._ant, memory.trails, limit, False, key, first + done, paths, costs)
            yield from self._finish(paths, costs, key, first + done, tally)
        return Ants(self._paths[:count], self._costs[:count])

    def update(self, built: Ants) -> None:
        best = [built.costs.argmin()]
        self.reinforce(built.solutions[best], built.costs[best])

    def reinforce(self, paths: Array, costs: Array) -> None:
        update_pheromone(self._memory, paths, costs)

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        generations = min(quota // self.generation_size, self._generations_per_slice)
        if generations:
            self._run(key, generations, tally)
        else:
            yield from super().advance(key, quota, tally)

    def warm_up(self) -> None:
        self.start(None)
        if self._finisher:
            self._finisher.warm_up()
            ants = self._paths[:0], self._costs[:0]
            build_ants(self._partial, self._ant, self._memory.trails, 0.0, False, 0, 0, *ants)
            self.reinforce(*ants)
            seed_local_search(new_rng(), 0, 0)
            return
        self.update(finish(self.build(0, 0, 1, Tally())))
        if self._generations_per_slice:
            self._run(0, 1, Tally())

    def details(self) -> dict[str, Any]:
        totals = self._memory.trails.totals
        return {"map_entries": int(np.count_nonzero(self.state["levels"] > totals.default / totals.scale))}

    def read_only_ants(self, key: int, quota: int, to_beat: float, tally: Tally) -> Sliced[Ants]:
        """For a worker whose map only the queen updates. Only an ant that beats `to_beat` will deposit."""
        memory, count = self._memory, min(quota, self._ants_per_slice)
        paths, costs = self._paths[:count], self._costs[:count]
        limit = quality_limit(memory.best_so_far.cost, memory.threshold)
        if memory.cut_losers:
            limit = min(limit, to_beat)
        build_ants(self._partial, self._ant, memory.trails, limit, memory.cut_losers, key, 0, paths, costs)
        yield from self._finish(paths, costs, key, 0, tally)
        return Ants(paths, costs)

    def _finish(self, paths: Array, costs: Array, key: int, first: int, tally: Tally) -> Iterator[None]:
        if self._finisher is None:
            self._report(len(costs), paths, costs, first, tally)
            return
        tally.ants += len(costs)
        tally.lap("construction")
        for ant in np.flatnonzero(costs < math.inf).tolist():
            for cost, solution in self._finisher.finish(paths[ant], key, first + ant):
                costs[ant] = self._finisher.path_cost(cost)
                tally.offer(cost, solution, first + ant)
                tally.lap("local_search")
                yield

    def _run(self, key: int, generations: int, tally: Tally) -> None:
        paths, costs = self._paths[: self.generation_size], self._costs[: self.generation_size]
        done = run_generations(
            self._partial, self._ant, self._memory, key, generations, float(tally.to_beat), paths, costs
        )
        self._report(done * self.generation_size, paths, costs, 0, tally)

    def _report(self, ants: int, paths: Array, costs: Array, first: int, tally: Tally) -> None:
        self.adapter.raise_fault(self.problem, self._partial)
        tally.ants += ants
        best = int(costs.argmin())
        cost, path = float(costs[best]), paths[best].astype(np.int64)
        if cost <= tally.to_beat and cost < math.inf:
            solution, true_cost = self.adapter.decode(self.problem, path, cost)
            tally.offer(true_cost, solution, first + best)
        tally.lap("construction")
