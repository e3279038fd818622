"""The pipelined ants as a search: one family, whose rules are parameters."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np

from colony.algorithms.assignment.terrain import landscape_of
from colony.algorithms.pipelined.choice import new_choice
from colony.algorithms.pipelined.mesh import mesh_model
from colony.algorithms.pipelined.parameters import PipelinedParameters
from colony.algorithms.pipelined.pipeline import (
    ENDLESS,
    FINISHED,
    STEPS,
    Pipeline,
    Schedule,
    flow,
    new_pipeline,
)
from colony.algorithms.pipelined.trails import classify, entropy_of, new_trails, reweigh
from colony.algorithms.pipelined.window import (
    HAS_ELITE,
    SEEN,
    STILL,
    UPDATES,
    contenders,
    new_window,
    take_in_all,
)
from colony.algorithms.search import Brood, Search, Sliced, per_size
from colony.tally import Tally
from problems.errors import InputError
from problems.jit import compile_for
from problems.problem import Array, Arrays, Problem
from problems.qap.instance import Qap

MAX_SIZE = 2048
_CELLS_PER_SLICE = 20_000_000


class PipelinedSearch(Search):
    Parameters = PipelinedParameters
    RULES: ClassVar[dict[str, Any]]

    def __init__(self, problem: Any, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        size, self.generation_size = problem.size, parameters.ants
        self.landscape = landscape_of(problem, parameters)
        self._source = getattr(self.landscape, "terms" if isinstance(problem, Qap) else "function")
        """What a kernel needs to price an ant without coming back to Python."""
        places = np.arange(size)
        if isinstance(problem, Qap) and parameters.order == "flow":
            places = np.argsort(-problem.a.sum(axis=1, dtype=np.float64), kind="stable")
        self.trails, self.choice = new_trails(places, parameters), new_choice(parameters)
        self.window = new_window(size, self.landscape.cost_dtype, parameters)
        self.pipeline = new_pipeline(size, size)
        self._learnt = {"pheromone": self.trails.levels, "amount": self.trails.amount}
        self._learnt |= {f"window_{name}": part for name, part in _arrays_of(self.window).items()}
        self.state = self._learnt | {
            f"pipeline_{name}": part for name, part in _arrays_of(self.pipeline).items()
        }
        cells = size * (size + 64 + self.choice.sample_size * (32 + size // 16)) + 16 * parameters.ants
        self._steps = max(1, min(self.landscape.costs_per_slice, _CELLS_PER_SLICE // cells))
        self._solutions, self._costs = self._new_ants(1 if self.landscape.improves else self._steps)
        self._log: list[Arrays] | None = None
        """Only on a worker that has a queen to report to: its ants since the last harvest."""

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return cls.RULES | {"steps": per_size(4)}

    @classmethod
    def settle(cls, problem: Problem, given: Mapping[str, Any], name: str) -> Any:
        parameters: Any = super().settle(problem, given, name)
        fitting = ("none", "2-opt", "ro-ts") if isinstance(problem, Qap) else ("none", "swap")
        if parameters.local_search not in fitting:
            cause = f"the local search {parameters.local_search} does not run on {problem.kind} problems"
            raise InputError(f"{cause}; choose from {', '.join(fitting)}")
        if problem.size > MAX_SIZE:
            raise InputError(f"{name} takes up to {MAX_SIZE} items, and this problem has {problem.size}")
        return parameters

    def start(self, initial: Array | None) -> None:
        for array in self.state.values():
            array.fill(0)
        trails, window, size = self.trails, self.window, self.problem.size
        row_sum = 1 / (self.parameters.deposit * (1 - trails.persistence))
        trails.levels[:], trails.amount[:] = row_sum / size, 1
        if initial is not None:
            trails.levels[:] /= 2
            trails.levels[np.arange(size), initial[trails.places]] += row_sum / 2
            window.elite[:], window.counts[HAS_ELITE] = initial, 1
            self.landscape.costs(window.elite[None], window.elite_cost)
        self._refresh()

    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Brood]:
        pipeline = new_pipeline(self.problem.size, min(count, self.problem.size))
        pipeline.clock[: FINISHED + 1] = first
        solutions, costs = self._new_ants(count)
        schedule = Schedule(key, ENDLESS, first + count, self._steps, False, -math.inf)
        done = 0
        while done < count:
            ants = slice(done, done + 1 if self.landscape.improves else count)
            done += yield from self._finish(pipeline, schedule, solutions[ants], costs[ants], tally)
            if done < count:
                yield
        return {"solutions": solutions, "costs": costs}

    def update(self, brood: Brood) -> None:
        self._learn(brood["costs"], np.ones(len(brood["costs"]), np.bool_), brood["solutions"])
        self.pipeline.clock[STEPS] += len(brood["costs"]) + self.problem.size - 1

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        improves, alone = self.landscape.improves, self._log is None
        convoy = self.generation_size if self.window.generational else ENDLESS
        if improves and not alone:
            convoy = 1  # Slow ants would leave each worker's pipeline long after the queen had moved on.
        # Alone, an ant's stream comes from its number, so a run is the same however it is cut up.
        schedule = Schedule(
            self.seed if alone else key, convoy, ENDLESS, self._steps, not improves, float(tally.goal)
        )
        solutions, costs = self._solutions[:quota], self._costs[:quota]
        done = yield from self._finish(self.pipeline, schedule, solutions, costs, tally)
        solutions, costs, sent = solutions[:done], costs[:done], np.ones(done, np.bool_)
        if improves:
            self._learn(costs, sent, solutions)
        if self._log is not None:
            contenders(self.window, costs, sent)
            self._log.append(
                {"costs": costs.copy(), "sent": sent, "solutions": solutions[sent].astype(np.uint16)}
            )
        tally.lap("update")

    def harvest(self) -> Arrays:
        """Every ant's cost, in order, with the solutions of those that could update."""
        assert self._log
        harvest = {name: np.concatenate([ants[name] for ants in self._log]) for name in self._log[0]}
        harvest["steps"] = self.pipeline.clock[STEPS].copy()
        self._log, self.pipeline.clock[STEPS] = [], 0
        return harvest

    def merge(self, worker: int, harvest: Arrays) -> None:
        self._learn(harvest["costs"].copy(), harvest["sent"].copy(), harvest["solutions"].astype(np.int32))
        self.pipeline.clock[STEPS] += harvest["steps"]

    def share(self, worker: int, since: int | None) -> Arrays:
        return self._learnt

    def absorb(self, shared: Arrays) -> None:
        """The ants in flight stay, and walk on with the queen's pheromone."""
        self.restore(self.state | shared)
        self._log = []

    def restore(self, snapshot: Arrays) -> None:
        super().restore(snapshot)
        self._refresh()

    def warm_up(self) -> None:
        self.landscape.warm_up()
        self.start(None)
        window, trails, solutions, costs = self.window, self.trails, self._solutions, self._costs
        schedule, marks = Schedule(0, 0, 0, 0, False, 0.0), np.ones(1, np.bool_)
        compile_for(
            flow, self.pipeline, trails, self.choice, window, self._source, schedule, solutions, costs
        )
        compile_for(take_in_all, window, trails, costs, marks, solutions)
        compile_for(contenders, window, costs, marks)

    def entropy(self) -> float | None:
        return entropy_of(self.trails)

    def details(self) -> dict[str, Any]:
        seen, updates = int(self.window.counts[SEEN]), int(self.window.counts[UPDATES])
        return {
            "updates": updates,
            "ants_per_update": seen / updates if updates else None,
            "mesh_model": mesh_model(self.problem.size, int(self.pipeline.clock[STEPS]), self.choice.listed),
        }

    def spent(self, counters: Mapping[str, int]) -> str | None:
        return "stagnation" if self.window.counts[STILL] >= self.window.patience else None

    def _new_ants(self, count: int) -> tuple[Array, Array]:
        return np.zeros((count, self.problem.size), np.int32), np.zeros(count, self.landscape.cost_dtype)

    def _finish(
        self, pipeline: Pipeline, schedule: Schedule, solutions: Array, costs: Array, tally: Tally
    ) -> Sliced[int]:
        """Run `pipeline` until some ants have left it, and count them. Local search takes one only."""
        first = int(pipeline.clock[FINISHED])
        rules = (self.trails, self.choice, self.window, self._source, schedule)
        while not (done := flow(pipeline, *rules, solutions, costs)):
            tally.lap("construction")
            yield
        if not costs[done - 1] > -math.inf:
            self.problem.explain(solutions[done - 1])
        tally.ants += done
        tally.offer_best(costs[:done], solutions[:done], first)
        tally.lap("construction")
        if self.landscape.improves:
            # The local search goes on with the stream that built the ant.
            rng = pipeline.streams[first % len(pipeline.streams)]
            for costs[0] in self.landscape.improve(solutions[0], rng):
                tally.offer(costs[0], solutions[0], first)
                tally.lap("local_search")
                yield
        return done

    def _learn(self, costs: Array, sent: Array, solutions: Array) -> None:
        if take_in_all(self.window, self.trails, costs, sent, solutions):
            classify(self.trails)

    def _refresh(self) -> None:
        reweigh(self.trails)
        classify(self.trails)


def _arrays_of(group: Any) -> Arrays:
    return {name: part for name, part in group._asdict().items() if isinstance(part, np.ndarray)}


class GAnt(PipelinedSearch):
    """g-ANT: generations of ants, and the pseudo-random-proportional rule."""

    RULES: ClassVar = {"update": "generation"}


class PAnt(PipelinedSearch):
    """p-ANT: a steady flow of ants, each of which updates if it leads its neighbours."""

    RULES: ClassVar = {}


class MPAnt(PipelinedSearch):
    """m-p-ANT: p-ANT that exploits by taking the best of r sampled items."""

    RULES: ClassVar = {"exploit": "sample", "q0": 0.5}


class SMPAnt(PipelinedSearch):
    """s-m-p-ANT: m-p-ANT that explores with only two probabilities, high and low."""

    RULES: ClassVar = {"exploit": "sample", "explore": "threshold", "q0": 0.9}
