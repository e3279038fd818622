"""Model RB: the steps per second of the walk on bit rows, and of the walk on byte tables."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

import numpy as np

import colony
from benchmarks.common import instance, print_table
from benchmarks.race import parser, pinned_pool, race
from problems.csp.local_search.binary_network import binary_network
from problems.csp.local_search.focused_walk import FocusedWalk
from problems.csp.local_search.narrow_walk import NarrowWalk
from problems.kernels.rng import new_rng


def rate(walk: Any, path: Path, seed: int) -> float:
    csp: Any = colony.load(path)
    method, values = walk(*binary_network(csp)), np.zeros(csp.size, np.int32)
    list(method.repair(values, 1, new_rng(seed)))
    started = perf_counter()
    list(method.repair(values, 2 * 10**8, new_rng(seed)))
    return method._violated.counters.step / (perf_counter() - started) / 1e6


def rows(pool: Any, seeds: int) -> Iterator[list[object]]:
    for name in ("frb53-24-1", "frb56-25-1"):
        bits, tables = race(
            pool, seeds, *(partial(rate, walk, instance(name)[0]) for walk in (NarrowWalk, FocusedWalk))
        )
        ratios = np.divide(bits, tables)
        yield [
            name,
            median(bits),
            median(tables),
            f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})",
        ]


if __name__ == "__main__":
    options = parser(__doc__, seeds=7).parse_args()
    with pinned_pool(options.cores) as cores:
        print_table(["Instance", "Bit rows, million/s", "Byte tables", "Ratio"], rows(cores, options.seeds))
