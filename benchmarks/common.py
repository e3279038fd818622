"""What the benchmarks share: the public instances, and Markdown tables."""

import csv
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import psutil


def data() -> Path:
    if not os.environ.get("COLONY_DATA"):
        raise SystemExit("Set COLONY_DATA to the folder of public instances.")
    return Path(os.environ["COLONY_DATA"])


def instance(name: str) -> tuple[Path, int]:
    """The file and best known cost of a public instance, such as tai50b."""
    with open(data() / "best-known.csv", newline="") as file:
        for row in csv.DictReader(file):
            if Path(row["file"]).stem == name:
                return data() / row["file"], int(row["cost"])
    raise SystemExit(f"{name} is not in best-known.csv")


def error_percent(cost: float, best_known: float) -> float:
    return 100 * (cost - best_known) / (abs(best_known) or 1)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints each row as soon as it is measured, and then what a virtual machine's host took meanwhile."""
    before = _busy_and_stolen()
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(_cell, row))} |", flush=True)
    busy, stolen = (now - then for now, then in zip(_busy_and_stolen(), before, strict=True))
    if busy > 1 and stolen > 0.01 * busy:
        print(f"\nThe host took {100 * stolen / (busy + stolen):.0f} % of the processor time.\n")


def _busy_and_stolen() -> tuple[float, float]:
    times = psutil.cpu_times()
    return times.user + times.nice + times.system, getattr(times, "steal", 0.0)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return str(value)
