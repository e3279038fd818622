"""The TSP default on generated kinds of instance that it was not tuned on, against LKH (`elkai`)."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import mean
from time import perf_counter
from typing import Any

import numpy as np

import colony
from benchmarks.common import error_percent, print_table
from benchmarks.race import Timing, parser, pinned_pool, race, time_colony


def points_file(points: np.ndarray) -> str:
    rows = "\n".join(f"{city} {x:.0f} {y:.0f}" for city, (x, y) in enumerate(points, 1))
    return f"TYPE: TSP\nDIMENSION: {len(points)}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{rows}\nEOF\n"


def matrix_file(matrix: np.ndarray) -> str:
    kind = "TSP" if (matrix == matrix.T).all() else "ATSP"
    rows = "\n".join(" ".join(map(str, row)) for row in matrix.astype(int).tolist())
    layout = "EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION"
    return f"TYPE: {kind}\nDIMENSION: {len(matrix)}\n{layout}\n{rows}\nEOF\n"


def kinds() -> Iterator[tuple[str, str]]:
    random = np.random.RandomState(0)

    def clusters(count: int, each: int, spread: float) -> np.ndarray:
        centres = random.uniform(0, 10**6, (count, 2))
        return centres.repeat(each, axis=0) + random.normal(0, spread, (count * each, 2))

    yield "10 loose clusters of 100", points_file(clusters(10, 100, 30_000))
    yield "40 tight clusters of 40", points_file(clusters(40, 40, 2_000))
    ways = np.triu(random.randint(1, 10**5, (800, 800)), 1)
    yield "Random matrix, 800", matrix_file(ways + ways.T)
    yield "Random asymmetric matrix, 500", matrix_file(random.randint(1, 10**4, (500, 500)))
    towns = clusters(12, 40, 20_000)
    straight = np.linalg.norm(towns[:, None] - towns, axis=2)
    yield "Clusters with one-way detours, 480", matrix_file(straight * random.uniform(1, 1.3, straight.shape))


def lkh(path: Path, seconds: float, seed: int) -> Timing:
    """The best of runs of LKH's default length, until the time is up."""
    from elkai._elkai import solve_problem

    tsp, started, costs = colony.load(path), perf_counter(), list[float]()
    while (left := seconds - (perf_counter() - started)) > 0:
        settings = f"RUNS = 1\nSEED = {seed + 1000 * len(costs)}\nTIME_LIMIT = {left}\n"
        tour = solve_problem(settings + "PROBLEM_FILE = :stdin:\n", path.read_text())
        costs.append(tsp.cost([city - 1 for city in tour]))
    return Timing(perf_counter() - started, True, min(costs))


def rows(pool: Any, options: Any) -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as folder:
        for name, content in kinds():
            (path := Path(folder, "instance.tsp")).write_text(content)
            trials = partial(time_colony, path, {"time": options.time}), partial(lkh, path, options.time)
            outcomes = race(pool, options.seeds, *trials)
            best = min(each.cost for timings in outcomes for each in timings)
            errors = [mean(error_percent(each.cost, best) for each in timings) for timings in outcomes]
            yield [name, *errors, *(mean(each.seconds for each in timings) for timings in outcomes)]


if __name__ == "__main__":
    arguments = parser(__doc__, seeds=3)
    arguments.add_argument("--time", type=float, default=3.0)
    given = arguments.parse_args()
    with pinned_pool(given.cores) as cores:
        print_table(["Kind", "Colony, %", "LKH, %", "Colony used, s", "LKH used, s"], rows(cores, given))
