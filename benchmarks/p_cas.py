"""p-cAS on five SIMULATED processors, with ants as slow as the paper's, on its gigabit network."""

import argparse
from collections.abc import Iterator
from statistics import mean
from typing import Any

import colony
from benchmarks.common import instance, print_table
from cluster import SimulatedEngine

PAPERS_SECONDS = {
    "tai40b": 6.851,
    "tai50b": 13.486,
    "tai60b": 23.474,
    "tai80b": 56.725,
    "tai100b": 114.457,
    "tai150b": 422.176,
}
"""For 250 ants on one processor, from its Table 5."""
NETWORK = {"bandwidth": 125e6, "workers_per_node": 4}
PAPERS_SERVICE = 0.05
"""Fitted to the one speed-up that the paper's text gives, 4.1 on tai150b."""


def seconds(name: str, seeds: int, workers: int, **cluster: Any) -> float:
    return mean(
        colony.solve(
            instance(name)[0],
            algorithm="cas",
            mode="sync",
            ants=250,
            seed=seed,
            parameters={"generation_size": 5, "persistence": 0.8, "p_best": 0.005, "gamma": 0.8},
            engine=SimulatedEngine(workers, cores=1, **cluster),
        ).search_seconds
        for seed in range(seeds)
    )


def rows(seeds: int) -> Iterator[list[object]]:
    for name, papers in PAPERS_SECONDS.items():
        slowdown = papers / seconds(name, seeds, 1)
        alone = seconds(name, seeds, 1, slowdown=slowdown)
        on_ray = seconds(name, seeds, 5, slowdown=slowdown, **NETWORK)
        fitted = seconds(name, seeds, 5, slowdown=slowdown, service=PAPERS_SERVICE, **NETWORK)
        yield [name, slowdown, alone, alone / on_ray, alone / fitted]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    header = ["Instance", "Slowdown", "One processor, s", "Speed-up, Ray's messages", "The paper's messages"]
    print_table(header, rows(parser.parse_args().seeds))
