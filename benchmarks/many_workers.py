"""Hundreds of real worker actors with real kernels on one machine, and the memory that each takes."""

import argparse
from statistics import median

import colony
from benchmarks.common import print_table
from benchmarks.footprint import memory, processes
from cluster.engine.ray_engine import RayEngine


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problem", default="costas:24")
    parser.add_argument("--algorithm", default="mdraco")
    parser.add_argument("--workers", type=int, default=200)
    parser.add_argument("--seconds", type=float, default=60)
    options = parser.parse_args()
    with RayEngine(options.workers) as engine:
        result = colony.solve(
            options.problem,
            algorithm=options.algorithm,
            seed=1,
            time=options.seconds,
            engine=engine.using(options.workers),
        )
        workers = processes("ray::WorkerActor")
        row = {
            "Workers": len(workers),
            "That built ants": sum(load.ants > 0 for load in result.worker_loads),
            "Start-up, s": result.startup_seconds,
            "Ants/s": result.ants / result.search_seconds,
            "MiB per worker": median(memory([worker]) for worker in workers),
            "Threads per worker": median(worker.num_threads() for worker in workers),
            "MiB in all": memory(processes()),
            "Faults": sum(result.fault_counts.values()),
        }
    print_table(list(row), [list(row.values())])


if __name__ == "__main__":
    main()
