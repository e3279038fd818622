"""The defaults against the strongest public program of each family, on hard instances."""

import os
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import mean, median
from time import perf_counter
from typing import Any

import numpy as np
from scipy.optimize import quadratic_assignment
from scipy.stats import bootstrap

import colony
from benchmarks.common import data, error_percent, instance, print_table
from benchmarks.generated import graph_and_copy, grid_on_grid, mesh_on_grid, sparse_graph_and_copy
from benchmarks.race import Timing, finished, parser, pinned_pool, race, run_peer, time_colony

Rows = Iterator[list[object]]


def per_solution(timings: list[Timing]) -> float:
    """All the time spent, over the runs that finished."""
    return sum(each.seconds for each in timings) / max(1, sum(each.finished for each in timings))


def ratio(ours: list[Timing], theirs: list[Timing]) -> str:
    """The peer's time per solution over ours, with a 95 % bootstrap interval."""

    def of(one: np.ndarray, other: np.ndarray) -> float:
        return per_solution([theirs[at] for at in other]) / per_solution([ours[at] for at in one])

    runs = np.arange(len(ours)), np.arange(len(theirs))
    low, high = bootstrap(
        runs, of, method="percentile", n_resamples=2000, vectorized=False
    ).confidence_interval
    return f"{of(*runs):.3g} ({low:.2g} to {high:.3g})"


def versus(name: object, ours: list[Timing], theirs: list[Timing]) -> list[object]:
    return [
        name,
        per_solution(ours),
        finished(ours),
        per_solution(theirs),
        finished(theirs),
        ratio(ours, theirs),
    ]


def errors(timings: list[Timing], best: float) -> str:
    found = [error_percent(each.cost, best) for each in timings]
    return f"{mean(found):.3f} ({min(found):.3f} to {max(found):.3f})" if found else ""


def time_arrays(make: Any, maximize: bool, seconds: float, seed: int) -> Timing:
    """From the arrays to the answer. The cost is given as a share of the known one."""
    colony.solve(colony.Qap(*graph_and_copy(250, 0.04, 0, 0)[:2], maximize=True), ants=1)
    colony.solve(colony.Qap(*grid_on_grid(14, 0)[:2]), ants=1)
    a, b, known = make(seed)
    started = perf_counter()
    result = colony.solve(colony.Qap(a, b, maximize=maximize), time=seconds, target=known, seed=seed)
    return Timing(perf_counter() - started, result.status == "target", result.cost / known)


def scipy_matching(make: Any, seconds: float, seed: int) -> Timing:
    """From the barycentre, and then from random starts while there is time."""
    (a, b, known), best, started = make(seed), 0, perf_counter()
    options = {"maximize": True, "rng": np.random.default_rng(seed)}
    while best < known and (not best or perf_counter() - started < seconds):
        best, options["P0"] = max(best, quadratic_assignment(a, b, options=options).fun), "randomized"
    return Timing(perf_counter() - started, best >= known, best / known)


def matching(pool: Any, options: Any) -> Rows:
    for size, chance, moved, seconds in [
        (300, 0.05, 0, 2), (600, 0.03, 0, 2),
        (300, 0.05, 0.05, 2), (600, 0.03, 0.05, 2), (2000, 0.01, 0.05, 10),
    ]:  # fmt: skip
        make = partial(graph_and_copy, size, chance, moved)
        runs = (options.seeds, 2 if size > 1000 else options.seeds)
        both = race(
            pool, runs, partial(time_arrays, make, True, seconds), partial(scipy_matching, make, seconds)
        )
        cells = (
            [median(t.seconds for t in each), finished(each), mean(t.cost for t in each)] for each in both
        )
        yield [f"G({size}, {chance}), {moved:.0%} moved", *(cell for each in cells for cell in each)]


def bma(binary: str, path: Path, seconds: float, seed: int) -> Timing:
    used, output = run_peer([binary, path, seconds, seed])
    return Timing(used, False, int(re.findall(r"\d+", output or "")[-1]))


def qap(pool: Any, options: Any) -> Rows:
    for name, seconds, long in [
        ("dre42", 30, False), ("dre56", 30, False), ("dre90", 60, False), ("lipa80a", 30, False),
        ("tai150b", 30, True), ("tai80a", 60, True), ("tai100a", 60, True),
    ]:  # fmt: skip
        path, best = instance(name)
        runs = (
            (options.long_seeds, options.long_seeds // 2 * bool(options.bma)) if long else (options.seeds, 0)
        )
        ours = partial(time_colony, path, {"time": seconds, "target": best})
        ours, theirs = race(pool, runs, ours, partial(bma, options.bma, path, seconds))
        yield [
            name,
            seconds,
            finished(ours),
            median(t.seconds for t in ours),
            errors(ours, best),
            errors(theirs, best),
        ]


def time_sparse(kind: str, size: int, noise: float, algorithm: str | None, seed: int) -> Timing:
    """From the arrays to the planted cost, or for a jittered mesh to the end of 5 s."""
    colony.solve(colony.Qap(np.eye(200, k=1), np.ones((200, 200), int)), algorithm=algorithm, ants=1)
    if kind == "Matching":
        a, b, known = sparse_graph_and_copy(size, 20, noise, seed)
        keywords, limits = {"maximize": True}, {"time": 20, "target": known}
    else:
        (a, points, known), b = mesh_on_grid(round(size**0.5), noise, seed), None
        keywords = {"points": points, "metric": "manhattan"}
        limits = {"time": 5, "target": 0 if noise else known}
    started = perf_counter()
    result = colony.solve(colony.Qap(a, b, **keywords), algorithm=algorithm, seed=seed, **limits)
    return Timing(perf_counter() - started, result.status == "target", result.cost / known)


def sparse(pool: Any, options: Any) -> Rows:
    for case in [
        ("Matching", 10_000, 0.05, None), ("Mesh", 10_000, 0, None), ("Mesh", 10_000, 0.5, None),
        ("Mesh", 1024, 0.5, None), ("Mesh", 1024, 0.5, "restart-cas"),
    ]:  # fmt: skip
        (ours,) = race(pool, options.long_seeds, partial(time_sparse, *case))
        yield [*case, finished(ours), median(t.seconds for t in ours), errors(ours, 1)]


def grids(pool: Any, options: Any) -> Rows:
    for side in (16, 32):
        (ours,) = race(pool, options.seeds, partial(time_arrays, partial(grid_on_grid, side), False, 10))
        yield [side * side, finished(ours), median(t.seconds for t in ours)]


def time_colouring(path: Path, colours: int, seconds: float, seed: int) -> Timing:
    """With reading the file, as for the peer."""
    colony.solve(colony.load(path, colors=colours), ants=4)
    started = perf_counter()
    result = colony.solve(colony.load(path, colors=colours), time=seconds, seed=seed)
    return Timing(perf_counter() - started, result.cost == 0)


def head(binary: str, path: Path, colours: int, seconds: float, seed: int) -> Timing:
    """It ends when its two colourings have become alike, and is then started again."""
    spent, runs = 0.0, 0
    while spent < seconds:
        command = [binary, "-q", "-i", 8000, "-w", 10, "-d", seed + 1000 * runs, path, colours]
        used, output = run_peer(command, seconds - spent)
        spent, runs = spent + used, runs + 1
        if "nb conflicted edges: 0\n" in (output or ""):
            return Timing(spent, True)
    return Timing(spent, False)


def colouring(pool: Any, options: Any) -> Rows:
    for name, colours in [("DSJC500.5", 49), ("flat300_28_0", 31), ("DSJC500.1", 12), ("le450_25c", 26)]:
        case = data() / f"col/{name}.col", colours, 20
        runs = 2 * options.seeds, options.long_seeds if name.startswith("le") else options.seeds
        yield versus(
            f"{name}, {colours}",
            *race(pool, runs, partial(time_colouring, *case), partial(head, options.head, *case)),
        )
    (ours,) = race(pool, options.long_seeds, partial(time_colouring, data() / "col/DSJC500.5.col", 48, 600))
    yield ["DSJC500.5, 48", per_solution(ours), finished(ours), "", "", ""]


def to_the_end(command: list[object], mark: str, seconds: float, seed: int) -> Timing:
    used, output = run_peer([*command, seed], seconds)
    return Timing(used, mark in (output or ""))


def tsp(pool: Any, options: Any) -> Rows:
    for name in ("u2152", "pr2392", "fnl4461", "rl5934"):
        path, optimum = instance(name)
        ours = partial(time_colony, path, {"time": 60, "target": optimum})
        theirs = partial(to_the_end, [options.eax, path, 100, 30, optimum, 60], "Successful", 60)
        yield versus(name, *race(pool, (options.long_seeds, max(2, options.long_seeds // 2)), ours, theirs))


def sat(pool: Any, options: Any) -> Rows:
    path = data() / "cnf/f2000.cnf"
    theirs = partial(to_the_end, [options.probsat, path], "s SATISFIABLE", 30)
    yield versus("f2000", *race(pool, 3 * options.seeds, partial(time_colony, path, {"time": 30}), theirs))


VERSUS = ["Instance", "Colony, s", "Solved", "Peer, s", "Solved", "Ratio"]
TABLES = {
    matching: ["Graphs", "Colony, s", "Reached", "Share", "SciPy, s", "Reached", "Share"],
    qap: ["Instance", "Limit, s", "Reached", "Median, s", "Error, %", "BMA's error, %"],
    grids: ["A grid of", "Reached", "Median, s"],
    sparse: ["Task", "Size", "Noise", "Algorithm", "Reached", "Median, s", "Above the planted cost, %"],
    colouring: VERSUS,
    tsp: VERSUS,
    sat: VERSUS,
}

if __name__ == "__main__":
    tables = {table.__name__: table for table in TABLES}
    arguments = parser(__doc__, seeds=10)
    arguments.add_argument("tables", nargs="+", choices=tables)
    arguments.add_argument("--long-seeds", type=int, default=6, help="for runs of about a minute")
    for peer, what in [
        ("bma", "BMA, changed to take FILE SECONDS SEED and to print its best cost last"),
        ("head", "HEAD"), ("eax", "GA-EAX with restarts"), ("probsat", "probSAT"),
    ]:  # fmt: skip
        arguments.add_argument(f"--{peer}", type=os.path.abspath, help=what)
    given = arguments.parse_args()
    with pinned_pool(given.cores) as cores:
        for chosen in given.tables:
            print_table(TABLES[tables[chosen]], tables[chosen](cores, given))
