"""The pipelined ants: their speed, and the window against the barrier on Ray."""

import argparse
import statistics
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from typing import Any

import numpy as np
import psutil

import colony
from benchmarks.common import error_percent, instance, print_table
from colony.algorithms.catalog import choose
from colony.algorithms.papers.pipelined.pipeline import step
from colony.framework.search import finish
from colony.framework.tally import Tally
from problems import Qap
from problems.kernels.jit import kernel

FAMILY = ("g-ant", "p-ant", "m-p-ant", "s-m-p-ant")
Rows = Iterator[Sequence[object]]


def random_qap(size: int) -> Qap:
    a, b = np.random.default_rng(size).integers(0, 10, (2, size, size))
    return Qap(a + a.T, b + b.T)


def speed(ants: int, runs: int) -> Rows:
    """Default parameters. A run ends at stagnation, so a converged colony does not flatter the figure."""
    problem = colony.load(instance("sko81")[0])
    for name in FAMILY:
        results = [colony.solve(problem, algorithm=name, ants=ants, seed=seed) for seed in range(runs)]
        built = sum(result.ants for result in results)
        updates = sum(result.details["updates"] for result in results)
        yield name, f"{built:,}", built / sum(result.search_seconds for result in results), built / updates


@kernel
def _build_only(pipeline: Any, rows: Any, choice: Any, solution: Any, ants: int) -> None:
    end = pipeline.clock.finished + ants
    while pipeline.clock.finished < end:
        step(pipeline, rows, choice, 1, True, solution)


def _microseconds_per_ant(size: int, name: str, given: dict[str, Any], ants: int, runs: int) -> float:
    """Construction alone, on the pheromone that the algorithm has after `ants` ants."""
    problem, (_, algorithm) = random_qap(size), choose("qap", name)
    search: Any = algorithm(
        problem, algorithm.resolve_parameters(problem, given | {"stagnation": 0}, name), 1
    )
    search.start(None)
    tally = Tally()
    while tally.ants < ants:
        finish(search.advance(0, ants - tally.ants, tally))
    times = []
    for _ in range(runs + 1):
        started = time.perf_counter()
        _build_only(search.pipeline, search.rows, search.choice, np.zeros(size, np.int32), ants)
        times.append(1e6 * (time.perf_counter() - started) / ants)
    return statistics.median(times[1:])


def construction(size: int, ants: int, runs: int) -> Rows:
    wheel = _microseconds_per_ant(size, "p-ant", {"q0": 0}, ants, runs)
    yield "roulette wheel (p-ant, q0 = 0)", wheel, 1.0
    for q0 in (0, 0.9):
        own = _microseconds_per_ant(size, "s-m-p-ant", {"q0": q0}, ants, runs)
        yield f"s-m-p-ant, q0 = {q0}", own, wheel / own


@contextmanager
def one_worker_slowed(share: float) -> Iterator[None]:
    """Keep one of the workers that this process started stopped for `share` of every 0.2 s."""
    over = threading.Event()

    def throttle() -> None:
        children = psutil.Process().children(recursive=True)
        worker = min((child for child in children if _is_worker(child)), key=lambda child: child.pid)
        while not over.is_set():
            worker.suspend()
            try:
                over.wait(0.2 * share)
            finally:
                worker.resume()
            over.wait(0.2 * (1 - share))

    with ThreadPoolExecutor(1) as pool:
        throttling = pool.submit(throttle)
        try:
            yield
        finally:
            over.set()
        throttling.result()


def _is_worker(process: psutil.Process) -> bool:
    try:
        return "ray::WorkerActor" in " ".join(process.cmdline())
    except psutil.Error:
        return False


def straggler(name: str, workers: int, seconds: float, runs: int) -> Rows:
    from cluster import RayEngine

    path, best_known = instance(name)
    problem = colony.load(path)
    settings: dict[str, Any] = {"local_search": "ro-ts", "parameters": {"stagnation": 0}}
    with RayEngine(workers) as engine:
        settings["engine"] = engine.using(workers)
        colony.solve(problem, algorithm="p-ant", ants=10, **settings)
        for label, algorithm, mode in (("barrier", "g-ant", "sync"), ("window", "p-ant", "async")):
            for share in (0, 0.75):
                with one_worker_slowed(share) if share else nullcontext():
                    results = [
                        colony.solve(
                            problem, algorithm=algorithm, mode=mode, time=seconds, seed=seed, **settings
                        )
                        for seed in range(runs)
                    ]
                spent = sum(result.search_seconds for result in results)
                yield (
                    f"{label} ({algorithm}, {mode})",
                    f"{share:.0%}",
                    sum(result.ants for result in results) / spent,
                    sum(result.details["updates"] for result in results) / spent,
                    statistics.mean(error_percent(result.cost, best_known) for result in results),
                )


def main() -> None:
    parts = ("speed", "construction", "straggler")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--ants", type=int, default=250_000, help="budget of a run on sko81")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--size", type=int, default=256, help="n of the construction table")
    parser.add_argument("--instance", default="sko81", help="instance of the straggler table")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seconds", type=float, default=4, help="length of a run on Ray")
    given = parser.parse_args()
    tables = {
        "speed": (
            ["sko81", "Ants", "Ants/s, cost included", "Ants per update"],
            speed(given.ants, given.runs),
        ),
        "construction": (
            [f"n = {given.size}", "Microseconds per permutation", "Speed-up"],
            construction(given.size, max(1, given.ants // 50), given.runs),
        ),
        "straggler": (
            ["Update rule", "One worker stopped", "Ants/s", "Updates/s", "Error %"],
            straggler(given.instance, given.workers, given.seconds, given.runs),
        ),
    }
    for part in given.parts:
        print_table(*tables[part])
        print()


if __name__ == "__main__":
    main()
