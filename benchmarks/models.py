"""Models with wide constraints and objectives, against CP-SAT with one worker."""

import csv
import lzma
import math
import os
import subprocess
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median_high
from typing import Any

from benchmarks.common import data, print_table
from benchmarks.race import Timing, finished, parser, pinned_pool, race, run_peer, time_colony

HERE = Path(__file__).resolve().parent
CLASSICS = [("magic", 20), ("magic", 50), ("interval", 50), ("langford", 40)]


def colony_run(path: Path, optimum: int | None, seconds: float, seed: int) -> Timing:
    warnings.filterwarnings("ignore", "no feasible solution")
    return time_colony(path, {"time": seconds, "target": optimum}, seed)


def cp_sat(python: str, path: Path, optimum: int | None, seconds: float, seed: int) -> Timing:
    """A file that CPMpy cannot translate gives NaN."""
    target = [] if optimum is None else [optimum]
    try:
        last = (run_peer([python, HERE / "cp_sat_xcsp3.py", path, seconds, seed, *target])[1] or "").split()[
            -1
        ]
        return Timing(seconds, False) if last == "missed" else Timing(float(last), True)
    except (RuntimeError, ValueError, IndexError):
        return Timing(math.nan, False)


def cells(timings: list[Timing]) -> list[object]:
    if not timings or math.isnan(timings[0].seconds):
        return ["not read" if timings else "", ""]
    middle = median_high(each.seconds if each.finished else math.inf for each in timings)
    return [finished(timings), middle if middle < math.inf else ""]


def rows(
    pool: Any, options: Any, cases: list[tuple[Path, int | None]], seconds: float
) -> Iterator[list[object]]:
    trials = [
        trial
        for case in cases
        for trial in (partial(colony_run, *case, seconds), partial(cp_sat, options.peer, *case, seconds))
    ]
    timings = race(pool, [options.seeds, options.peer_seeds] * len(cases), *trials)
    for (path, optimum), ours, theirs in zip(cases, timings[::2], timings[1::2], strict=True):
        yield [path.stem, "" if optimum is None else optimum, *cells(ours), *cells(theirs)]


def collection(folder: Path) -> Iterator[tuple[Path, int | None]]:
    with open(data() / "xcsp3/wide/answers.csv", newline="") as file:
        for row in csv.DictReader(file):
            if row["satisfiable"] == "yes":
                path = folder / row["file"].removesuffix(".lzma")
                path.write_bytes(lzma.decompress((data() / "xcsp3/wide" / row["file"]).read_bytes()))
                yield path, int(row["optimum"]) if row["optimum"] else None


def classics(python: str, folder: Path) -> Iterator[tuple[Path, None]]:
    for name, size in CLASSICS:
        path = folder / f"{name}-{size}.xml"
        command = [python, HERE / "pycsp3_models.py", f"-variant={name}", f"-data={size}", f"-output={path}"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        yield path, None


if __name__ == "__main__":
    arguments = parser(__doc__, seeds=3)
    arguments.add_argument("table", choices=["collection", "classics"])
    arguments.add_argument(
        "--peer", type=os.path.abspath, required=True, help="a Python that has cpmpy and pycsp3"
    )
    arguments.add_argument("--peer-seeds", type=int, default=1)
    given = arguments.parse_args()
    header = ["Instance", "Optimum", "Colony reached", "Median, s", "CP-SAT reached", "Median, s"]
    with tempfile.TemporaryDirectory() as scratch, pinned_pool(given.cores) as cores:
        if given.table == "collection":
            print_table(header, rows(cores, given, list(collection(Path(scratch))), 10))
        else:
            print_table(header, rows(cores, given, list(classics(given.peer, Path(scratch))), 30))
