"""A study directory: the cells in study.json, and the finished trials in trials.jsonl and trials.csv."""

import csv
import io
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from cluster.studies.records import Cell, CellKey, StoredStudy, Trial
from cluster.studies.repeating import continued, difference
from cluster.studies.trials import error_percent, is_censored, time_to_target
from colony.store import files
from colony.store.lock import LOCK, is_held
from problems.errors import InputError, quote
from problems.problem import Problem

_PHASES = ("construction", "local_search", "update", "waiting")
"""Each has a column, since chance decides whether a short trial ever waits."""
_NOT_FLAT = {"phase_seconds", "counters", "machine", "simulation", "history"}


class StudyDirectory:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)

    @property
    def used(self) -> bool:
        return os.path.exists(self.path / "study.json")

    @property
    def running(self) -> bool:
        return is_held(self.path)

    def require_unused_or_study(self) -> None:
        if os.path.isdir(self.path) and (found := files.other_file(self.path, LOCK)) and not self.used:
            raise InputError(f"{self.path} holds {found} but no study.json; choose a new or empty directory")

    def study(self) -> StoredStudy:
        if not self.used:
            raise InputError(f"{self.path} is not a study directory: it has no study.json")
        try:
            return StoredStudy.model_validate(files.read_json(self.path / "study.json"))
        except ValidationError as error:
            raise files.DamagedFile(self.path / "study.json", error) from None

    def trials(self) -> list[Trial]:
        try:
            return [Trial.model_validate(line) for line in files.read_lines(self.path / "trials.jsonl")]
        except ValidationError as error:
            raise files.DamagedFile(self.path / "trials.jsonl", error) from None

    def status(self) -> dict[str, int]:
        return {"trials": len(self.trials()), "planned": sum(len(cell.seeds) for cell in self.study().cells)}

    def cells_with_trials(self) -> list[Cell]:
        done = {trial.key for trial in self.trials()}
        return [cell for cell in self.study().cells if cell.key in done]

    def extended_by(self, new: StoredStudy, problems: Mapping[str, Problem]) -> StoredStudy:
        """The stored study with the cells and seeds of `new`. A cell that has trials cannot change."""
        self.require_unused_or_study()
        if not self.used:
            return new.model_copy(deep=True)
        stored, fixed = self.study(), {cell.key: cell for cell in self.cells_with_trials()}
        if fixed and new.cluster != stored.cluster:
            kind = "real trials" if stored.cluster is None else "simulated trials"
            kind += " of another cluster" * (None not in (new.cluster, stored.cluster))
            raise InputError(f"{self.path} holds {kind}; choose another directory")
        cells = {cell.key: cell for cell in stored.cells}
        siblings = {key[:2]: cell for key, cell in fixed.items()}
        done: dict[CellKey, set[int]] = {}
        for trial in self.trials():
            done.setdefault(trial.key, set()).add(trial.seed)
        for cell in new.cells:
            # A new worker count follows the others too, so that a speed-up compares like with like.
            if old := fixed.get(cell.key) or siblings.get(cell.key[:2]):
                if not (differing := difference(old, cell, problems[cell.problem])):
                    cell = continued(old, cell, problems[cell.problem])
                elif cell.key in fixed:
                    raise InputError(
                        f"{self.path} holds trials of {quote(cell.variant)} on {quote(cell.problem)} "
                        f"with other settings: {differing}; choose another directory or another label"
                    )
            cells[cell.key] = cell.model_copy(
                update={"seeds": sorted(done.get(cell.key, set()).union(cell.seeds))}
            )
        return new.model_copy(
            update={"cells": list(cells.values()), "startup_seconds": stored.startup_seconds}
        )

    def write(self, study: StoredStudy) -> None:
        files.write_json(self.path / "study.json", study.as_json())

    def append(self, trial: Trial) -> None:
        files.append_line(self.path / "trials.jsonl", trial.as_json())

    def write_csv(self, study: StoredStudy, trials: list[Trial]) -> None:
        cells = {cell.key: cell for cell in study.cells}
        rows = [_row(cells[trial.key], trial) for trial in trials if trial.key in cells]
        text = io.StringIO()
        writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows({key: _spreadsheet_safe(value) for key, value in row.items()} for row in rows)
        with files.atomic(self.path / "trials.csv") as file:
            file.write(text.getvalue().encode(errors="backslashreplace"))


def _row(cell: Cell, trial: Trial) -> dict[str, Any]:
    values, machine = trial.as_json(), trial.machine
    return {
        "problem": cell.problem,
        "group": cell.group,
        "size": cell.size,
        "variant": cell.variant,
        "algorithm": cell.algorithm,
        "mode": cell.mode,
        "engine": cell.engine,
        **{key: value for key, value in values.items() if key not in _NOT_FLAT},
        "censored": is_censored(cell, trial),
        "seconds_to_target": time_to_target(cell, trial),
        "reference": cell.reference,
        "error_percent": error_percent(cell, trial),
        **{f"limit_{name}": value for name, value in cell.limits},
        **{f"{phase}_seconds": trial.phase_seconds.get(phase, 0.0) for phase in _PHASES},
        **{f"count_{name}": count for name, count in trial.counters.items()},
        **{f"parameter_{name}": value for name, value in cell.parameters.items()},
        "isolated": cell.isolated,
        **{key: value for key, value in (trial.simulation or {}).items() if key != "cluster"},
        "oversubscribed": trial.oversubscribed,
        **machine.model_dump(exclude={"versions"}),
        **{f"version_{name}": version for name, version in machine.versions.items()},
        "format": files.FORMAT,
    }


def _spreadsheet_safe(value: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from reading text as a formula."""
    is_formula = isinstance(value, str) and (value.lstrip()[:1] in set("=+-@") or value[:1] in set("\t\r\n"))
    return f"'{value}" if is_formula else value
