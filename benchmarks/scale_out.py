"""Time to a tour or a Costas array on a SIMULATED cluster: many workers against one, and isolated ones.

One worker runs first. The target is its median cost after `Case.seconds`, so no run of many workers has a
say in it. Runs are appended to a file, and those that it holds are not repeated. Two commands with
different cases or stages can share the file.
"""

import argparse
import json
import math
from dataclasses import dataclass
from pathlib import Path
from statistics import median_high
from typing import Any

import colony
from benchmarks.common import error_percent, instance, print_table
from cluster import SimulatedEngine
from cluster.studies.statistics import bootstrap, median, ratio
from problems import Problem, load

STAGES = ("one", "shared", "isolated")

Run = dict[str, Any]


@dataclass(frozen=True)
class Case:
    problem: str
    workers: int
    seconds: float
    seeds: int
    caps: tuple[float, float] = (75, 180)
    """In core-seconds: for one worker, and for many."""

    @property
    def name(self) -> str:
        return f"{self.problem}@{self.workers}"

    @property
    def is_costas(self) -> bool:
        return self.problem.startswith("costas")

    def load(self) -> tuple[Problem, int]:
        """The instance, and its best known cost."""
        if self.is_costas:
            return load(self.problem), 0
        path, best_known = instance(self.problem)
        return load(path), best_known


CASES = [
    *(Case(name, 32, 60, 7) for name in ("usa13509", "rl5934")),
    Case("costas:21", 32, 60, 21),
    Case("usa13509", 250, 480, 3, (480, 800)),
]


class Trace(colony.Observer):
    def __init__(self) -> None:
        self.points: list[tuple[float, float]] = []

    def progress(self, progress: colony.Progress, seconds_left: float | None) -> None:
        if progress.cost < (self.points[-1][1] if self.points else math.inf):
            self.points.append((progress.best_seconds, progress.cost))


def stored(path: Path, case: Case, stage: str) -> list[Run]:
    """More seeds of one worker can move the target. Runs that aimed at another target then do not count."""
    runs = map(json.loads, path.read_text().splitlines() if path.exists() else ())
    found = [run for run in runs if (run["case"], run["stage"]) == (case.name, stage)]
    if stage == "one" or not found:
        return found
    target = target_of(case, stored(path, case, "one"))
    return [run for run in found if run["target"] == target]


def target_of(case: Case, alone: list[Run]) -> float:
    if case.is_costas:
        return 0
    return median_high(min(cost for at, cost in run["trace"] if at <= case.seconds) for run in alone)


def times(runs: list[Run], target: float) -> list[float]:
    """A run that missed the target stays in, as infinity."""
    return [min((at for at, cost in run["trace"] if cost <= target), default=math.inf) for run in runs]


def run_stage(path: Path, case: Case, stage: str, seeds: int) -> None:
    problem, target = case.load()
    workers, cap = 1, case.caps[0]
    if stage != "one":
        if not stored(path, case, "one"):
            raise SystemExit(f"{case.name} needs the stage one first")
        workers, cap = case.workers, case.caps[1] / case.workers
        target = target_of(case, stored(path, case, "one"))  # type: ignore[assignment]
    for seed in range(1, seeds + 1):
        if seed in {run["seed"] for run in stored(path, case, stage)}:
            continue
        trace = Trace()
        result = colony.solve(
            problem,
            seed=seed,
            time=cap,
            target=target,
            isolated=stage == "isolated",
            engine=SimulatedEngine(workers, cores=1),
            observer=trace,
        )
        if result.status == "interrupted":
            raise SystemExit("Interrupted. The finished runs are kept.")
        trace.progress(result, None)
        run = {"case": case.name, "problem": case.problem, "stage": stage, "seed": seed}
        run |= {"cap": cap, "target": target}
        run |= result.model_dump(include={"ants", "search_seconds", "simulation"}) | {"trace": trace.points}
        with path.open("a") as file:
            file.write(json.dumps(run) + "\n")


def _summary(runs: list[Run], target: float) -> str:
    if not runs:
        return "-"
    seconds = times(runs, target)
    middle = float(median(seconds))
    text = f"{middle:.3g}" if middle < math.inf else f"over {min(run['cap'] for run in runs):.3g}"
    return f"{text} ({sum(map(math.isfinite, seconds))} of {len(runs)})"


def row(path: Path, case: Case, error: float | None) -> list[object]:
    alone, shared, isolated = (stored(path, case, stage) for stage in STAGES)
    target, best_known = target_of(case, alone), case.load()[1]
    if error is not None:
        target = best_known * (1 + error / 100) if best_known else error
    samples = times(alone, target), [case.workers * seconds for seconds in times(shared, target)]
    efficiency = float(ratio(*map(median, samples)))
    interval = bootstrap(lambda one, many: ratio(median(one), median(many)), *samples)
    return [
        case.problem,
        case.workers,
        f"{error_percent(target, best_known):.2g} %" if best_known else f"{target:g} violations",
        *(_summary(runs, target) for runs in (alone, shared, isolated)),
        f"{efficiency:.2f}" if efficiency > 0 else "censored",
        " to ".join("?" if end is None else f"{end:.2f}" for end in interval),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="the file of runs")
    parser.add_argument("--cases", nargs="+", choices=[case.name for case in CASES])
    parser.add_argument("--stages", nargs="*", choices=STAGES, default=STAGES)
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--error", type=float, help="tabulate for an easier target: per cent, or violations")
    options = parser.parse_args()
    cases = [case for case in CASES if not options.cases or case.name in options.cases]
    for case in cases:
        for stage in options.stages:
            if stage != "isolated" or (case.workers == 32 and not case.is_costas):
                run_stage(options.results, case, stage, options.seeds or case.seeds)
    header = ["Problem", "Simulated workers", "Target", "One, s", "Shared, s", "Isolated, s", "Efficiency"]
    done = (case for case in cases if stored(options.results, case, "shared"))
    print_table([*header, "Interval"], (row(options.results, case, options.error) for case in done))


if __name__ == "__main__":
    main()
