"""Progress in a notebook: one line that is rewritten, once the work turns out to be long."""

import math
import sys
from time import monotonic
from typing import Any

from colony.formatting import cost_text, duration
from colony.result import Progress
from colony.running.observer import Observer

_QUIET_SECONDS, _GAP_SECONDS = 1.0, 0.5


def default_observer() -> Observer:
    shell = "IPython" in sys.modules and sys.modules["IPython"].get_ipython()
    return _Notebook() if hasattr(shell, "kernel") else Observer()


class _Notebook(Observer):
    def __init__(self) -> None:
        self._line: Any = None
        self._due = monotonic() + _QUIET_SECONDS

    def notice(self, message: str) -> None:
        self._display({"text/plain": message})

    def progress(self, progress: Progress, seconds_left: float | None) -> None:
        if monotonic() >= self._due:
            self._show(progress, f"{duration(seconds_left)} left" if seconds_left else "running")

    def finish(self, result: Progress) -> None:
        if self._line is not None:
            self._show(result, "done")

    def _show(self, progress: Progress, state: str) -> None:
        best = f"best {cost_text(progress.cost)}" if math.isfinite(progress.cost) else "no solution yet"
        seconds = duration(progress.search_seconds) + ", simulated" * progress.simulated
        line = {"text/plain": f"{seconds} | {best} | {progress.ants:,} ants | {state}"}
        if self._line is None:
            self._line = self._display(line)
        else:
            self._line.update(line, raw=True)
        self._due = monotonic() + _GAP_SECONDS

    def _display(self, content: dict[str, str]) -> Any:
        return sys.modules["IPython.display"].display(content, raw=True, display_id=True)
