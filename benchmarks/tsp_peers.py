"""TSP: the default against LKH (the `elkai` package), and `chained-lk` against Concorde's linkern."""

import os
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import mean, median
from time import perf_counter
from typing import Any

import colony
from benchmarks.common import error_percent, instance, print_table
from benchmarks.race import Timing, finished, parser, pinned_pool, race, run_peer, time_colony


def lkh(path: Path, optimum: int, limit: float, seed: int) -> Timing:
    """Runs of LKH's default length, one after another, until one finds the optimum."""
    from elkai._elkai import solve_problem

    tsp, started, cost, run = colony.load(path), perf_counter(), None, 0
    while cost != optimum and (left := limit - (perf_counter() - started)) > 0:
        settings = f"RUNS = 1\nSEED = {seed + 1000 * run}\nOPTIMUM = {optimum}\nTIME_LIMIT = {left}\n"
        tour = solve_problem(settings + "PROBLEM_FILE = :stdin:\n", path.read_text())
        cost, run = tsp.cost([city - 1 for city in tour]), run + 1
    return Timing(perf_counter() - started, cost == optimum)


def linkern(binary: str, path: Path, seconds: float, seed: int) -> Timing:
    used, output = run_peer([binary, "-s", seed, "-R", 10**9, "-t", seconds, path])
    return Timing(used, True, float(re.findall(r"Best cycle length: *([\d.]+)", output or "")[-1]))


def lkh_rows(pool: Any, options: Any) -> Iterator[list[object]]:
    sums = [0.0, 0.0]
    for name in ("att532", "d1291", "vm1748", "pr2392"):
        path, optimum = instance(name)
        ours = partial(time_colony, path, {"time": 120, "target": optimum})
        mine, theirs = race(pool, (10, options.seeds), ours, partial(lkh, path, optimum, options.limit))
        medians = [median(each.seconds for each in timings) for timings in (mine, theirs)]
        sums = [sums[0] + medians[0], sums[1] + medians[1]]
        yield [name, medians[0], finished(mine), medians[1], finished(theirs)]
    yield ["sum", sums[0], "", sums[1], ""]


def linkern_rows(pool: Any, options: Any) -> Iterator[list[object]]:
    for name in ("pr2392", "rl5934"):
        path, optimum = instance(name)
        # Our clock starts after the candidates are made, so that time is taken off the budget.
        settings = {"algorithm": "chained-lk", "time": 0.001}
        preparing = pool.submit(time_colony, path, settings, 1).result().seconds
        ours = partial(time_colony, path, settings | {"time": options.time - preparing})
        outcomes = race(pool, options.seeds, ours, partial(linkern, options.linkern, path, options.time))
        errors = [mean(error_percent(each.cost, optimum) for each in timings) for timings in outcomes]
        yield [name, *errors, *(mean(each.seconds for each in timings) for timings in outcomes)]


if __name__ == "__main__":
    arguments = parser(__doc__, seeds=5)
    arguments.add_argument("--lkh", action="store_true", help="needs elkai installed")
    arguments.add_argument("--limit", type=float, default=120, help="seconds after which LKH is stopped")
    arguments.add_argument("--linkern", type=os.path.abspath, help="Concorde's linkern, built")
    arguments.add_argument("--time", type=float, default=5.0, help="seconds for each chained search")
    given = arguments.parse_args()
    with pinned_pool(given.cores) as cores:
        if given.lkh:
            print_table(["Instance", "Colony, s", "Optimal", "LKH, s", "Optimal"], lkh_rows(cores, given))
        if given.linkern:
            header = ["Instance", "Colony, %", "linkern, %", "Colony used, s", "linkern used, s"]
            print_table(header, linkern_rows(cores, given))
