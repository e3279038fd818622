"""The summary of a study directory, finished or not."""

from typing import Any, Literal

from pydantic import Field

from cluster.studies.comparison import Comparison, comparisons
from cluster.studies.equal_quality import EqualQuality, equal_quality
from cluster.studies.forecast import Forecast, forecasts
from cluster.studies.outcomes import Outcome, outcome
from cluster.studies.records import Machine, StoredStudy, Trial
from cluster.studies.scaling import BreakEven, Scaling, basis_of, break_even, scaling
from cluster.studies.trials import Sample, samples
from colony.models import Record


class Summary(Record):
    title: str
    description: str
    size: Literal["quick", "full"]
    state: Literal["finished", "running", "unfinished"]
    simulated: bool
    """Whether the trials ran on a simulated `cluster`. All times but the start-up's are then virtual."""
    cluster: dict[str, Any] | None
    trials: int
    planned: int
    search_seconds: float
    startup_seconds: float
    """Starting Ray, compiling, and setting up each trial. It is in no other time."""
    machines: list[Machine]
    outcomes: list[Outcome]
    scaling: list[Scaling]
    equal_quality: list[EqualQuality] = Field(default_factory=list)
    break_even: list[BreakEven]
    forecasts: list[Forecast]
    comparisons: list[Comparison]


def summarise(study: StoredStudy, trials: list[Trial], running: bool = False) -> Summary:
    groups = [sample for sample in samples(study.cells, trials, "group").values() if sample.runs]
    by_workers: dict[tuple[str, str], list[Sample]] = {}
    by_problem = samples(study.cells, trials, "problem")
    for (problem, variant, _), sample in by_problem.items():
        if sample.runs:
            by_workers.setdefault((problem, variant), []).append(sample)
    measured, foreseen = [], []
    for series in by_workers.values():
        if series[0].cell.workers == 1:
            rows = scaling(series) if len(series) > 1 else []
            measured += rows
            if basis_of(series) == "time to target":
                foreseen += forecasts(series, rows, study.forecast)
    planned = sum(len(cell.seeds) for cell in study.cells)
    return Summary(
        title=study.title,
        description=study.description,
        size="full" if study.full else "quick",
        state="finished" if len(trials) >= planned else "running" if running else "unfinished",
        simulated=study.cluster is not None,
        cluster=study.cluster,
        trials=len(trials),
        planned=planned,
        search_seconds=sum(trial.search_seconds for trial in trials),
        startup_seconds=sum(study.startup_seconds) + sum(trial.startup_seconds for trial in trials),
        machines=list({trial.machine.model_dump_json(): trial.machine for trial in trials}.values()),
        outcomes=[outcome(sample) for sample in groups],
        scaling=measured,
        equal_quality=list(equal_quality(list(by_problem.values()))),
        break_even=break_even(measured),
        forecasts=foreseen,
        comparisons=comparisons(groups),
    )
