"""A user's permutation problem: each move against the automatic choice, and what a delta adds."""

import argparse
from collections.abc import Iterator

import numba
import numpy as np

import colony
from benchmarks.common import print_table
from examples.flow_shop import makespan

MOVES = ("swap", "insertion", "reversal", "auto")


@numba.njit
def path_length(order: np.ndarray, ways: np.ndarray) -> int:
    total = 0
    for place in range(1, len(order)):
        total += ways[order[place - 1], order[place]]
    return total


@numba.njit
def reversal(order: np.ndarray, i: int, j: int, ways: np.ndarray) -> int:
    before = ways[order[i - 1], order[j]] - ways[order[i - 1], order[i]] if i else 0
    return before + (ways[order[i], order[j + 1]] - ways[order[j], order[j + 1]] if j + 1 < len(order) else 0)


@numba.njit
def layout_cost(places: np.ndarray, flows: np.ndarray, ways: np.ndarray) -> int:
    total = 0
    for i in range(len(places)):
        for j in range(len(places)):
            total += flows[i, j] * ways[places[i], places[j]]
    return total


def rows(seeds: int, seconds: float) -> Iterator[list[object]]:
    rng = np.random.default_rng(1)
    points = rng.random(150) + 1j * rng.random(150)
    ways = (1000 * np.abs(points[:, None] - points)).astype(int)
    flows = rng.integers(0, 9, (50, 50)) * (rng.random((50, 50)) < 0.2)
    problems = {
        "A path through 150 points": colony.PermutationProblem(150, path_length, ways),
        "The same, with a delta for reversals": colony.PermutationProblem(
            150, path_length, ways, delta={"reversal": reversal}
        ),
        "A flow shop, 50 x 20": colony.PermutationProblem(
            50, numba.njit(makespan), rng.integers(1, 100, (50, 20))
        ),
        "A layout of 50": colony.PermutationProblem(50, layout_cost, (flows, ways)),
    }
    least: dict[object, float] = {}
    for name, problem in problems.items():
        costs = [
            [colony.solve(problem, local_search=move, time=seconds, seed=seed).cost for move in MOVES]
            for seed in range(seeds)
        ]
        errors = 100 * (np.array(costs) / least.setdefault(problem.name, np.min(costs)) - 1)
        spreads = errors.std(axis=0, ddof=1) / np.sqrt(seeds)
        yield [
            name,
            *(
                f"{mean:.1f} ± {spread:.1f}"
                for mean, spread in zip(errors.mean(axis=0), spreads, strict=True)
            ),
        ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--time", type=float, default=1)
    options = parser.parse_args()
    print_table(["Per cent above the best, with standard errors", *MOVES], rows(options.seeds, options.time))
