"""Progress while a search runs: one live line on a terminal, and plain lines elsewhere."""

import math
import sys
from collections import deque
from contextlib import suppress
from typing import Any, Self

from rich.console import Console
from rich.live import Live
from rich.text import Text

from cluster.cli.terminal import plain, say
from cluster.enumeration import coverage_text, found_text, is_enumeration
from colony.formatting import cost_text, duration
from colony.result import Progress
from colony.running.observer import Observer

_RATE_WINDOW = 5.0


class Display(Observer):
    def __init__(self) -> None:
        self._live: Live | None = None
        self._samples: deque[tuple[float, int]] = deque()
        self._shown_cost, self._shown_at = math.inf, -math.inf
        self._details: dict[str, Any] = {}
        """The latest. Only some reports of progress carry them."""

    def __enter__(self) -> Self:
        console = Console(stderr=True)
        if sys.stderr.isatty() and not console.is_dumb_terminal:
            self._live = Live(Text("Starting..."), console=console, transient=True, auto_refresh=False)
            self._live.start(refresh=True)
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            with suppress(OSError):  # A closed terminal must not end a run.
                self._live.stop()

    def notice(self, message: str) -> None:
        if self._live:
            with suppress(OSError):
                self._live.console.print(Text(plain(message)))
        else:
            say(message)

    def progress(self, progress: Progress, seconds_left: float | None) -> None:
        self._details = progress.details or self._details
        now, line = progress.search_seconds, self._line(progress, seconds_left)
        if self._live:
            with suppress(OSError):
                self._live.update(Text(line), refresh=True)
            return
        # Lines thin out as a run ages, so that a week's log stays short.
        gap = max(1.0, now / 100) if progress.cost != self._shown_cost else max(5.0, now / 20)
        if now - self._shown_at >= gap and (math.isfinite(progress.cost) or is_enumeration(self._details)):
            say(line)
            self._shown_cost, self._shown_at = progress.cost, now

    def _line(self, progress: Progress, seconds_left: float | None) -> str:
        now, samples = progress.search_seconds, self._samples
        while len(samples) > 1 and (samples[0][0] < now - _RATE_WINDOW or samples[0][0] > now):
            samples.popleft()
        then, ants_then = samples[0] if samples and samples[0][0] < now else (0.0, 0)
        samples.append((now, progress.ants))
        rate = max(0, progress.ants - ants_then) / max(now - then, 1e-9)
        parts = [
            duration(now),
            f"best {cost_text(progress.cost)}" if math.isfinite(progress.cost) else "no solution yet",
            f"{rate:,.{1 if rate < 100 else 0}f} ants/s",
            f"{progress.workers} worker{'s' * (progress.workers != 1)}" + ", simulated" * progress.simulated,
        ]
        if is_enumeration(self._details):
            parts[1:3] = f"{coverage_text(self._details['coverage'])} covered", found_text(self._details)
        return " | ".join(parts if seconds_left is None else [*parts, f"{duration(seconds_left)} left"])
