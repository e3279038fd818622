"""Gets a job, new or stored, to the point where it runs."""

import os
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from colony.algorithms.catalog import strongest
from colony.exchange.ledger import Checkpoint
from colony.job.hunt import HUNT_ALGORITHM
from colony.job.plan import Limits, Plan, Setup
from colony.job.settings import DEFAULT_SECONDS, Settings
from colony.result import ProblemSummary, Progress, Result
from colony.running.driver import Callback, Run
from colony.running.engine import Engine, InProcessEngine, simulation_of
from colony.running.notebook import default_observer
from colony.running.observer import Observer
from colony.store.directory import RunDirectory, StoredJob
from colony.store.lock import Lock, hold
from colony.store.recorder import DirectoryRecorder, Recorder
from colony.store.solution import read_solution
from colony.version import __version__
from problems.errors import InputError
from problems.loader import load
from problems.problem import Array, Problem

Path = str | os.PathLike[str]
Command = Literal["solve", "hunt"]
_CHECKPOINT_SECONDS = 30.0


def default_algorithm(command: str) -> str | None:
    return HUNT_ALGORITHM if command == "hunt" else None


def initial_solution(problem: Problem, initial: ArrayLike | Path | None) -> Array | None:
    """The user's starting solution, checked."""
    if initial is None:
        return None
    if isinstance(initial, str | os.PathLike):
        initial = read_solution(problem, initial).solution
    problem.cost(initial)
    solution = np.array(initial, np.int64)
    problem.reduction().inward(solution)
    return solution


class Start:
    def __init__(
        self, engine: Engine | None, observer: Observer | None, began: float, callback: Callback | None = None
    ) -> None:
        if not (callback is None or callable(callback)):
            raise InputError(f"a callback is a function, not {type(callback).__name__}")
        self._engine, self._observer = engine or InProcessEngine(), observer or default_observer()
        self._began, self._callback = began, callback

    def new(
        self,
        command: Command,
        source: Problem | Path,
        settings: Settings,
        initial: ArrayLike | Path | None,
        run_dir: Path | None,
    ) -> Result:
        if not isinstance(source, Problem | str | os.PathLike):
            raise InputError(f"expected a problem or the name of one, not {type(source).__name__}")
        problem = source if isinstance(source, Problem) else load(source)
        first = initial_solution(problem, initial)
        if run_dir is None:
            return self._run(
                problem, self._new_job(command, problem, settings, first, ""), Checkpoint(), Recorder()
            )
        directory = RunDirectory(run_dir)
        directory.require_unused_or_run()
        # Checked before the directory is made, so that bad input leaves nothing behind.
        job = (
            None
            if directory.used
            else self._new_job(command, problem, settings, first, problem.fingerprint())
        )
        with hold(directory.path) as lock:
            if job is not None and not directory.used:
                directory.write_problem(problem)
                return self._record(directory, lock, problem, job, Checkpoint())
            job = directory.job()
            if differing := _difference(job, command, problem, settings, first):
                advice = "choose another run directory, or go on with that job by `colony resume`"
                raise InputError(f"{directory.path} holds a different job: its {differing} differs; {advice}")
            job.setup = job.setup.adjusted(problem, settings)
            if settings.workers_per_relay is not None:
                job.workers_per_relay = settings.workers_per_relay
            checkpoint = directory.checkpoint(self._observer.notice, problem)
            job.limits = self._repeated_limits(problem, job, command, settings, checkpoint)
            job.command, job.checkpoint_every = command, settings.checkpoint_every or job.checkpoint_every
            return self._record(directory, lock, problem, job, checkpoint)

    def again(
        self, directory: RunDirectory, budget: Settings, problem: Problem | None, renew: bool = True
    ) -> Result:
        """With `renew`, a run whose budget is spent gets a new one."""
        directory.require_run()
        with hold(directory.path) as lock:
            job = directory.job()
            if problem is None:
                problem = directory.problem()
            elif problem.fingerprint() != job.fingerprint:
                raise InputError(f"{directory.path} holds a different job: its problem differs")
            if differing := job.setup.difference(problem, budget):
                raise InputError(f"the {differing} of {directory.path} is fixed for the life of the run")
            job.setup = job.setup.adjusted(problem, budget)
            checkpoint = directory.checkpoint(self._observer.notice, problem)
            done, limits = checkpoint.progress, job.limits
            spent = renew and _spent(limits, done)
            if budget.time or budget.ants or (job.command == "hunt" and spent):
                job.limits = _further(done, budget, limits.target)
            elif spent:
                job.limits = self._default_budget(done, limits.target)
            return self._record(directory, lock, problem, job, checkpoint)

    def _new_job(
        self, command: Command, problem: Problem, settings: Settings, initial: Array | None, fingerprint: str
    ) -> StoredJob:
        setup = Setup.of(problem, settings, default_algorithm(command))
        if initial is not None and setup.exhaustive:
            raise InputError("an exhaustive hunt searches everything, so it takes no initial array")
        limits = Limits(seconds=settings.time, ants=settings.ants, target=settings.target)
        if command == "solve" and limits == Limits():
            limits = self._default_budget(Progress(), None)
        return StoredJob(
            command=command,
            problem=ProblemSummary.of(problem),
            fingerprint=fingerprint,
            setup=setup,
            limits=limits,
            checkpoint_every=settings.checkpoint_every or _CHECKPOINT_SECONDS,
            initial=None if initial is None else initial.tolist(),
            workers_per_relay=settings.workers_per_relay,
            colony_version=__version__,
        )

    def _repeated_limits(
        self, problem: Problem, job: StoredJob, command: Command, settings: Settings, checkpoint: Checkpoint
    ) -> Limits:
        """The stop rules of a repeated command. A stored target stays until it is met."""
        target, stored, sign = settings.target, job.limits, -1 if problem.maximize else 1
        if (
            target is None
            and stored.target is not None
            and (checkpoint.best is None or checkpoint.best.cost > sign * stored.target)
        ):
            target = stored.target
        if command == "hunt":
            return _further(checkpoint.progress, settings, target)
        if settings.time or settings.ants or settings.target is not None:
            return Limits(seconds=settings.time, ants=settings.ants, target=target)
        return self._default_budget(checkpoint.progress, None) if stored == Limits() else stored

    def _default_budget(self, done: Progress, target: float | None) -> Limits:
        self._observer.notice(f"No budget was given, so the search runs for {DEFAULT_SECONDS:g} s.")
        return Limits(seconds=done.search_seconds + DEFAULT_SECONDS, target=target)

    def _record(
        self,
        directory: RunDirectory,
        lock: Lock,
        problem: Problem,
        job: StoredJob,
        checkpoint: Checkpoint,
    ) -> Result:
        simulation = simulation_of(self._engine)
        if directory.used and (simulation is None) != (job.simulation is None):
            kind = "real" if job.simulation is None else "simulated"
            raise InputError(
                f"{directory.path} holds a {kind} run, and real and virtual time cannot be added up"
            )
        job.simulation = simulation
        if directory.used:
            done = checkpoint.progress
            self._observer.notice(f"Resuming after {done.ants:,} ants and {done.search_seconds:,.0f} s.")
            job.setup, job.colony_version = job.setup.continued(problem), __version__
        directory.write("job.json", job)
        recorder = DirectoryRecorder(directory, lock, checkpoint.progress)
        directory.reopen()
        result = self._run(problem, job, checkpoint, recorder)
        result._origin.run_dir = directory.path.absolute()
        return result

    def _run(self, problem: Problem, job: StoredJob, checkpoint: Checkpoint, recorder: Recorder) -> Result:
        initial = None if job.initial is None else np.array(job.initial, np.int64)
        plan = Plan.of(problem, job.setup, job.limits, initial, job.workers_per_relay)
        if checkpoint.state is None and checkpoint.best is not None:
            plan = replace(plan, initial=checkpoint.best.solution)
        run = Run(problem, plan, checkpoint, recorder, self._observer, self._callback)
        return run.on(self._engine, job.checkpoint_every, self._began)


def _further(done: Progress, budget: Settings, target: float | None) -> Limits:
    seconds = budget.time and done.search_seconds + budget.time
    return Limits(seconds=seconds, ants=budget.ants and done.ants + budget.ants, target=target)


def _spent(limits: Limits, done: Progress) -> bool:
    out_of_time = limits.seconds is not None and done.search_seconds >= limits.seconds
    return out_of_time or (limits.ants is not None and done.ants >= limits.ants)


def _difference(
    job: StoredJob, command: Command, problem: Problem, settings: Settings, initial: Array | None
) -> str | None:
    """What a repeated command gives that the stored job does not have."""
    if problem.fingerprint() != job.fingerprint:
        return "problem"
    if command != job.command and settings.algorithm is None:  # The other command means its own algorithm.
        settings = settings.model_copy(
            update={
                "algorithm": default_algorithm(command) or strongest(problem, settings.given_parameters())
            }
        )
    if settings.algorithm is None and job.setup.exhaustive:
        return "kind (it is an exhaustive hunt)"
    if command == "solve" and job.setup.parameters.get("starts") == "algebraic":
        return "parameter starts"
    if initial is not None and initial.tolist() != job.initial:
        return "initial solution"
    return job.setup.difference(problem, settings)
