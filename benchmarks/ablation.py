"""What the pheromone adds to each default on one worker, and what sharing adds on 8 SIMULATED workers.

A gain is the time per solution without the part, over that with it.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import colony
from benchmarks.common import data, instance, print_table
from benchmarks.generated import mesh_on_grid
from benchmarks.race import Timing, finished
from benchmarks.strongest_peers import ratio
from cluster import SimulatedEngine

WORKERS, CORE_SECONDS = 8, 12


class Case(NamedTuple):
    load: Callable[[], tuple[colony.Problem, int | None]]
    """The instance and its target."""
    seeds: int
    has_alpha: bool = True


def public(name: str) -> Callable[[], tuple[colony.Problem, int]]:
    return lambda: (colony.load(instance(name)[0]), instance(name)[1])


def mesh() -> tuple[colony.Problem, int]:
    flows, points, planted = mesh_on_grid(40, 0.5, 1)
    return colony.Qap(flows, None, points=points, metric="manhattan"), round(0.96 * planted)


CASES = {
    "costas:19": Case(lambda: (colony.load("costas:19"), None), 100),
    "tai80b": Case(public("tai80b"), 24),
    "a mesh of 1,600": Case(mesh, 8, has_alpha=False),
    "pr2392": Case(public("pr2392"), 10, has_alpha=False),
    "frb45-21-2": Case(lambda: (colony.load(data() / "frb/frb45-21-2.csp"), None), 40),
    "DSJC250.5, 28 colours": Case(lambda: (colony.load(data() / "col/DSJC250.5.col", colors=28), None), 20),
    "SportsScheduling-08": Case(
        lambda: (colony.load(data() / "xcsp3/wide/SportsScheduling-08.xml.lzma"), None), 24
    ),
}


def gain(problem: colony.Problem, seeds: int, common: dict[str, Any], without: dict[str, Any]) -> list[str]:
    def timed(seed: int, **settings: Any) -> Timing:
        result = colony.solve(problem, seed=seed, **settings)
        return Timing(result.search_seconds, result.status != "budget")

    pairs = [(timed(seed, **common), timed(seed, **common, **without)) for seed in range(1, seeds + 1)]
    whole, reduced = map(list, zip(*pairs, strict=True))
    return [ratio(whole, reduced), f"{finished(whole)}, {finished(reduced)}"]


def rows(names: list[str]) -> Iterator[list[object]]:
    for name in names:
        case = CASES[name]
        problem, target = case.load()
        alone = {"target": target, "time": CORE_SECONDS}
        many = alone | {"time": CORE_SECONDS / WORKERS, "engine": SimulatedEngine(WORKERS, cores=1)}
        pheromone = (
            gain(problem, case.seeds, alone, {"parameters": {"alpha": 0}}) if case.has_alpha else ["", ""]
        )
        yield [
            colony.solve(problem, ants=1).algorithm,
            name,
            *pheromone,
            *gain(problem, case.seeds, many, {"isolated": True}),
        ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES))
    warnings.simplefilter("ignore", colony.InputWarning)
    header = [
        "Default",
        "Instance",
        "Pheromone's gain",
        "Solved with, without",
        "Sharing's gain",
        "Solved with, without",
    ]
    print_table(header, rows(parser.parse_args().only))
