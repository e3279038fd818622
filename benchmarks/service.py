"""How long the client commands take, on a service of its own whose cores are all busy."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from benchmarks.common import print_table
from cluster import JobClient
from cluster.jobs.ids import new_id

QAP = Path(__file__).parents[1] / "examples/uniform40.dat"


def timed(*arguments: object) -> float:
    started = time.perf_counter()
    command = [Path(sys.executable).with_name("colony"), *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - started


def rows(folder: Path, stored: int, runs: int) -> Iterator[list[object]]:
    client = JobClient()
    finished = client.wait(client.submit("costas:12", workers=1))["id"]
    for _ in range(stored - 2):
        shutil.copytree(folder / "runs" / finished, folder / "runs" / new_id("copy"))
    hunt = client.submit("costas:32", hunt=True)
    while not (loads := client.status(hunt).get("worker_loads")) or len(loads) < os.cpu_count():
        time.sleep(1)
    commands = {"status": ["status", hunt], "jobs": ["jobs"], "fetch": ["fetch", hunt, folder / "copy"]}
    for name, arguments in commands.items():
        times = [timed(*arguments) for _ in range(runs)]
        yield [name, median(times), max(times)]
    while len([job for job in client.jobs() if job["state"] == "running"]) < os.cpu_count():
        if not any(job["state"] == "pending" for job in client.jobs()):
            client.submit("costas:32", hunt=True)
        time.sleep(1)
    times = [timed("submit", QAP) for _ in range(runs)]
    yield ["submit", median(times), max(times)]
    with ThreadPoolExecutor(10) as threads:
        times = list(threads.map(lambda _: timed("submit", QAP), range(10)))
    yield ["ten submits at once", median(times), max(times)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stored", type=int, default=200)
    parser.add_argument("--runs", type=int, default=7)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        os.environ.pop("COLONY_ADDRESS", None)
        os.environ.update(COLONY_HOME=home, COLONY_RUNS=f"{home}/runs")
        timed("up")
        try:
            print_table(
                ["Command", "Median, s", "Slowest, s"], rows(Path(home), options.stored, options.runs)
            )
        finally:
            timed("down")
