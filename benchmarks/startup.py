"""From starting `colony solve` to its first ant, with a warm kernel cache and with an empty one."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.common import instance, print_table


def first_ant(problem: object, workers: int, cache: str | None = None) -> float:
    """Until the first ant's solution is announced in a run directory, so a little more than the start-up."""
    environment = os.environ | ({"COLONY_CACHE": cache} if cache else {})
    with tempfile.TemporaryDirectory() as folder:
        command = [
            Path(sys.executable).with_name("colony"),
            "solve",
            problem,
            "--ants",
            1,
            "--run-dir",
            folder,
        ]
        started = time.time()
        subprocess.run(
            [*map(str, command), "--workers", str(workers)], env=environment, capture_output=True, check=True
        )
        return os.stat(Path(folder, "best.json")).st_mtime - started


def rows(repeats: int) -> Iterator[list[object]]:
    for name in ("costas:24", "tai100b", "frb40-19-1", "att532", "pr2392"):
        problem = name if ":" in name else instance(name)[0]
        with tempfile.TemporaryDirectory() as cache:
            cold = first_ant(problem, 1, cache)
            yield [
                name,
                *(median(first_ant(problem, workers, cache) for _ in range(repeats)) for workers in (1, 2)),
                cold,
            ]


if __name__ == "__main__":
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--repeats", type=int, default=3)
    header = ["Problem", "In-process, s", "Embedded Ray, s", "First compile, s"]
    print_table(header, rows(arguments.parse_args().repeats))
