"""Joins the run directories of hunts into one that can be resumed and reported."""

import os
import secrets
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from colony.exchange.ledger import Checkpoint, add_to
from colony.framework.configurable import Hunt
from colony.job.plan import Limits, Plan
from colony.result import Progress, Result
from colony.running.driver import result_of
from colony.store.directory import RunDirectory, StoredJob
from colony.store.lock import hold
from colony.store.recorder import DirectoryRecorder
from colony.version import __version__
from problems.errors import InputError, InputWarning
from problems.problem import Problem

Path = str | os.PathLike[str]


class _Part(NamedTuple):
    directory: RunDirectory
    job: StoredJob
    checkpoint: Checkpoint


def merge(out: Path, run_dirs: Iterable[Path]) -> Result:
    """Join hunts of one kind and order, which may overlap or still be running, into the directory `out`.

    If `out` holds such a hunt already, it is joined too. The other directories are only read.
    """
    if isinstance(run_dirs, str | os.PathLike):
        run_dirs = [run_dirs]
    target = RunDirectory(out)
    target.require_unused_or_run()
    paths = {os.path.realpath(path): path for path in run_dirs}
    paths.pop(os.path.realpath(out), None)
    if not paths:
        raise InputError("name at least one run directory to merge, other than the one to write")
    parts = [_read(RunDirectory(path)) for path in paths.values()]
    merged = _joined(parts, None)  # Before the directory is made, so that bad input leaves nothing behind.
    with hold(target.path) as lock:
        if target.used:
            merged = _joined(parts, _read(target))
        job, plan, checkpoint, stop_rule = merged
        result = result_of(plan.problem, plan, checkpoint, stop_rule, 0.0)
        target.write_problem(plan.problem)
        target.write("job.json", job)
        target.reopen()
        recorder = DirectoryRecorder(target, lock, checkpoint.progress)
        recorder.checkpoint(checkpoint)
        if checkpoint.best is not None:
            recorder.improvement(checkpoint.best)
        recorder.progress(result)
        recorder.finish(result)
    return result


def _read(directory: RunDirectory) -> _Part:
    def warn(message: str) -> None:
        warnings.warn(message.removeprefix("Warning: "), InputWarning, stacklevel=2)

    return _Part(directory, directory.job(), directory.checkpoint(warn, directory.problem()))


def _joined(others: list[_Part], earlier: _Part | None) -> tuple[StoredJob, Plan, Checkpoint, str]:
    parts = [earlier, *others] if earlier else others
    problem = parts[0].directory.problem()
    job = _job_of(parts, problem)
    plan = Plan(problem, job.setup, job.limits)
    search: Any = plan.new_search()
    search.start(None)
    checkpoint = Checkpoint(revision=search.revision)
    for part in parts:
        checkpoint = checkpoint.with_best(part.checkpoint.best)
        _join(search, part)
    progress = _totals(others, earlier)
    progress.details = search.details()
    if job.setup.exhaustive:  # Its record knows what the runs did twice.
        progress.ants = progress.details["finished_units"]
    checkpoint = replace(checkpoint, progress=progress, state=search.snapshot())
    return job, plan, checkpoint, search.stop_rule(progress.counters) or "merged"


def _job_of(parts: Sequence[_Part], problem: Problem) -> StoredJob:
    first = parts[0]
    for part in parts:
        if (theirs := _kind(part.job)) != (ours := _kind(first.job)):
            raise InputError(f"{part.directory.path} holds {theirs}, but {first.directory.path} holds {ours}")
    setups = [part.job.setup.continued(problem) for part in parts]
    if not issubclass(search := setups[0].search(problem), Hunt):
        raise InputError("only hunts that keep a hall, and exhaustive ones, can be merged")
    parameters = search.joined_parameters([setup.parameters for setup in setups])
    # A new seed, or a resumed hunt would repeat the ants of one of its parts.
    setup = setups[0].model_copy(update={"parameters": parameters, "seed": secrets.randbelow(2**31)})
    fresh = {"command": "hunt", "limits": Limits(), "initial": None, "colony_version": __version__}
    return first.job.model_copy(update=fresh | {"setup": setup})


def _kind(job: StoredJob) -> str:
    starts = job.setup.parameters.get("starts")
    kind = f"a {'real' if job.simulation is None else 'simulated'} run of {job.setup.algorithm}"
    return f"{kind} on {job.problem.name}" + (f" with starts={starts}" if starts else "")


def _join(search: Hunt, part: _Part) -> None:
    state, best = part.checkpoint.state, part.checkpoint.best
    try:
        if state is not None:
            search.join(state)
    except InputError as error:
        advice = "`colony verify` can tell which"
        raise InputError(f"{part.directory.path} contradicts another directory: {error}; {advice}") from None
    if best is not None:
        search.remember(best.solution, best.cost)


def _totals(parts: Sequence[_Part], earlier: _Part | None) -> Progress:
    """Copies of one run count once, and so do the runs of an earlier merge."""
    runs: dict[str, Progress] = {}
    for part in sorted(parts, key=lambda part: part.checkpoint.progress.ants):
        runs[part.job.setup.model_dump_json()] = part.checkpoint.progress
    totals = Progress(simulated=parts[0].job.simulation is not None)
    for run in runs.values():
        totals.ants += run.ants
        totals.cpu_seconds += run.cpu_seconds
        totals.search_seconds += run.search_seconds
        add_to(totals.counters, run.counters)
        add_to(totals.fault_counts, run.fault_counts)
    if earlier and earlier.checkpoint.progress.cpu_seconds > totals.cpu_seconds:
        return earlier.checkpoint.progress
    return totals
