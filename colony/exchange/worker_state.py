"""What the queen knows of one worker or relay, or a relay of one worker."""

from dataclasses import dataclass, field

from colony.exchange.messages import Group, Report, Task
from colony.result import WorkerLoad

_PACE_MEMORY = 0.1
"""Seconds. A shared core's speed changes from one second to the next."""


@dataclass(slots=True)
class WorkerState:
    load: WorkerLoad = field(default_factory=WorkerLoad)
    group: Group | None = None
    """Only for a relay."""
    task: Task | None = None
    """The work in hand, through any number of pauses."""
    awaited: int | None = None
    """The number of the message that is not yet answered."""
    due: float = 0.0
    counted: Report | None = None
    """The last report on `task` whose running totals have been counted."""
    generation: int = -1
    pace: float = 0.0
    """Ants a second, over its latest chunks."""
    paced_until: float = 0.0
    """Its busy seconds when `pace` was last measured."""

    @property
    def workers(self) -> int:
        return 1 if self.group is None else len(self.group.loads)

    def measure_pace(self, ants: int) -> None:
        seconds = max(self.load.busy_seconds - self.paced_until, 1e-6)
        self.paced_until = self.load.busy_seconds
        weight = seconds / (seconds + _PACE_MEMORY) if self.pace else 1.0
        self.pace += weight * (ants / seconds - self.pace)

    def load_values(self) -> tuple[int, float, float]:
        return self.load.ants, self.load.busy_seconds, self.load.waiting_seconds
