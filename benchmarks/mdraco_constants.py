"""Searches mDRACO's constants for a setting in which pheromone saves ants on Costas arrays.

Random settings are screened on order 15. The best are run again on order 16, with fresh seeds. Ants are
counted and not timed, so the machine may be busy.
"""

import argparse
import random
from collections.abc import Iterator
from typing import Any

import colony
from benchmarks.common import print_table
from cluster.studies.statistics import bootstrap, mean, median, ratio

CHOICES: dict[str, list[Any]] = {
    "generation_size": [5, 20, 100, 500, 2000],
    "alpha": [0.25, 0.5, 1, 2],
    "gamma": [0, 0.1, 1],
    "persistence": [0.3, 0.7, 0.9, 0.99],
    "tau_min": [0.02, 0.1, 0.5, 2],
    "deposit": [0.3, 1, 3, 10],
    "elite": [1, 4, 16],
    "restart_after": [0, 3, 10, 30, 200],
    "long_trails": [True, False],
    "positional": [True, False],
}
NO_PHEROMONE = {"alpha": 0, "gamma": 0}


def ants_needed(order: int, seeds: range, parameters: dict[str, Any], budget: int) -> list[int]:
    """For each seed. The list ends early once all together have used the budget."""
    counts: list[int] = []
    for seed in seeds:
        result = colony.solve(
            f"costas:{order}", algorithm="mdraco", parameters=parameters, seed=seed, ants=budget
        )
        if result.cost or (budget := budget - result.ants) <= 0:
            break
        counts.append(result.ants)
    return counts


def rows(options: argparse.Namespace) -> Iterator[list[object]]:
    draw, seeds = random.Random(1), range(40)
    budget = sum(ants_needed(15, seeds, NO_PHEROMONE, 10**9))
    tried = [{key: draw.choice(values) for key, values in CHOICES.items()} for _ in range(options.settings)]
    screened = [ants_needed(15, seeds, parameters, budget) for parameters in tried]
    ranking = sorted(range(len(tried)), key=lambda place: (-len(screened[place]), sum(screened[place])))
    fresh = range(1000, 1000 + options.seeds)
    without = ants_needed(16, fresh, NO_PHEROMONE, 10**9)
    yield ["no pheromone", len(without), float(median(without)), float(mean(without)), 1.0, ""]
    for parameters in [{}, *(tried[place] for place in ranking[:3])]:
        counts = ants_needed(16, fresh, parameters, 3 * sum(without))
        low, high = bootstrap(lambda one, other: ratio(mean(one), mean(other)), without, counts)
        name = ", ".join(f"{key}={value}" for key, value in parameters.items()) or "the defaults"
        middle, average = float(median(counts)), float(mean(counts))
        yield [name, len(counts), middle, average, float(mean(without)) / average, f"{low:.2f} to {high:.2f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--settings", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=200)
    header = ["Setting", "Runs solved", "Median ants", "Mean ants", "Gain in the mean", "Interval"]
    print_table(header, rows(parser.parse_args()))
