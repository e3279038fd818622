"""Tours of 100,000 to a million cities in real time. The study `large-tours.toml` has the simulated runs."""

import json
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

import colony
from benchmarks.common import error_percent, instance, print_table
from benchmarks.footprint import memory, processes
from benchmarks.race import Timing, parser, pinned_pool, race, run_peer
from benchmarks.tsp_kinds import points_file
from cluster import RayEngine, SimulatedEngine

Rows = Iterator[list[object]]
SIDE = 10**6


def uniform(size: int) -> np.ndarray:
    return np.random.default_rng(1).integers(SIDE, size=(size, 2))


def first_tour(pool: Any, options: Any) -> Rows:
    """The whole command, on one core. The error is against 0.7124 sqrt(n area), the limit of the optimum."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "million.tsp")).write_text(points_file(uniform(10**6)))
        for seconds in (0.001, 4, 8, 12):  # The first run may compile.
            command = [sys.executable, "-m", "cluster.cli", "solve", path, "--workers", 1, "--time", seconds]
            used, output = pool.submit(run_peer, [*command, "--seed", 1, "--json"]).result()
            yield [seconds, used, error_percent(json.loads(output)["cost"], 0.7124 * SIDE * 1000)]


class MostMemory(colony.Observer):
    mib = 0.0

    def progress(self, progress: colony.Progress, seconds_left: float | None) -> None:
        if progress.workers == 2:
            self.mib = max(self.mib, *(memory([each], "uss") for each in processes("ray::WorkerActor")))


def private_memory(pool: Any, options: Any) -> Rows:
    for size in (1000, 10**6):
        tsp, most = colony.Tsp.from_points(uniform(size), "EUC_2D"), MostMemory()
        with RayEngine(2) as engine:
            result = colony.solve(tsp, time=20, seed=1, engine=engine.using(2), observer=most)
        yield [size, result.startup_seconds, most.mib]


def solved(seconds: float, seed: int, engine: Any = None) -> colony.Result:
    return colony.solve(instance("E100k.0")[0], time=seconds, seed=seed, engine=engine)


def on_ray(pool: Any, options: Any) -> Rows:
    """The efficiency at equal quality of two workers. One worker runs a little longer than both."""
    for seed in range(1, options.seeds + 1):
        with RayEngine(2) as engine:
            real = solved(60, seed, engine.using(2))
        runs = [pool.submit(solved, 140, seed), pool.submit(solved, 60, seed, SimulatedEngine(2, cores=1))]
        alone, simulated = (run.result() for run in runs)
        for name, two in (("Ray", real), ("Simulated", simulated)):
            beaten = [each.search_seconds for each in alone.history if each.cost < two.cost]
            efficiency = beaten[0] / 120 if beaten else "over 1.16"
            yield [seed, name, error_percent(two.cost, instance("E100k.0")[1]), two.ants, efficiency]


def run_colony(path: Path, seconds: float, seed: int) -> Timing:
    """Reading and preparing count, as they do for LKH."""
    preparing = perf_counter()
    colony.solve(path, time=0.001)
    preparing = perf_counter() - preparing
    started = perf_counter()
    cost = colony.solve(path, time=seconds - preparing, seed=seed).cost
    return Timing(perf_counter() - started, True, cost)


def run_lkh(binary: str, path: Path, seconds: float, seed: int) -> Timing:
    """Its limit leaves out its preparation, and is checked only between trials, so it gets longer."""
    settings = f"PROBLEM_FILE = {path}\nCANDIDATE_SET_TYPE = POPMUSIC\nINITIAL_PERIOD = 100\nRUNS = 1\n"
    with tempfile.NamedTemporaryFile("w") as file:
        print(f"{settings}SEED = {seed}\nTIME_LIMIT = {seconds}", file=file, flush=True)
        used, output = run_peer([binary, file.name])
    return Timing(used, True, float(re.findall(r"Cost.min = (\d+)", output or "")[-1]))


def lkh(pool: Any, options: Any) -> Rows:
    names, sides = ("E100k.0", "pla85900"), (partial(run_lkh, options.lkh), run_colony)
    trials = [partial(side, instance(name)[0], options.time) for name in names for side in sides]
    timings = race(pool, options.seeds, *trials)
    for name, peers, ours in zip(names, timings[::2], timings[1::2], strict=True):
        for seed, pair in enumerate(zip(ours, peers, strict=True), 1):
            figures = [(error_percent(each.cost, instance(name)[1]), each.seconds) for each in pair]
            yield [name, seed, *figures[0], *figures[1]]


TABLES = {
    first_tour: ["Search, s", "Whole command, s", "Error, %"],
    private_memory: ["Cities", "Start-up, s", "A worker's most USS, MiB"],
    on_ray: ["Seed", "Two workers", "Error, %", "Ants", "Efficiency"],
    lkh: ["Instance", "Seed", "Colony, %", "Used, s", "LKH, %", "Used, s"],
}

if __name__ == "__main__":
    tables = {table.__name__: table for table in TABLES}
    arguments = parser(__doc__, seeds=2)
    arguments.add_argument("tables", nargs="+", choices=tables)
    arguments.add_argument("--lkh", type=os.path.abspath, help="LKH 3, built")
    arguments.add_argument("--time", type=float, default=500.0, help="seconds for each side of the race")
    given = arguments.parse_args()
    with pinned_pool(given.cores) as cores:
        for chosen in given.tables:
            print_table(TABLES[tables[chosen]], tables[chosen](cores, given))
