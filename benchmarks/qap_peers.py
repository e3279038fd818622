"""QAP: Ro-TS's steps per second against Taillard's C, and the default against it and SciPy at equal time."""

import os
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import mean, median
from time import perf_counter
from typing import Any

import numpy as np

import colony
from benchmarks.common import error_percent, instance, print_table
from benchmarks.race import Timing, parser, pinned_pool, race, run_peer, time_colony

KINDS = ["tai40a", "tai100a", "nug30", "sko100a", "chr25a", "esc128", "lipa40a", "tai64c", "tai100b"]


def taillard(binary: str, path: Path, steps: int, seed: int) -> Timing:
    seconds, output = run_peer([binary, "-s", seed, "-m", steps, "-T", 1, path])
    return Timing(seconds, True, int(re.findall(r"cost: *(-?\d+)", output or "")[-1]))


def taillards_rate(binary: str, path: Path, seed: int) -> float:
    """The difference of two runs leaves out its reading and set-up."""
    return 4000 / (taillard(binary, path, 4100, seed).seconds - taillard(binary, path, 100, seed).seconds)


def taillard_for(binary: str, path: Path, seconds: float, seed: int) -> Timing:
    """It stops on steps, not on time. A run that ends too soon is repeated with more of them."""
    steps = 1.2 * seconds * taillards_rate(binary, path, seed)
    for _ in range(4):
        if (timing := taillard(binary, path, round(steps), seed)).seconds >= seconds:
            break
        steps *= 1.2 * seconds / timing.seconds
    return timing


def own_rate(path: Path, seed: int) -> float:
    """Of `cas` as the paper runs it, so each ant's construction and set-up count against us."""
    result = colony.solve(path, algorithm="cas", seed=seed, time=1)
    return (result.ants - 1) * result.parameters["steps"] / result.search_seconds


def scipy_restarts(path: Path, seconds: float, seed: int) -> Timing:
    from scipy.optimize import quadratic_assignment

    qap: Any = colony.load(path)
    options, best, started = {"P0": "randomized", "rng": np.random.default_rng(seed)}, np.inf, perf_counter()
    while perf_counter() - started < seconds:
        best = min(best, qap.cost(quadratic_assignment(qap.a, qap.b, options=options).col_ind))
    return Timing(perf_counter() - started, True, best)


def speed_rows(pool: Any, options: Any) -> Iterator[list[object]]:
    for name in ("tai50b", "tai100b", "tai150b"):
        path, _ = instance(name)
        trials = partial(own_rate, path), partial(taillards_rate, options.ro_ts, path)
        ours, theirs = map(median, race(pool, options.seeds, *trials))
        yield [name, ours, theirs, ours / theirs]


def quality_rows(pool: Any, options: Any) -> Iterator[list[object]]:
    for name in options.instances:
        path, best = instance(name)
        trials = (
            partial(time_colony, path, {"time": options.time, "target": best}),
            partial(taillard_for, options.ro_ts, path, options.time),
            partial(scipy_restarts, path, options.time),
        )
        outcomes = race(pool, options.seeds, *trials)
        errors = [mean(error_percent(each.cost, best) for each in timings) for timings in outcomes]
        yield [name, *errors, *(mean(each.seconds for each in timings) for timings in outcomes[:2])]


if __name__ == "__main__":
    arguments = parser(__doc__, seeds=5)
    arguments.add_argument("ro_ts", type=os.path.abspath, help="Taillard's rots-qap, built")
    arguments.add_argument("--time", type=float, default=2.0)
    arguments.add_argument("--instances", nargs="*", default=KINDS)
    given = arguments.parse_args()
    with pinned_pool(given.cores) as cores:
        print_table(["Instance", "Colony, steps/s", "C, steps/s", "Ratio"], speed_rows(cores, given))
        header = ["Instance", "Colony, %", "C Ro-TS, %", "SciPy, %", "Colony used, s", "C used, s"]
        print_table(header, quality_rows(cores, given))
