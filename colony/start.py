"""Gets a job, new or stored, to the point where it runs."""

import os
from typing import IO, Literal

import numpy as np
from numpy.typing import ArrayLike

from colony.engine import Engine, InProcessEngine
from colony.job import DEFAULT_SECONDS, Settings
from colony.ledger import Checkpoint
from colony.observer import Observer
from colony.plan import Limits, Plan, Setup
from colony.result import ProblemSummary, Progress, Result
from colony.run import Run
from colony.store.directory import RunDirectory, StoredJob
from colony.store.lock import hold
from colony.store.recorder import DirectoryRecorder, Recorder
from colony.version import __version__
from problems.errors import InputError
from problems.loader import load
from problems.problem import Array, Problem
from problems.text import read_text

Path = str | os.PathLike[str]
_CHECKPOINT_SECONDS = 30.0


def initial_solution(problem: Problem, initial: ArrayLike | Path | None) -> Array | None:
    """The user's starting solution, checked."""
    if initial is None:
        return None
    if isinstance(initial, str | os.PathLike):
        return problem.read_solution(read_text(initial)).solution
    problem.cost(initial)
    return np.array(initial, np.int64)


class Start:
    def __init__(self, engine: Engine | None, observer: Observer | None, began: float) -> None:
        self._engine, self._observer = engine or InProcessEngine(), observer or Observer()
        self._began = began

    def new(
        self,
        command: Literal["solve", "hunt"],
        source: Problem | Path,
        settings: Settings,
        initial: ArrayLike | Path | None,
        run_dir: Path | None,
    ) -> Result:
        if not isinstance(source, Problem | str | os.PathLike):
            raise InputError(f"expected a problem or the name of one, not {type(source).__name__}")
        problem = source if isinstance(source, Problem) else load(source)
        first = initial_solution(problem, initial)
        limits = Limits(seconds=settings.time, ants=settings.ants, target=settings.target)
        job = StoredJob(
            command=command,
            problem=ProblemSummary.of(problem),
            fingerprint="" if run_dir is None else problem.fingerprint(),
            setup=Setup.of(problem, settings),
            limits=self._default_budget(Progress(), None)
            if command == "solve" and limits == Limits()
            else limits,
            checkpoint_every=settings.checkpoint_every or _CHECKPOINT_SECONDS,
            initial=None if first is None else first.tolist(),
            colony_version=__version__,
        )
        if run_dir is None:
            return self._run(problem, job, Checkpoint(), Recorder())
        directory = RunDirectory(run_dir)
        directory.require_unused_or_run()
        with hold(directory.path) as lock:
            checkpoint = Checkpoint()
            if directory.used:
                job.setup = _same_job(directory, job, settings)
                checkpoint = directory.checkpoint(self._observer.notice, problem)
                if command == "hunt":
                    job.limits = _further(checkpoint.progress, settings, settings.target)
            else:
                directory.write_problem(problem)
            return self._record(directory, lock, problem, job, checkpoint)

    def again(self, directory: RunDirectory, budget: Settings, problem: Problem | None) -> Result:
        directory.require_run()
        with hold(directory.path) as lock:
            job = directory.job()
            if problem is None:
                problem = directory.problem()
            elif problem.fingerprint() != job.fingerprint:
                raise InputError(f"{directory.path} holds a different job: its problem differs")
            checkpoint = directory.checkpoint(self._observer.notice, problem)
            done, limits = checkpoint.progress, job.limits
            if budget.time or budget.ants or (job.command == "hunt" and _spent(limits, done)):
                job.limits = _further(done, budget, limits.target)
            elif _spent(limits, done):
                job.limits = self._default_budget(done, limits.target)
            return self._record(directory, lock, problem, job, checkpoint)

    def _default_budget(self, done: Progress, target: float | None) -> Limits:
        self._observer.notice(f"No budget was given, so the search runs for {DEFAULT_SECONDS:g} s.")
        return Limits(seconds=done.search_seconds + DEFAULT_SECONDS, target=target)

    def _record(
        self,
        directory: RunDirectory,
        lock: IO[bytes],
        problem: Problem,
        job: StoredJob,
        checkpoint: Checkpoint,
    ) -> Result:
        if directory.used:
            done = checkpoint.progress
            self._observer.notice(f"Resuming after {done.ants:,} ants and {done.search_seconds:,.0f} s.")
        directory.write("job.json", job)
        recorder = DirectoryRecorder(directory, lock, checkpoint.progress)
        directory.reopen()
        return self._run(problem, job, checkpoint, recorder)

    def _run(self, problem: Problem, job: StoredJob, checkpoint: Checkpoint, recorder: Recorder) -> Result:
        initial = None if job.initial is None else np.array(job.initial)
        if checkpoint.state is None and checkpoint.best is not None:
            initial = checkpoint.best.solution
        run = Run(Plan(problem, job.setup, job.limits, initial), checkpoint, recorder, self._observer)
        return run.on(self._engine, job.checkpoint_every, self._began)


def _further(done: Progress, budget: Settings, target: float | None) -> Limits:
    seconds = budget.time and done.search_seconds + budget.time
    return Limits(seconds=seconds, ants=budget.ants and done.ants + budget.ants, target=target)


def _spent(limits: Limits, done: Progress) -> bool:
    out_of_time = limits.seconds is not None and done.search_seconds >= limits.seconds
    return out_of_time or (limits.ants is not None and done.ants >= limits.ants)


def _same_job(directory: RunDirectory, job: StoredJob, settings: Settings) -> Setup:
    """The stored set-up, if `job` repeats the stored job. A seed that is not given is the stored one."""
    stored = directory.job()
    old, new = stored.setup, job.setup
    pairs = {
        "problem": (stored.fingerprint, job.fingerprint),
        "algorithm": (old.algorithm, new.algorithm),
        "mode": (old.mode, new.mode),
        "seed": (old.seed, old.seed if settings.seed is None else settings.seed),
        "initial solution": (stored.initial, job.initial),
    } | {f"parameter {key}": (value, new.parameters.get(key)) for key, value in old.parameters.items()}
    for name, (before, now) in pairs.items():
        if before != now:
            advice = "choose another run directory, or go on with that job by `colony resume`"
            raise InputError(f"{directory.path} holds a different job: its {name} differs; {advice}")
    return old
