"""What the queen records of a run: the best solution, the counters and the search clock."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

from colony.framework.tally import Clock
from colony.result import Fault, Progress
from problems.errors import InputError
from problems.problem import Array, Arrays, Cost, Problem

Number = TypeVar("Number", int, float)


@dataclass(frozen=True)
class Best:
    cost: Cost
    solution: Array
    seconds: float = 0.0
    ants: int = 0

    def outward(self, problem: Problem) -> "Best":
        """From the terms of the problem that is searched to those of the user's `problem`."""
        reduction = problem.reduction()
        solution = reduction.outward(self.solution)
        cost = self.cost if reduction.searched is problem else problem.cost(solution)
        return replace(self, cost=cost, solution=solution)

    def inward(self, problem: Problem) -> "Best":
        reduction = problem.reduction()
        solution = reduction.inward(self.solution)
        cost = self.cost if reduction.searched is problem else reduction.searched.cost(solution)
        return replace(self, cost=cost, solution=solution)


@dataclass(frozen=True)
class Checkpoint:
    """All that a queen is rebuilt from."""

    progress: Progress = field(default_factory=Progress)
    best: Best | None = None
    generation: int = 0
    """With the seed, this is the position of every random stream."""
    state: Arrays | None = None
    """The algorithm's. None if the run ended before it had any."""
    chunks: dict[int, Arrays] = field(default_factory=dict)
    """The finished part of a synchronous generation, by first ant."""
    revision: int = 1
    """That of the algorithm which wrote `state`."""

    def with_best(self, best: Best | None) -> "Checkpoint":
        """This checkpoint, with a best that was found after it was taken."""
        if best is None or (self.best is not None and self.best.cost <= best.cost):
            return self
        return replace(self, best=best)


def add_to(totals: dict[str, Number], amounts: Mapping[str, Number]) -> None:
    for name, amount in amounts.items():
        totals[name] = totals.get(name, 0) + amount


def same_cost(one: Cost, other: Cost) -> bool:
    """Whole numbers are equal. Real ones may differ by the order of their sums."""
    if isinstance(one, int) and isinstance(other, int):
        return one == other
    return math.isclose(one, other, rel_tol=1e-6, abs_tol=1e-6)


class Ledger:
    def __init__(self, problem: Problem, checkpoint: Checkpoint, clock: Clock) -> None:
        self._problem, self._clock = problem, clock
        self.totals = checkpoint.progress.model_copy(deep=True)
        self.totals.worker_loads, self.totals.details = [], {}
        self.best = checkpoint.best
        self.faults: deque[Fault] = deque(maxlen=100)
        """Those not yet passed to the driver."""
        self.rank = (-1, 0)
        self._started: float | None = None

    @property
    def cost(self) -> Cost:
        return math.inf if self.best is None else self.best.cost

    def seconds(self) -> float:
        return self.totals.search_seconds + (0.0 if self._started is None else self._clock() - self._started)

    def start_clock(self) -> None:
        if self._started is None:
            self._started = self._clock()

    def stop_clock(self) -> None:
        self.totals.search_seconds, self._started = self.seconds(), None

    def consider(
        self,
        claimed: Cost,
        solution: Array,
        rank: tuple[int, int] | None = None,
        found_at: tuple[float, int] | None = None,
    ) -> None:
        """Recount a solution, and keep it if it is the best.

        The lower `rank`, a generation and an ant, wins a tie, whichever report came first.
        `found_at` is the time and the count of ants, if it was found before now.
        """
        wins_ties = rank is not None and rank < self.rank
        if self.best is not None and not (claimed < self.cost or (claimed == self.cost and wins_ties)):
            return
        try:
            cost = self._problem.cost(solution)
        except InputError as error:
            self.note_fault("bad_report", f"a worker's solution was thrown away: {error}")
            return
        if -math.inf < claimed < cost and not same_cost(claimed, cost):
            self.note_fault("bad_report", f"a worker's solution costs {cost}, and not {claimed} as it said")
        if self.best is None or cost < self.cost or (cost == self.cost and wins_ties):
            if self.best is not None and cost == self.cost:
                found_at = self.best.seconds, self.best.ants
            seconds, ants = found_at or (self.seconds(), self.totals.ants)
            self.best = Best(cost, solution.copy(), seconds, ants)
            self.rank = rank or (-1, 0)

    def note_fault(self, kind: str, message: str) -> None:
        add_to(self.totals.fault_counts, {kind: 1})
        self.faults.append(Fault(search_seconds=self.seconds(), kind=kind, message=message))

    def progress(self) -> Progress:
        progress = self.totals.model_copy(deep=True)
        progress.search_seconds = self.seconds()
        if self.best is not None:
            best = self.best
            progress.cost, progress.best_seconds, progress.best_ants = best.cost, best.seconds, best.ants
        return progress
