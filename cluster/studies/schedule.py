"""Which trials are left, in what order, and how long they will take."""

import random
from collections import Counter, deque
from collections.abc import Sequence
from statistics import median_low

from cluster.studies.records import Cell, CellKey, StoredStudy, Trial

Pending = tuple[Cell, int]
"""A cell and a seed."""


def chosen_cells(chosen: StoredStudy, stored: StoredStudy) -> list[Cell]:
    """The cells and seeds that were chosen now, with the settings that they are stored with."""
    cells = {cell.key: cell for cell in stored.cells}
    return [cells[cell.key].model_copy(update={"seeds": cell.seeds}) for cell in chosen.cells]


def pending(cells: Sequence[Cell], done: Sequence[Trial]) -> list[Pending]:
    """A round for each seed, with its cells shuffled, so that drift in the machine favours none."""
    finished = {(trial.key, trial.seed) for trial in done}
    rounds: dict[int, list[Cell]] = {}
    for cell in cells:
        for seed in cell.seeds:
            rounds.setdefault(seed, []).append(cell)
    for seed, members in rounds.items():
        random.Random(seed).shuffle(members)
    return [
        (cell, seed) for seed in sorted(rounds) for cell in rounds[seed] if (cell.key, seed) not in finished
    ]


def worst_case_seconds(trials: Sequence[Pending]) -> float | None:
    """None if a trial has no time cap."""
    caps = [cell.limits.seconds for cell, _ in trials if cell.limits.seconds is not None]
    return sum(caps) if len(caps) == len(trials) else None


class TimeLeft:
    """Expects of each trial what the earlier ones of its cell took."""

    def __init__(self, trials: Sequence[Pending], done: Sequence[Trial]) -> None:
        self._left = Counter(cell.key for cell, _ in trials)
        self._seconds: dict[CellKey, float] = {}
        self._counts: Counter[CellKey] = Counter()
        self._startups: deque[float] = deque(maxlen=100)
        for trial in done:
            self._learn(trial)

    def note(self, trial: Trial) -> None:
        self._left[trial.key] -= 1
        self._learn(trial)

    def seconds(self) -> float | None:
        means = {key: self._seconds[key] / count for key, count in self._counts.items()}
        if not means:
            return None
        typical = sum(means.values()) / len(means)
        # Compilation is paid once, so a few long start-ups say nothing of the rest.
        startup = median_low([0.0, *self._startups])
        return sum(count * (means.get(key, typical) + startup) for key, count in self._left.items())

    def _learn(self, trial: Trial) -> None:
        self._counts[trial.key] += 1
        self._seconds[trial.key] = self._seconds.get(trial.key, 0.0) + trial.search_seconds
        self._startups.append(trial.startup_seconds)
