"""Times Colony and a peer in one run, each trial on a core of its own."""

import argparse
import multiprocessing
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from time import perf_counter
from typing import Any, NamedTuple

import colony


class Timing(NamedTuple):
    seconds: float
    finished: bool
    cost: float = 0


def parser(description: str | None, seeds: int) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(description=description)
    made.add_argument("--seeds", type=int, default=seeds)
    made.add_argument("--cores", type=int, default=2, help="trials that run at once, each pinned to a core")
    return made


def pinned_pool(cores: int) -> ProcessPoolExecutor:
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    context = multiprocessing.get_context("spawn")
    free = context.Queue()
    usable = sorted(os.sched_getaffinity(0))[:cores]
    for core in usable:
        free.put(core)
    return ProcessPoolExecutor(len(usable), context, _pin, (free,))


def _pin(free: Any) -> None:
    os.sched_setaffinity(0, {free.get()})


def race(pool: ProcessPoolExecutor, seeds: Iterable[int], *trials: Callable[[int], Any]) -> list[list[Any]]:
    """Each trial's outcome for each seed. The trials take turns, so that drift favours none."""
    rounds = [[pool.submit(trial, seed) for trial in trials] for seed in seeds]
    return [[future.result() for future in column] for column in zip(*rounds, strict=True)]


def time_colony(source: object, settings: dict[str, Any], seed: int) -> Timing:
    """The wall time of `solve`, with preparing the instance but without reading it or loading kernels."""
    problem = colony.load(str(source))
    colony.solve(problem, **settings | {"time": 0.001})
    started = perf_counter()
    result = colony.solve(problem, seed=seed, **settings)
    return Timing(perf_counter() - started, result.status != "budget", result.cost)


def run_peer(command: Iterable[object], limit: float | None = None) -> tuple[float, str | None]:
    """The wall time and the output, or None for it if the peer was stopped at the limit."""
    started = perf_counter()
    with tempfile.TemporaryDirectory() as scratch:
        try:
            done = subprocess.run(
                [str(word) for word in command],
                cwd=scratch,
                capture_output=True,
                text=True,
                timeout=limit,
                check=True,
            )
        except subprocess.TimeoutExpired:
            return perf_counter() - started, None
    return perf_counter() - started, done.stdout


def finished(timings: list[Timing]) -> str:
    return f"{sum(timing.finished for timing in timings)} of {len(timings)}"
