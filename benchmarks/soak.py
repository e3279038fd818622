"""A long run at a raised exchange rate: do memory, the run directory and Ray's logs stay bounded?"""

import argparse
import tempfile
from pathlib import Path
from statistics import median

import ray

import colony
from benchmarks.common import print_table
from benchmarks.footprint import folder_size, memory, processes
from cluster.engine.ray_engine import RayEngine


class Sampler(colony.Observer):
    def __init__(self, every: float, folders: list[Path]) -> None:
        self._every, self._folders = every, folders
        self.rows: list[list[float]] = []

    def progress(self, progress: colony.Progress, seconds_left: float | None) -> None:
        if progress.search_seconds >= self._every * (len(self.rows) + 1):
            queen, workers = (memory(processes(f"ray::{kind}Actor"), "rss") for kind in ("Queen", "Worker"))
            sizes = map(folder_size, self._folders)
            total = memory(processes(), "rss")
            row = [progress.search_seconds, progress.exchanges, total, queen, workers, *sizes]
            self.rows.append(row)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problem", default="examples/uniform40.dat")
    parser.add_argument("--algorithm", default="cas", help="its generation must be shorter than a batch")
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--batch", type=float, default=0.002, help="seconds between a worker's reports")
    options = parser.parse_args()
    seconds = 60 * options.minutes
    with (
        tempfile.TemporaryDirectory() as run_dir,
        RayEngine(options.workers, batch_seconds=options.batch) as engine,
    ):
        logs = Path(ray._private.worker.global_worker.node.get_logs_dir_path())
        sampler = Sampler(seconds / 20, [Path(run_dir), logs])
        result = colony.solve(
            options.problem,
            algorithm=options.algorithm,
            seed=1,
            time=seconds,
            run_dir=run_dir,
            checkpoint_every=5,
            engine=engine,
            observer=sampler,
        )
    sizes = ["All processes", "Queen", "Workers", "Run directory", "Ray's logs"]
    print_table(["Seconds", "Exchanges", *(f"{name}, MiB" for name in sizes)], sampler.rows)
    totals = [row[2] for row in sampler.rows]
    if len(totals) < 8:
        raise SystemExit(f"The run ended too soon to tell: {result.stop_rule}.")
    growth = 100 * (median(totals[-3:]) / median(totals[2:5]) - 1)
    print(f"\nMemory grew by {growth:.1f} % after the first fifth. Faults: {result.fault_counts or 'none'}.")


if __name__ == "__main__":
    main()
