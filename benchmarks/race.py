"""Times Colony and a peer in one run, each trial on a core of its own."""

import argparse
import multiprocessing
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Sequence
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


def race(
    pool: ProcessPoolExecutor, runs: int | Sequence[int], *trials: Callable[[int], Any]
) -> list[list[Any]]:
    """Each trial's outcomes, for seeds from 1. The trials take turns, so that drift favours none."""
    counts = [runs] * len(trials) if isinstance(runs, int) else runs
    turns = sorted((run / count, at, run) for at, count in enumerate(counts) for run in range(count))
    futures = {(at, run): pool.submit(trials[at], run + 1) for _, at, run in turns}
    return [[futures[at, run].result() for run in range(count)] for at, count in enumerate(counts)]


def time_colony(source: object, settings: dict[str, Any], seed: int) -> Timing:
    """The wall time of `solve`, with preparing the instance but without reading it or loading kernels."""
    colony.solve(str(source), **settings | {"time": 0.001})
    # Loaded afresh, since a problem keeps some of what its first search prepared.
    problem = colony.load(str(source))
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
            )
        except subprocess.TimeoutExpired:
            return perf_counter() - started, None
    if done.returncode not in (0, 10):  # A SAT solver's 10 means satisfiable.
        raise RuntimeError(f"{done.args} ended with status {done.returncode}: {done.stderr}")
    return perf_counter() - started, done.stdout


def finished(timings: list[Timing]) -> str:
    return f"{sum(timing.finished for timing in timings)} of {len(timings)}"
