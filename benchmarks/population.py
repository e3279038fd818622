"""Two Ray workers on one population, against two separate searches and against the simulator, in ants."""

import argparse
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import colony
from benchmarks.common import data, print_table
from benchmarks.race import pinned_pool
from cluster import RayEngine, SimulatedEngine

CASES = {"col/DSJC1000.5.col": {"colors": 84}, "qaplib/tai100a.dat": {}}


def ants(file: str, seconds: float, seed: int, engine: Any = None) -> int:
    return colony.solve(
        colony.load(data() / file, **CASES[file]), time=seconds, seed=seed, engine=engine
    ).ants


def with_range(ratios: np.ndarray) -> str:
    return f"{ratios.mean():.2f} ({ratios.min():.2f} to {ratios.max():.2f})"


def rows(seeds: int, seconds: float) -> Iterator[list[object]]:
    with RayEngine(2) as engine, pinned_pool(2) as pool:
        for file in CASES:
            rounds = []
            for seed in range(seeds + 1):
                time = seconds if seed else 0.5  # The first round loads the kernels.
                seeds_apart = 2 * seed, 2 * seed + 1
                separate = sum(pool.map(partial(ants, file, time), seeds_apart))
                on_ray = ants(file, time, seed, engine.using(2))
                # Two at once, since a virtual core is faster while the other one is idle.
                simulated = pool.map(
                    partial(ants, file, time, engine=SimulatedEngine(2, cores=1)), seeds_apart
                )
                rounds.append([separate, on_ray, sum(simulated) / 2])
            separate, on_ray, simulated = np.transpose(rounds[1:])
            yield [file, float(on_ray.mean()), with_range(on_ray / separate), with_range(on_ray / simulated)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time", type=float, default=30.0)
    options = parser.parse_args()
    header = ["Instance", "Ants on Ray", "Over two separate searches", "Over the simulator's"]
    print_table(header, rows(options.seeds, options.time))
