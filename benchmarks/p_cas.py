"""p-cAS on five SIMULATED processors, with ants as slow as the paper's, on its gigabit network."""

import argparse
from collections.abc import Iterator
from statistics import median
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


def seconds(name: str, seed: int, workers: int, **cluster: Any) -> float:
    return colony.solve(
        instance(name)[0],
        algorithm="cas",
        mode="sync",
        ants=250,
        seed=seed,
        parameters={"generation_size": 5, "persistence": 0.8, "p_best": 0.005, "gamma": 0.8},
        engine=SimulatedEngine(workers, cores=1, **cluster),
    ).search_seconds


def speedups(name: str, seed: int) -> tuple[float, float]:
    """The three runs follow each other closely, since the machine's speed drifts."""
    slowdown = PAPERS_SECONDS[name] / seconds(name, seed, 1)
    on_ray = seconds(name, seed, 5, slowdown=slowdown, **NETWORK)
    fitted = seconds(name, seed, 5, slowdown=slowdown, service=PAPERS_SERVICE, **NETWORK)
    return PAPERS_SECONDS[name] / on_ray, PAPERS_SECONDS[name] / fitted


def rows(seeds: int) -> Iterator[list[object]]:
    for name in PAPERS_SECONDS:
        columns = zip(*(speedups(name, seed) for seed in range(seeds)), strict=True)
        yield [name, *(f"{median(each):.1f} ({min(each):.1f} to {max(each):.1f})" for each in columns)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    header = ["Instance", "Speed-up, Ray's messages", "The paper's messages"]
    print_table(header, rows(parser.parse_args().seeds))
