"""Model RB: the default against OR-Tools CP-SAT with one worker. Needs `ortools` installed."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import mean
from time import perf_counter
from typing import Any

import numpy as np

import colony
from benchmarks.common import instance, print_table
from benchmarks.race import Timing, finished, parser, pinned_pool, race, time_colony

NAMES = [f"frb{size}-{copy}" for size in ("30-15", "35-17", "40-19", "45-21") for copy in (1, 2)]


def cp_sat(path: Path, limit: float, seed: int) -> Timing:
    """Only the solver is timed, not the building of its model."""
    from ortools.sat.python import cp_model

    csp: Any = colony.load(path)
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    variables = [model.new_int_var(0, int(size) - 1, "") for size in csp.sizes]
    for (i, j), relation in zip(csp.scopes, csp.relations, strict=True):
        model.add_forbidden_assignments(
            [variables[i], variables[j]], np.argwhere(csp.tables[relation]).tolist()
        )
    solver.parameters.num_workers, solver.parameters.random_seed = 1, seed
    solver.parameters.max_time_in_seconds = limit
    started = perf_counter()
    solved = solver.solve(model) == cp_model.OPTIMAL
    seconds = perf_counter() - started
    return Timing(seconds, solved and csp.cost([solver.value(each) for each in variables]) == 0)


def rows(options: Any) -> Iterator[list[object]]:
    totals = np.zeros(2)
    with pinned_pool(options.cores) as pool:
        for name in NAMES:
            path, _ = instance(name)
            ours = partial(time_colony, path, {"time": 120})
            mine, theirs = race(pool, (10, options.seeds), ours, partial(cp_sat, path, options.limit))
            means = [mean(each.seconds for each in timings) for timings in (mine, theirs)]
            totals += means
            yield [name, means[0], finished(mine), means[1], finished(theirs), means[1] / means[0]]
    yield ["total", totals[0], "", totals[1], "", totals[1] / totals[0]]


if __name__ == "__main__":
    arguments = parser(__doc__, seeds=2)
    arguments.add_argument("--limit", type=float, default=60, help="seconds after which CP-SAT is stopped")
    header = ["Instance", "Colony, s", "Solved", "CP-SAT, s", "Solved", "Ratio"]
    print_table(header, rows(arguments.parse_args()))
