"""Time to a Costas array on a SIMULATED cluster: many workers against one."""

import argparse
import math

import colony
from benchmarks.common import print_table
from cluster import SimulatedEngine
from cluster.studies.statistics import bootstrap, median, ratio

MOST_CORE_SECONDS = 180


def seconds_to_solve(order: int, workers: int, seed: int) -> float:
    """A run that finds no array stays in, as infinity."""
    engine = SimulatedEngine(workers, cores=1)
    result = colony.solve(f"costas:{order}", seed=seed, time=MOST_CORE_SECONDS / workers, engine=engine)
    if result.status == "interrupted":
        raise SystemExit("Interrupted.")
    return result.best_seconds if result.cost == 0 else math.inf


def row(order: int, workers: int, seeds: int) -> list[object]:
    times = [[seconds_to_solve(order, count, seed) for seed in range(1, seeds + 1)] for count in (1, workers)]
    core_times = times[0], [workers * seconds for seconds in times[1]]
    efficiency = float(ratio(*map(median, core_times)))
    interval = bootstrap(lambda one, many: ratio(median(one), median(many)), *core_times)
    return [
        order,
        *(f"{float(median(each)):.3g} ({sum(map(math.isfinite, each))} of {seeds})" for each in times),
        f"{efficiency:.2f}" if efficiency > 0 else "censored",
        " to ".join("?" if end is None else f"{end:.2f}" for end in interval),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--order", type=int, default=21)
    parser.add_argument("--workers", type=int, default=32)
    parser.add_argument("--seeds", type=int, default=21)
    given = parser.parse_args()
    header = ["Order", "One worker, s", f"{given.workers} simulated workers, s", "Efficiency", "Interval"]
    print_table(header, [row(given.order, given.workers, given.seeds)])
