"""A study in the terminal: its progress, its dry run and its summary."""

from time import monotonic
from typing import TYPE_CHECKING

from rich.text import Text

from cluster.cli.display import Display
from cluster.cli.terminal import plain, show, show_json, show_table
from cluster.studies.directory import StudyDirectory
from cluster.studies.records import Cell, CellKey
from cluster.studies.runner import StudyObserver
from cluster.studies.schedule import Pending, worst_case_seconds
from colony.formatting import cost_text, duration

if TYPE_CHECKING:
    from cluster.studies.analysis import Summary

_LINE_SECONDS = 5.0


class StudyDisplay(Display, StudyObserver):
    """One live line on a terminal, and a plain line every few seconds elsewhere."""

    def trial(self, cell: Cell, seed: int, done: int, planned: int, seconds_left: float | None) -> None:
        workers = f"{cell.workers} worker{'s' * (cell.workers != 1)}"
        line = f"trial {done + 1:,} of {planned:,} | {cell.problem}, {cell.variant}, {workers}, seed {seed}"
        if seconds_left is not None:
            line += f" | about {duration(seconds_left)} left"
        if self._live:
            self._live.update(Text(plain(line)), refresh=True)
        elif monotonic() - self._shown_at >= _LINE_SECONDS:
            self.notice(line)
            self._shown_at = monotonic()


def show_dry_run(cells: list[Cell], trials: list[Pending], as_json: bool) -> None:
    seeds: dict[CellKey, list[int]] = {}
    for cell, seed in trials:
        seeds.setdefault(cell.key, []).append(seed)
    left = [cell.model_copy(update={"seeds": seeds[cell.key]}) for cell in cells if cell.key in seeds]
    worst = worst_case_seconds(trials)
    if as_json:
        show_json(
            {"trials": len(trials), "worst_case_seconds": worst, "cells": [cell.as_json() for cell in left]}
        )
        return
    show_table([("Problem", "Variant", "Workers", "Seeds", "Time", "Ants", "Target"), *map(_planned, left)])
    limit = "no limit, since some have no time cap" if worst is None else f"{duration(worst)}, plus start-up"
    show(f"\n{len(trials):,} trials to run. Worst case: {limit}.")


def show_summary(directory: StudyDirectory, as_json: bool) -> None:
    from cluster.studies.analysis import summarise

    summary = summarise(directory.study(), directory.trials(), directory.running)
    if as_json:
        show_json(summary.as_json() | {"csv": str(directory.path / "trials.csv")})
    else:
        show_tables(summary, str(directory.path / "trials.csv"))


def show_tables(summary: "Summary", trials: str) -> None:
    from cluster.studies.tables import facts, tables

    show(summary.title)
    show_table([*facts(summary), ("Trials", trials)])
    for table in tables(summary):
        show(f"\n{table.title}\n{table.note}")
        show_table([table.head, *table.rows])


def _planned(cell: Cell) -> tuple[str, ...]:
    seeds, limits = cell.seeds, cell.limits
    in_a_row = len(seeds) > 2 and seeds[-1] - seeds[0] == len(seeds) - 1
    return (
        cell.problem,
        cell.variant,
        f"{cell.workers}" + " in-process" * (cell.engine == "in-process"),
        f"{seeds[0]}-{seeds[-1]}" if in_a_row else ",".join(map(str, seeds)),
        "-" if limits.seconds is None else duration(limits.seconds),
        "-" if limits.ants is None else f"{limits.ants:,}",
        cost_text(limits.target) if limits.target is not None else "solved" if cell.satisfaction else "-",
    )
