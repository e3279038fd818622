"""Exhaustive Costas hunts: the published counts, a race with a C enumerator, and estimates for large orders.

The hunts of `counts` are kept in FOLDER, so the command can be stopped and repeated.
"""

import argparse
import csv
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from time import perf_counter

import colony
from benchmarks.common import data, print_table
from benchmarks.race import run_peer
from cluster.enumeration import long_time
from problems.costas.units import Units

Row = list[object]


def hunt(order: int, run_dir: Path, **options: object) -> colony.Result:
    result = colony.hunt(order, run_dir, exhaustive=True, **options)
    if result.status == "interrupted":
        raise SystemExit("Interrupted.")
    return result


def rich_quarter(order: int, run_dir: Path) -> dict[str, int]:
    """The classes and the nodes of the first quarter of the units, with the rich ones first."""
    note = run_dir.with_suffix(".json")
    if not note.exists():
        done = hunt(order, run_dir, rich_first=True, ants=1).ants
        result = hunt(order, run_dir, ants=max(1, Units(order, False).count // 4 - done))
        note.write_text(json.dumps({"classes": result.details["classes"], **result.counters}))
    return json.loads(note.read_text())


def counts(options: argparse.Namespace) -> Iterator[Row]:
    with open(data() / "costas/counts.csv", newline="") as file:
        published = {int(row["order"]): row for row in csv.DictReader(file)}
    for order in options.orders:
        run_dir = options.folder / f"{options.starts}-{order}"
        rich = rich_quarter(order, run_dir) if options.starts == "all" else None
        result = hunt(order, run_dir, starts=options.starts)
        found, nodes = result.details, result.counters["nodes"]
        columns = {"arrays": "arrays", "classes": "classes"} if rich else {"arrays": "symmetric"}
        agrees = order in published and all(
            found[key] == int(published[order][columns[key]]) for key in columns
        )
        verdict = "none" if order not in published else "equal" if agrees else "DIFFERENT"
        gain = f"{rich['classes'] / found['classes'] * nodes / rich['nodes']:.2f}" if rich else ""
        yield [order, found["arrays"], found["classes"], verdict, f"{nodes:.3g}", found["core_seconds"], gain]


def race(options: argparse.Namespace) -> Iterator[Row]:
    for order in options.orders:
        ours, theirs = [], []
        for _ in range(options.runs):
            with tempfile.TemporaryDirectory() as folder:
                hunt(8, Path(folder, "warm-up"))
                started = perf_counter()
                classes = hunt(order, Path(folder, "run")).details["classes"]
                ours.append(perf_counter() - started)
            seconds, output = run_peer([options.peer.resolve(), "exact", order], 3600)
            if f"classes={classes} " not in (output or ""):
                raise SystemExit(f"Colony found {classes} classes, and the peer says: {output}")
            theirs.append(seconds)
        ratios = [peer / own for peer, own in zip(theirs, ours, strict=True)]
        yield [order, median(ours), median(theirs), median(ratios), f"{min(ratios):.1f} to {max(ratios):.1f}"]


def estimates(options: argparse.Namespace) -> Iterator[Row]:
    for order in options.orders:
        with tempfile.TemporaryDirectory() as folder:
            result = hunt(order, Path(folder), starts=options.starts, time=options.time)
        found, nodes = result.details, result.counters["nodes"]
        left = long_time(found["core_seconds_left"], *found["core_seconds_left_interval"], kind="core-")
        yield [
            order,
            result.ants,
            f"{nodes / found['coverage']:.2g}",
            nodes / found["core_seconds"] / 1e6,
            left,
        ]


TABLES = {
    counts: ["Order", "Arrays", "Classes", "Published count", "Nodes", "Core-seconds", "Rich quarter's gain"],
    race: ["Order", "Colony, s", "Peer, s", "Ratio", "Range"],
    estimates: ["Order", "Units timed", "Nodes in all", "Million nodes/s", "Left"],
}

if __name__ == "__main__":
    tables = {table.__name__: table for table in TABLES}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("orders", type=int, nargs="+")
    parser.add_argument("--starts", choices=["all", "symmetric"], default="all")
    parser.add_argument("--folder", type=Path, default=Path("runs/exhaustive"))
    parser.add_argument("--peer", type=Path, help="for race: sym.c of charlesgretton/costas32-dagster, built")
    parser.add_argument("--runs", type=int, default=3, help="for race")
    parser.add_argument("--time", type=float, default=60, help="for estimates: seconds for each order")
    arguments = parser.parse_args()
    print_table(TABLES[tables[arguments.table]], tables[arguments.table](arguments))
