"""Cells and trials with chosen figures, for tests of the analysis."""

from cluster.studies.analysis import summarise
from cluster.studies.directory import StudyDirectory
from cluster.studies.records import Cell, Machine, StoredStudy, Trial
from colony.job.plan import Limits

CAP = 100.0


def cell(problem="p", variant="v", workers=1, **changes):
    values = {
        "group": problem,
        "family": variant,
        "point": {},
        "size": 10,
        "fingerprint": "f",
        "satisfaction": True,
        "reference": None,
        "engine": "ray",
        "algorithm": "mdraco",
        "parameters": {"alpha": 2},
        "mode": "async",
        "limits": Limits(seconds=CAP),
        "seeds": [],
    }
    return Cell(problem=problem, variant=variant, workers=workers, **values | changes)


def trial(home, seconds, cores=2, **changes):
    """The cell's next trial. With `seconds` None, it ran out of time."""
    home.seeds.append(len(home.seeds) + 1)
    solved, spent = seconds is not None, seconds or CAP
    values = {
        "at": "2026-01-01T00:00:00+00:00",
        "status": "solved" if solved else "budget",
        "stop_rule": "solved" if solved else "time",
        "cost": int(not solved),
        "ants": int(1000 * spent * home.workers),
        "best_ants": 10,
        "search_seconds": spent,
        "best_seconds": seconds or 0.001,
        "startup_seconds": 7.0,
        "cpu_seconds": spent * home.workers,
        "queen_seconds": 0.0,
        "exchanges": 10,
        "phase_seconds": {"construction": 0.75 * spent, "local_search": 0.25 * spent},
        "machine": Machine(host="h", processor="x", system="s", cores=cores, versions={"colony": "1"}),
    }
    names = home.model_dump(include={"problem", "variant", "workers"})
    return Trial(**names, seed=home.seeds[-1], **values | changes)


def summary_of(cells, trials, forecast=()):
    return summarise(StoredStudy(title="t", cells=cells, forecast=list(forecast)), trials)


def stored(path, cells, trials, title="t"):
    path.mkdir()
    directory, study = StudyDirectory(path), StoredStudy(title=title, cells=cells, forecast=[250])
    directory.write(study)
    for each in trials:
        directory.append(each)
    directory.write_csv(study, trials)
    return directory
