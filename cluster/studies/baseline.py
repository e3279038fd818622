"""One-worker trials that another study has already run on this kind of processor."""

from collections.abc import Iterator
from typing import Any

from cluster.studies.directory import StudyDirectory
from cluster.studies.machine import this_machine
from cluster.studies.records import Cell, Trial
from cluster.studies.schedule import Pending

_DECISIVE = {
    "workers",
    "fingerprint",
    "engine",
    "algorithm",
    "own",
    "parameters",
    "mode",
    "limits",
    "isolated",
}


def borrowed(
    source: StudyDirectory, wanted: list[Pending], cluster: dict[str, Any] | None
) -> Iterator[Trial]:
    """Those of the `wanted` trials that `source` has with their histories, under their new labels."""
    study, processor = source.study(), this_machine(1).processor
    cells = {cell.key: cell for cell in study.cells}
    kept = [
        (_conditions(cells[trial.key], study.cluster), trial)
        for trial in source.trials()
        if trial.workers == 1 and trial.history is not None and trial.machine.processor == processor
    ]
    for cell, seed in wanted:
        conditions = _conditions(cell, cluster)
        if found := next((trial for its, trial in kept if trial.seed == seed and its == conditions), None):
            yield found.model_copy(update={"problem": cell.problem, "variant": cell.variant})


def _conditions(cell: Cell, cluster: dict[str, Any] | None) -> tuple[object, object]:
    """Of a simulated cluster, only its speed touches a worker that runs in-process."""
    touching = cluster["slowdown"] if cluster and cell.engine == "in-process" else cluster
    return cell.model_dump(include=_DECISIVE), touching
