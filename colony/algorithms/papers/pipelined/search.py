"""The pipelined ants as a search: one family, whose rules are parameters."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, get_args

import numpy as np

from colony.algorithms.papers.pipelined.choice import new_choice
from colony.algorithms.papers.pipelined.mesh.model import mesh_model
from colony.algorithms.papers.pipelined.parameters import PipelinedParameters
from colony.algorithms.papers.pipelined.pipeline import (
    ENDLESS,
    Pipeline,
    Schedule,
    new_pipeline,
    run_pipeline,
)
from colony.algorithms.papers.pipelined.rows import classify, new_rows, reweigh
from colony.algorithms.papers.pipelined.sharing import SHARED_WINDOW
from colony.algorithms.papers.pipelined.window import add_ants, contenders, new_window
from colony.framework.adapter import adapter_for
from colony.framework.parameters import per_size
from colony.framework.search import Ants, GenerationalSearch, Sliced
from colony.framework.tally import Tally
from problems.errors import InputError
from problems.kernels.jit import compile_for
from problems.kernels.struct import cells_of
from problems.problem import Array, Arrays, Problem

MAX_SIZE = 2048
_CELLS_PER_SLICE = 20_000_000


class PipelinedSearch(GenerationalSearch):
    Parameters = PipelinedParameters
    RULES: ClassVar[dict[str, Any]]
    sharing = synchronous_sharing = SHARED_WINDOW
    revision = 2
    """Ants in flight from revision 1 list their free items in another order, which does no harm."""

    def __init__(self, problem: Any, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        size, self.generation_size = problem.size, parameters.generation_size
        self.landscape = self.adapter.new_landscape(problem, parameters)
        places = self.adapter.places_by_flow(problem) if parameters.order == "flow" else np.arange(size)
        self.rows, self.choice = new_rows(places, parameters), new_choice(parameters)
        self.window = new_window(size, self.landscape.cost_dtype, parameters)
        self.pipeline = new_pipeline(size, size)
        self.shared = self.rows.pheromone.state
        self.shared |= {f"window_{name}": part for name, part in _arrays_of(self.window).items()}
        self.state = self.shared | {
            f"pipeline_{name}": part for name, part in _arrays_of(self.pipeline).items()
        }
        cells = (
            size * (size + 64 + self.choice.sample_size * (32 + size // 16)) + 16 * parameters.generation_size
        )
        self._steps = max(1, min(self.landscape.costs_per_slice, _CELLS_PER_SLICE // cells))
        self._solutions, self._costs = self._new_ants(1 if self.landscape.improves else self._steps)

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return cls.RULES | {"steps": per_size(4), "local_search": "none"}

    @classmethod
    def resolve_parameters(cls, problem: Problem, given: Mapping[str, Any], name: str) -> Any:
        fitting = get_args(adapter_for(problem.kind).Parameters.model_fields["local_search"].annotation)
        if (chosen := given.get("local_search", "none")) not in fitting:
            choices = ", ".join(sorted(fitting, key=lambda choice: choice != "none"))
            raise InputError(
                f"the local search {chosen} does not run on {problem.kind} problems; choose from {choices}"
            )
        if problem.size > MAX_SIZE:
            raise InputError(f"{name} takes up to {MAX_SIZE} items, and this problem has {problem.size}")
        return super().resolve_parameters(problem, given, name)

    def start(self, initial: Array | None) -> None:
        for array in self.state.values():
            array.fill(0)
        rows, window, size = self.rows, self.window, self.problem.size
        row_sum = 1 / (self.parameters.deposit * (1 - rows.persistence))
        rows.pheromone.levels[:], rows.pheromone.scale[:] = row_sum / size, 1
        if initial is not None:
            rows.pheromone.levels[:] /= 2
            rows.pheromone.levels[np.arange(size), initial[rows.places]] += row_sum / 2
            window.elite[:], window.counts.has_elite = initial, 1
            self.landscape.costs(window.elite[None], window.elite_cost)
        self._refresh()

    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Ants]:
        pipeline = new_pipeline(self.problem.size, min(count, self.problem.size))
        pipeline.clock.entered = pipeline.clock.finished = first
        solutions, costs = self._new_ants(count)
        schedule = Schedule(key, ENDLESS, first + count, self._steps, False, -math.inf)
        done = 0
        while done < count:
            ants = slice(done, done + 1 if self.landscape.improves else count)
            done += yield from self._finish(pipeline, schedule, solutions[ants], costs[ants], tally)
            if done < count:
                yield
        return Ants(solutions, costs)

    def update(self, built: Ants) -> None:
        self.update_window(built.costs, np.ones(len(built.costs), np.bool_), built.solutions)
        self.pipeline.clock.steps += len(built.costs) + self.problem.size - 1

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        """An ant's stream comes from its number, so a run is the same however it is cut up."""
        yield from self.flow(self.seed, quota, ENDLESS, tally)
        tally.lap("update")

    def flow(self, key: int, quota: int, most_in_flight: int, tally: Tally) -> Sliced[Ants]:
        """Run the pipeline until some ants have left it and passed the window."""
        improves = self.landscape.improves
        drain_every = min(most_in_flight, self.generation_size if self.window.generational else ENDLESS)
        schedule = Schedule(key, drain_every, ENDLESS, self._steps, not improves, float(tally.goal))
        solutions, costs = self._solutions[:quota], self._costs[:quota]
        done = yield from self._finish(self.pipeline, schedule, solutions, costs, tally)
        if improves:
            self.update_window(costs[:done], np.ones(done, np.bool_), solutions[:done])
        return Ants(solutions[:done], costs[:done])

    def restore(self, snapshot: Arrays) -> None:
        super().restore(snapshot)
        self._refresh()

    def warm_up(self) -> None:
        self.landscape.warm_up()
        self.start(None)
        window, rows, solutions, costs = self.window, self.rows, self._solutions, self._costs
        schedule, marks = Schedule(0, 0, 0, 0, False, 0.0), np.ones(1, np.bool_)
        compile_for(
            run_pipeline,
            self.pipeline,
            rows,
            self.choice,
            window,
            self.landscape.compiled,
            schedule,
            solutions,
            costs,
        )
        compile_for(add_ants, window, rows, costs, marks, solutions)
        compile_for(contenders, window, costs, marks)

    def entropy(self) -> float | None:
        return self.rows.pheromone.entropy()

    def details(self) -> dict[str, Any]:
        seen, updates = int(self.window.counts.seen), int(self.window.counts.updates)
        return {
            "updates": updates,
            "ants_per_update": seen / updates if updates else None,
            "mesh_model": mesh_model(self.problem.size, int(self.pipeline.clock.steps), self.choice),
        }

    def stop_rule(self, counters: Mapping[str, int]) -> str | None:
        return "stagnation" if self.window.counts.stagnant >= self.window.stagnation_ants else None

    def _new_ants(self, count: int) -> tuple[Array, Array]:
        return np.zeros((count, self.problem.size), np.int32), np.zeros(count, self.landscape.cost_dtype)

    def _finish(
        self, pipeline: Pipeline, schedule: Schedule, solutions: Array, costs: Array, tally: Tally
    ) -> Sliced[int]:
        """Run `pipeline` until some ants have left it, and count them. Local search takes one only."""
        first = int(pipeline.clock.finished)
        rows, choice, window, compiled = self.rows, self.choice, self.window, self.landscape.compiled
        while not (
            done := run_pipeline(pipeline, rows, choice, window, compiled, schedule, solutions, costs)
        ):
            tally.lap("construction")
            yield
        if not costs[done - 1] > -math.inf:
            self.landscape.cost(solutions[done - 1])  # Outside the kernel, this raises the fault.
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

    def update_window(self, costs: Array, sent: Array, solutions: Array) -> None:
        if add_ants(self.window, self.rows, costs, sent, solutions):
            classify(self.rows)

    def _refresh(self) -> None:
        reweigh(self.rows)
        classify(self.rows)


def _arrays_of(group: Any) -> Arrays:
    parts = {
        name: cells_of(part) if isinstance(part, np.void) else part for name, part in group._asdict().items()
    }
    return {name: part for name, part in parts.items() if isinstance(part, np.ndarray)}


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
