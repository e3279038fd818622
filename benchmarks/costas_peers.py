"""Costas arrays: `mdraco` against its authors' C++, and the default against Adaptive Search in C."""

import os
from collections.abc import Iterator
from functools import partial
from statistics import median
from typing import Any

from benchmarks.common import print_table
from benchmarks.race import Timing, finished, parser, pinned_pool, race, run_peer, time_colony


def authors_mdraco(binary: str, order: int, limit: float, seed: int) -> Timing:
    """It takes no seed: it draws one from the clock."""
    seconds, output = run_peer([binary, "-n", 1, "-m", order, "-Q", 20], limit)
    return Timing(seconds, output is not None and "Solution:" in output)


def adaptive_search(binary: str, order: int, limit: float, seed: int) -> Timing:
    seconds, output = run_peer([binary, "-s", seed, order], limit)
    return Timing(seconds, output is not None and "cost: 0," in output)


def mean_time(timings: list[Timing]) -> float:
    """Total time per solution, which is the mean if none was cut off. With none solved, a lower bound."""
    return sum(timing.seconds for timing in timings) / max(1, sum(timing.finished for timing in timings))


def rows(options: Any) -> Iterator[list[object]]:
    races = []
    if options.mdraco:
        peer = partial(authors_mdraco, os.path.abspath(options.mdraco))
        races.append(
            ("mdraco, median", 16, {"algorithm": "mdraco"}, peer, lambda t: median(s for s, *_ in t))
        )
    for order in options.orders if options.adaptive_search else ():
        peer = partial(adaptive_search, os.path.abspath(options.adaptive_search))
        races.append(("default, mean", order, {}, peer, mean_time))
    with pinned_pool(options.cores) as pool:
        for label, order, settings, peer, summary in races:
            ours = partial(time_colony, f"costas:{order}", settings | {"time": 600})
            runs = max(options.seeds, options.own_seeds), options.seeds
            mine, theirs = race(pool, runs, ours, partial(peer, order, options.limit))
            times = summary(mine), summary(theirs)
            yield [label, order, times[0], finished(mine), times[1], finished(theirs), times[1] / times[0]]


if __name__ == "__main__":
    arguments = parser(__doc__, seeds=25)
    arguments.add_argument("--mdraco", help="the authors' Costas program, built")
    arguments.add_argument("--adaptive-search", help="Adaptive Search's costas program, built")
    arguments.add_argument("--orders", type=int, nargs="+", default=[18, 19, 20])
    arguments.add_argument(
        "--own-seeds", type=int, default=25, help="Colony's runs are short, so it can have more"
    )
    arguments.add_argument("--limit", type=float, default=300, help="seconds after which a peer is stopped")
    header = ["Measure", "Order", "Colony, s", "Solved", "Peer, s", "Solved", "Ratio"]
    print_table(header, rows(arguments.parse_args()))
