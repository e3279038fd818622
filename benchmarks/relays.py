"""The age of news, and the load on the queen and the relays, with thousands of SIMULATED workers."""

import argparse
from collections.abc import Iterator
from dataclasses import replace

import colony
from benchmarks.common import print_table
from benchmarks.replay import plan_for, record, simulate


def figures(progress: colony.Progress) -> list[object]:
    assert progress.simulation is not None
    ages = (progress.simulation[name] for name in ("mean_news_age", "most_news_age"))
    loads = (100 * (progress.simulation[name] or 0.0) for name in ("queen_busy", "relay_busy"))
    return [progress.workers, progress.relays, *ages, *loads]


def rows(seconds: float) -> Iterator[list[object]]:
    for algorithm, source in (("mdraco", "costas:24"), ("cas", "tai100b")):
        plan = plan_for(source, algorithm)
        reports = record(plan, 1, 4)
        for workers, group, length in (
            (1000, 0, 8 * seconds),
            (1000, None, seconds),
            (10_000, None, seconds),
        ):
            progress = simulate(replace(plan, workers_per_relay=group), reports, workers, length)
            yield [f"{algorithm}, {source}, replayed", *figures(progress)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=4)
    header = ["Search", "Simulated workers", "Relays", "Mean age of news, s", "Most, s", "Queen busy, %"]
    print_table([*header, "Busiest relay, %"], rows(parser.parse_args().seconds))
