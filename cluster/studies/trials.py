"""What one trial's outcome means."""

import math
from dataclasses import dataclass, field

from cluster.studies.records import Cell, Trial

_LEAST_CPU_SHARE = 0.9
_LEAST_BUSY_SECONDS = 0.5


def time_to_target(cell: Cell, trial: Trial) -> float | None:
    """None unless the trial reached its target, or solved its problem, within its time."""
    in_time = cell.limits.seconds is None or trial.best_seconds <= cell.limits.seconds
    return trial.best_seconds if trial.status in ("solved", "target") and in_time else None


def is_censored(cell: Cell, trial: Trial) -> bool:
    """Whether the trial was stopped before it reached its target or, with none, built its ants."""
    if cell.has_goal:
        return time_to_target(cell, trial) is None
    return cell.limits.ants is not None and trial.stop_rule == "time"


def error_percent(cell: Cell, trial: Trial) -> float | None:
    return 100 * (trial.cost - cell.reference) / abs(cell.reference) if cell.reference else None


@dataclass
class Sample:
    """The trials of one variant and worker count, on one problem or a group of them."""

    cells: list[Cell] = field(default_factory=list)
    runs: list[tuple[Cell, Trial]] = field(default_factory=list)

    @property
    def cell(self) -> Cell:
        return self.cells[0]

    @property
    def trials(self) -> list[Trial]:
        return [trial for _, trial in self.runs]

    @property
    def has_goal(self) -> bool:
        return all(cell.has_goal for cell in self.cells)

    @property
    def oversubscribed(self) -> bool:
        return any(trial.oversubscribed for trial in self.trials)

    @property
    def shared_cores(self) -> bool:
        """Whether the workers were starved: they got much less processor time than they were busy."""
        # The queen's updates are among the phases, and are not the workers' processor time.
        busy = sum(
            sum(trial.phase_seconds.values()) - trial.phase_seconds.get("waiting", 0) - trial.queen_seconds
            for trial in self.trials
        )
        cpu_seconds = sum(trial.cpu_seconds for trial in self.trials)
        return busy > _LEAST_BUSY_SECONDS and cpu_seconds < _LEAST_CPU_SHARE * busy

    @property
    def starved(self) -> bool:
        """Whether it gets the mark "!", which "*" for more workers than cores makes needless."""
        return self.shared_cores and not self.oversubscribed

    def times(self) -> list[float]:
        """Times to target. A censored trial stays in, as infinity."""
        found = (time_to_target(*run) for run in self.runs)
        return [math.inf if seconds is None else seconds for seconds in found]

    def errors(self) -> list[float]:
        """Empty unless every problem has a reference."""
        found = [error for run in self.runs if (error := error_percent(*run)) is not None]
        return found if all(cell.reference for cell in self.cells) else []


def samples(cells: list[Cell], trials: list[Trial], by: str) -> dict[tuple[str, str, int], Sample]:
    """Samples by (`by`, variant, workers), where `by` is "problem" or "group", in the study's order."""
    found: dict[tuple[str, str, int], Sample] = {}
    homes = {}
    for cell in cells:
        sample = found.setdefault((getattr(cell, by), cell.variant, cell.workers), Sample())
        sample.cells.append(cell)
        homes[cell.key] = cell, sample
    for trial in trials:
        if trial.key in homes:
            cell, sample = homes[trial.key]
            sample.runs.append((cell, trial))
    places = {name: place for place, name in enumerate(dict.fromkeys(key[0] for key in found))}
    variants = {name: place for place, name in enumerate(dict.fromkeys(key[1] for key in found))}
    return {
        key: found[key] for key in sorted(found, key=lambda key: (places[key[0]], variants[key[1]], key[2]))
    }
