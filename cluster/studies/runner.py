"""Runs a study's trials, one at a time, on one Ray with warm workers."""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from time import monotonic

from cluster.cores import usable_cores
from cluster.engine.ray_engine import MESSAGE_SECONDS, RayEngine
from cluster.simulation.engine import SimulatedEngine
from cluster.studies.baseline import borrowed
from cluster.studies.directory import StudyDirectory
from cluster.studies.machine import this_machine
from cluster.studies.records import Cell, Machine, Trial
from cluster.studies.schedule import Pending, TimeLeft, chosen_cells, pending
from cluster.studies.spec import Study
from colony.api import solve
from colony.result import Progress, Result
from colony.running.engine import Engine, InProcessEngine
from colony.running.observer import Observer
from colony.running.signals import STOP_SIGNALS, StartInterrupted, StopRequest
from colony.store.lock import Lock, hold

_CSV_SHARE = 0.02
"""Rewriting trials.csv takes at most this share of a study's time."""


class StudyObserver:
    """Receives a study's progress and notices. Override what you need."""

    def notice(self, message: str) -> None:
        """A sentence for the user."""

    def trial(self, cell: Cell, seed: int, done: int, planned: int, seconds_left: float | None) -> None:
        """A trial is about to start."""

    def searching(self) -> None:
        """A trial's workers are at work."""


def run_study(
    study: Study,
    run_dir: str | os.PathLike[str],
    address: str | None = None,
    oversubscribe: bool = False,
    observer: StudyObserver | None = None,
    baselines: Sequence[StudyDirectory] = (),
) -> signal.Signals | None:
    """Run the trials that `run_dir` lacks, and that the `baselines` do not have for one worker.

    Returns the signal that interrupted the study, if one did.
    """
    directory = StudyDirectory(run_dir)
    directory.require_unused_or_study()
    with hold(directory.path) as lock:
        study_run = _StudyRun(study, directory, lock, observer or StudyObserver())
        try:
            for baseline in baselines:
                study_run.borrow_from(baseline)
            return study_run.run(address, oversubscribe)
        finally:
            study_run.write_csv()


class _StudyRun(Observer):
    def __init__(self, study: Study, directory: StudyDirectory, lock: Lock, observer: StudyObserver) -> None:
        self._problems = study.problems
        self._directory = directory
        self._lock = lock
        self._observer = observer
        self._stored, self._done = directory.extended_by(study.stored, study.problems), directory.trials()
        self._pending = pending(chosen_cells(study.stored, self._stored), self._done)
        self._planned = sum(len(cell.seeds) for cell in study.stored.cells)
        self._next_csv = 0.0
        directory.write(self._stored)

    def notice(self, message: str) -> None:
        self._observer.notice(message)

    def progress(self, progress: Progress, seconds_left: float | None) -> None:
        self._observer.searching()

    def borrow_from(self, source: StudyDirectory) -> None:
        trials = list(borrowed(source, self._pending, self._stored.cluster))
        for trial in trials:
            self._keep(trial)
        taken = {(trial.key, trial.seed) for trial in trials}
        self._pending = [(cell, seed) for cell, seed in self._pending if (cell.key, seed) not in taken]
        why = "" if trials else " It has none that are missing here, with these settings and this processor."
        self.notice(f"One-worker trials taken from {source.path}: {len(trials):,}.{why}")

    def run(self, address: str | None, oversubscribe: bool) -> signal.Signals | None:
        if not self._pending:
            return None
        if done := self._planned - len(self._pending):
            self.notice(f"Going on after {done:,} of {self._planned:,} trials.")
        simulated = self._stored.cluster is not None
        with StopRequest() as request, _signals_heard() as heard, ExitStack() as stack:
            began, request.starting = monotonic(), True
            try:
                ray, cores = _start_ray(stack, [] if simulated else self._pending, address, oversubscribe)
                request.starting = False
            except StartInterrupted:
                return request.signal
            request.listen()
            self._stored.startup_seconds.append(monotonic() - began)
            self._directory.write(self._stored)
            machines = {"ray": this_machine(cores), "in-process": this_machine(usable_cores())}
            time_left = TimeLeft(self._pending, self._done)
            for number, (cell, seed) in enumerate(self._pending, done):
                if stop := request.signal or heard():
                    return stop
                self._observer.trial(cell, seed, number, self._planned, time_left.seconds())
                result = self._solve(cell, seed, self._engine(cell, ray))
                if result.status == "interrupted":
                    return signal.Signals[result.stop_rule]
                trial = _trial(cell, result, machines[cell.engine])
                self._keep(trial)
                time_left.note(trial)
        return None

    def write_csv(self) -> None:
        began = monotonic()
        self._directory.write_csv(self._stored, self._done)
        self._next_csv = began + (monotonic() - began) / _CSV_SHARE

    def _engine(self, cell: Cell, ray: RayEngine) -> Engine:
        if self._stored.cluster is not None:
            return SimulatedEngine(cell.workers, beside_queen=cell.engine == "ray", **self._stored.cluster)
        return ray.using(cell.workers) if cell.engine == "ray" else InProcessEngine()

    def _solve(self, cell: Cell, seed: int, engine: Engine) -> Result:
        return solve(
            self._problems[cell.problem],
            algorithm=cell.own or cell.algorithm,  # type: ignore[arg-type]
            parameters=cell.parameters,
            mode=cell.mode,
            seed=seed,
            time=cell.limits.seconds,
            ants=cell.limits.ants,
            target=cell.limits.target,
            isolated=cell.isolated,
            workers_per_relay=cell.workers_per_relay,
            engine=engine,
            observer=self,
        )

    def _keep(self, trial: Trial) -> None:
        self._lock.require()
        self._directory.append(trial)
        self._done.append(trial)
        if monotonic() >= self._next_csv:
            self.write_csv()


def _start_ray(
    stack: ExitStack, trials: list[Pending], address: str | None, oversubscribe: bool
) -> tuple[RayEngine, int]:
    """The engine, started only if a trial needs it, and the cores that it has."""
    most = max((cell.workers for cell, _ in trials if cell.engine == "ray"), default=None)
    engine = RayEngine(most, address, oversubscribe)
    if most is not None:
        stack.enter_context(engine)
    if most is None or address is None:
        return engine, usable_cores()
    from cluster.engine.resource_monitor import look

    resources = look()
    return engine, max(resources.cores, min(most, resources.most_cores))


@contextmanager
def _signals_heard() -> Iterator[Callable[[], signal.Signals | None]]:
    """Tells of a signal that came just as a search ended, which that search took and did not act on."""
    source, sink = os.pipe()

    def heard() -> signal.Signals | None:
        with suppress(BlockingIOError):
            numbers = os.read(source, 4096)
            return next((stop for stop in STOP_SIGNALS if stop in numbers), None)
        return None

    with ExitStack() as stack:
        for end in (source, sink):
            stack.callback(os.close, end)
            os.set_blocking(end, False)
        with suppress(ValueError):  # Only the main thread hears signals.
            stack.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(sink, warn_on_full_buffer=False))
        yield heard


def _trial(cell: Cell, result: Result, machine: Machine) -> Trial:
    figures = {name: value for name, value in result.details.items() if isinstance(value, int | float)}
    message_seconds = result.simulation["cluster"]["service"] if result.simulation else MESSAGE_SECONDS
    return Trial.model_validate(
        dict(result)
        | cell.model_dump(include={"problem", "variant", "workers"})
        | {
            "at": datetime.now(UTC).isoformat(timespec="seconds"),
            "message_seconds": message_seconds if cell.engine == "ray" else 0.0,
            "counters": result.counters | figures,
            "faults": sum(result.fault_counts.values()),
            "machine": machine,
        }
    )
