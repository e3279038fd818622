"""Two Ray workers against one in-process, in ants per second.

Two in-process searches at once, which exchange nothing, show what the machine's second core is worth.
Two simulated workers check the simulator. A cell has the median over the seeds, and its 95 % interval.
"""

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np

import colony
from benchmarks.common import instance, print_table
from benchmarks.race import pinned_pool
from cluster import RayEngine, SimulatedEngine
from cluster.studies.statistics import bootstrap, median


def p_cas(ants: int, generations: int) -> dict[str, Any]:
    parameters = {"generation_size": ants, "persistence": 0.8, "p_best": 0.005, "steps": 600, "gamma": 0.8}
    return {"algorithm": "cas", "mode": "sync", "parameters": parameters, "ants": ants * generations}


def cases(seconds: float) -> Iterator[tuple[str, str, dict[str, Any]]]:
    yield "costas:24", "default", {"time": seconds}
    yield "costas:24", "mdraco", {"time": seconds, "algorithm": "mdraco"}
    yield "tai100b", "cas", {"time": seconds, "algorithm": "cas"}
    yield "tai150b", "p-cAS, 80 ants", p_cas(80, 8)
    yield "tai150b", "p-cAS, 600 ants", p_cas(600, 2)


def rate(source: str, settings: dict[str, Any], seed: int, engine: Any = None) -> float:
    result = colony.solve(source, seed=seed, engine=engine, **settings)
    return result.ants / result.search_seconds


def with_interval(ratios: list[float]) -> str:
    low, high = bootstrap(median, ratios)
    return f"{median(ratios):.2f}" + ("" if low is None else f" ({low:.2f} to {high:.2f})")


def rows(options: argparse.Namespace) -> Iterator[list[object]]:
    with RayEngine(2) as engine, pinned_pool(2) as pool:
        for name, label, settings in cases(options.time):
            source = name if ":" in name else str(instance(name)[0])
            rounds = []
            for seed in range(options.seeds + 1):
                alone = pool.submit(rate, source, settings, seed).result()
                pair = [pool.submit(rate, source, settings, seed) for _ in range(2)]
                apart = sum(each.result() for each in pair)
                simulated = pool.submit(rate, source, settings, seed, SimulatedEngine(2, cores=1)).result()
                rounds.append((alone, apart, simulated, rate(source, settings, seed, engine.using(2))))
            # In the first round the pair load their kernels, and do not start together.
            alone, apart, simulated, on_ray = np.transpose(rounds[1:])
            ratios = on_ray / alone, apart / alone, simulated / alone, simulated / on_ray
            yield [name, label, float(median(alone)), *map(with_interval, ratios)]


if __name__ == "__main__":
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--seeds", type=int, default=12)
    arguments.add_argument("--time", type=float, default=2.0)
    header = [
        "Problem",
        "Algorithm",
        "One, ants/s",
        "Two on Ray",
        "Two apart",
        "Two simulated",
        "Simulated over Ray",
    ]
    print_table(header, rows(arguments.parse_args()))
