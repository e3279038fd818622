"""What a study stores: its cells, and a record of each trial."""

from typing import Any

from pydantic import Field

from cluster.studies.format import OneWorker
from colony.job.plan import Limits
from colony.models import Mode, Record, RecordedCost
from colony.own_algorithm import OwnAlgorithm
from colony.result import Improvement

CellKey = tuple[str, str, int]
"""Problem, variant and workers."""


class Cell(Record):
    """One problem, variant and worker count. Its trials differ only in their seed."""

    problem: str
    variant: str
    workers: int
    group: str
    """Problems of one group are summarised together."""
    family: str
    """The variant without its point of the grid."""
    point: dict[str, Any]
    size: int
    fingerprint: str
    satisfaction: bool
    reference: int | float | None
    engine: OneWorker
    algorithm: str
    parameters: dict[str, Any]
    mode: Mode
    limits: Limits
    seeds: list[int]
    isolated: bool = False
    workers_per_relay: int | None = None
    own: OwnAlgorithm | None = None
    given: list[str] | None = None
    """Which of `algorithm`, `mode`, `engine` and the parameters the user gave. None stands for all."""

    @property
    def key(self) -> CellKey:
        return self.problem, self.variant, self.workers

    @property
    def has_goal(self) -> bool:
        return self.satisfaction or self.limits.target is not None


class Machine(Record):
    host: str
    processor: str
    system: str
    cores: int
    """Those that the workers could use: this machine's, or the cluster's."""
    versions: dict[str, str]


class Trial(Record):
    problem: str
    variant: str
    workers: int
    seed: int
    at: str
    status: str
    stop_rule: str
    cost: RecordedCost
    ants: int
    best_ants: int
    search_seconds: float
    best_seconds: float
    startup_seconds: float
    cpu_seconds: float
    queen_seconds: float
    message_seconds: float = 0.0
    """What the engine allows for the messaging of one exchange."""
    exchanges: int
    entropy: float | None = None
    phase_seconds: dict[str, float] = Field(default_factory=dict)
    counters: dict[str, int | float] = Field(default_factory=dict)
    faults: int = 0
    machine: Machine
    simulated: bool = False
    simulation: dict[str, Any] | None = None
    history: list[Improvement] | None = None
    """None in a trial of 0.3.0 or earlier."""

    @property
    def oversubscribed(self) -> bool:
        return self.workers > self.machine.cores and not self.simulated

    @property
    def key(self) -> CellKey:
        return self.problem, self.variant, self.workers


class StoredStudy(Record):
    title: str
    description: str = ""
    full: bool = False
    forecast: list[int] = Field(default_factory=list)
    cells: list[Cell]
    startup_seconds: list[float] = Field(default_factory=list)
    """The time to start Ray, for each time that the study was started."""
    cluster: dict[str, Any] | None = None
    """The simulated cluster, or None if the trials are real."""
