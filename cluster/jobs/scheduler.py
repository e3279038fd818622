"""Starts the jobs' processes when the queue allows, and knows the state of each."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from cluster.engine.capacity import JOB_VARIABLE, Resources
from cluster.jobs.folder import Attempt, JobFolder, stored_jobs
from cluster.jobs.head import SAVE_SECONDS
from cluster.jobs.queue import Entry, reasons_to_wait
from colony.errors import RunError
from colony.store import files
from colony.store.lock import is_held
from problems.errors import InputError

_MOST_DEATHS, _STABLE_SECONDS = 3, 60.0


@dataclass
class _Active:
    """A job that waits or runs."""

    folder: JobFolder
    attempt: Attempt
    process: subprocess.Popen[bytes] | None = None
    elsewhere: bool = False
    """Whether a process that this manager did not start holds its folder."""
    reason: str = "it has just arrived"
    started_at: float = 0.0
    deaths: int = 0

    @property
    def started(self) -> bool:
        return self.process is not None or self.elsewhere

    def entry(self) -> Entry:
        attempt = self.attempt
        return Entry(
            self.folder.job, 0 if attempt.oversubscribe and attempt.workers else attempt.workers, self.started
        )


class Scheduler:
    def __init__(self, resources: Callable[[], Resources]) -> None:
        self.resources = resources
        self.lock = threading.RLock()
        """Hold it to look at a job's state and then change it."""
        self._active: dict[str, _Active] = {}
        self._closing = False
        for job in stored_jobs():
            self.take_up(JobFolder(job))

    def take_up(self, folder: JobFolder) -> None:
        """Put a job in the queue, if it is meant to run."""
        with self.lock, suppress(InputError):  # One damaged folder must not stop the others.
            if folder.job not in self._active and not folder.ending.exists():
                self._active[folder.job] = _Active(folder, folder.attempt(), elsewhere=is_held(folder.path))

    def active_jobs(self) -> list[str]:
        with self.lock:
            return sorted(self._active, key=lambda job: (self._active[job].attempt.queued, job))

    def has_process(self, job: str) -> bool:
        with self.lock:
            return job in self._active and self._active[job].started

    def state(self, job: str) -> dict[str, Any]:
        """What to lay over a job's stored status. It is empty if the job has ended."""
        with self.lock:
            if (active := self._active.get(job)) is None:
                return {}
            state = {"state": "pending", "reason": None, "status": None, "error": None}
            if not active.started:
                return state | {"state": "queued", "reason": active.reason}
        with suppress(InputError):
            return state | files.read_json(active.folder.activity)
        return state | ({"state": "running"} if active.elsewhere else {})

    def stop(self, job: str) -> None:
        """The job's process ends when it sees the ending, so the job stays stopped whatever happens."""
        with self.lock:
            if (active := self._active.get(job)) and not active.folder.ending.exists():
                active.folder.end("stopped")
            self.turn()

    def turn(self) -> None:
        with self.lock:
            for job, active in list(self._active.items()):
                self._look_at(active)
                if not active.started and (active.folder.ending.exists() or not active.folder.exists):
                    del self._active[job]
            waiting = [self._active[job] for job in self.active_jobs()]
            reasons = reasons_to_wait([active.entry() for active in waiting], self.resources())
            for active in waiting:
                if self._closing:
                    active.reason = "the service is shutting down"
                elif active.folder.job in reasons:
                    active.reason = reasons[active.folder.job]
                elif not active.started:
                    self._start(active)

    def shut_down(self) -> list[str]:
        """Have the running jobs save. Returns them and the queued ones, which go on at the next start."""
        with self.lock:
            self._closing, jobs = True, self.active_jobs()
            processes = [active.process for active in self._active.values() if active.process]
        give_up = time.monotonic() + SAVE_SECONDS
        for process in processes:
            process.terminate()
        for process in processes:
            with suppress(subprocess.TimeoutExpired):
                process.wait(max(0, give_up - time.monotonic()))
        return jobs

    def _look_at(self, active: _Active) -> None:
        active.elsewhere = active.elsewhere and is_held(active.folder.path)
        if active.process is None or (code := active.process.poll()) is None:
            return
        active.process = None
        if not (self._closing or active.folder.ending.exists()):
            in_a_row = time.monotonic() - active.started_at < _STABLE_SECONDS
            active.deaths = 1 + active.deaths * in_a_row
            if active.deaths >= _MOST_DEATHS:
                with suppress(RunError):
                    active.folder.end(
                        "died", f"its process ended {_MOST_DEATHS} times in a row, with status {code}"
                    )

    def _start(self, active: _Active) -> None:
        folder = active.folder
        if active.deaths >= _MOST_DEATHS and time.monotonic() - active.started_at < _STABLE_SECONDS:
            active.reason = "its process keeps ending, and its folder cannot be written"
            return
        if is_held(folder.path):
            active.elsewhere = True
            return
        try:
            folder.activity.unlink(missing_ok=True)
            with open(folder.output, "ab") as output:
                active.process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "cluster.jobs.runner", folder.job],
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    cwd=folder.path,
                    env=os.environ | {JOB_VARIABLE: folder.job, "COLONY_RUNS": str(folder.path.parent)},
                    start_new_session=True,  # It outlives a manager that crashes.
                )
        except OSError as error:
            active.reason = f"its process cannot start: {error.strerror}"
        active.started_at = time.monotonic()
