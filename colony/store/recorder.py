"""What is written to a run directory, and when."""

import math
from datetime import UTC, datetime
from typing import Any

from colony.exchange.ledger import Best, Checkpoint
from colony.result import Fault, Improvement, Progress, Result
from colony.store.directory import RunDirectory, StoredBest
from colony.store.lock import Lock

_LOGGED = {
    "search_seconds",
    "cpu_seconds",
    "cost",
    "ants",
    "workers",
    "entropy",
    "queen_seconds",
    "exchanges",
}


class Recorder:
    """The recorder of a run without a directory, which keeps only the history."""

    def __init__(self) -> None:
        self.history: list[Improvement] = []

    def improvement(self, best: Best) -> None:
        if math.isfinite(best.cost):
            seconds = max(best.seconds, self.history[-1].search_seconds if self.history else 0.0)
            self.history.append(Improvement(seconds, best.cost, best.ants))

    def progress(self, progress: Progress) -> None:
        pass

    def fault(self, fault: Fault) -> None:
        pass

    def checkpoint(self, checkpoint: Checkpoint) -> None:
        pass

    def finish(self, result: Result) -> None:
        pass


class DirectoryRecorder(Recorder):
    def __init__(self, directory: RunDirectory, lock: Lock, resumed: Progress) -> None:
        self._directory, self._lock = directory, lock
        self._next_statistics, self.history = 0.0, directory.history()
        self._log("start", {"search_seconds": resumed.search_seconds, "ants": resumed.ants})

    def improvement(self, best: Best) -> None:
        self._lock.require()
        super().improvement(best)
        stored = StoredBest(
            cost=best.cost, solution=best.solution.tolist(), search_seconds=best.seconds, ants=best.ants
        )
        self._directory.write("best.json", stored)
        self._log("improvement", {key: value for key, value in stored.as_json().items() if key != "solution"})

    def progress(self, progress: Progress) -> None:
        self._lock.require()
        self._directory.write("progress.json", progress)
        if progress.search_seconds >= self._next_statistics:
            self._log_statistics(progress)
            # Each line comes 1 % later than the last, so a year adds under 1,500 of them.
            self._next_statistics = progress.search_seconds * 1.01

    def fault(self, fault: Fault) -> None:
        self._log("fault", fault.as_json())

    def checkpoint(self, checkpoint: Checkpoint) -> None:
        self._lock.require()
        self._directory.write_checkpoint(checkpoint)

    def finish(self, result: Result) -> None:
        self._log_statistics(result)
        self._log("end", {"search_seconds": result.search_seconds, "stop_rule": result.stop_rule})
        self._directory.write("result.json", result)

    def _log_statistics(self, progress: Progress) -> None:
        self._log("statistics", {key: value for key, value in progress.as_json().items() if key in _LOGGED})

    def _log(self, event: str, values: dict[str, Any]) -> None:
        self._lock.require()
        self._directory.append(
            {"event": event, "at": datetime.now(UTC).isoformat(timespec="seconds"), **values}
        )
