"""What a client can ask of the job manager."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

from cluster.jobs.api import last_line
from cluster.jobs.archive import write_archive
from cluster.jobs.folder import Attempt, JobFolder, runs_root, stored_jobs
from cluster.jobs.ids import checked_id
from cluster.jobs.scheduler import Scheduler
from cluster.watch.view import run_view
from colony.errors import RunError
from problems.errors import InputError, quote

Status = dict[str, Any]

_LISTED = ("id", "state", "status", "reason", "error", "command", "name", "submitted", "cost", "ants")
_MOST_OUTPUT = 2**24


@dataclass(frozen=True)
class Attached:
    """An answer that is a file, written up to its position."""

    file: IO[bytes]


class Queries:
    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        self._ended: dict[str, tuple[int, Status]] = {}
        """The listings of jobs that have ended, each with the time of its ending."""

    def submit(self, job: str, workers: int | None, archive: bytes) -> None:
        """`workers` are those that need a core."""
        folder = JobFolder(checked_id(job))
        self._scheduler.resources().require_cores(workers or 0)
        runs_root().mkdir(parents=True, exist_ok=True)
        folder.store(archive)
        self._scheduler.take_up(folder)
        self._scheduler.turn()

    def resume(self, job: str, changes: dict[str, Any]) -> str:
        folder, attempt = self._folder(job), Attempt(**changes, kind="resume", queued=time.time())
        if folder.request().study is not None and changes.keys() - {"oversubscribe"}:
            raise InputError(
                "a study goes on as it was submitted, so it takes no --time, --ants or --workers"
            )
        if not attempt.oversubscribe:
            self._scheduler.resources().require_cores(attempt.workers or 0)
        with self._scheduler.lock:
            self._scheduler.turn()
            if state := self._scheduler.state(folder.job):
                raise InputError(f"{folder.job} is still {state['state']}; `colony stop` ends it")
            attempt.output_from = folder.output.stat().st_size if folder.output.exists() else 0
            folder.write_attempt(attempt)
            folder.ending.unlink(missing_ok=True)
            self._scheduler.take_up(folder)
            self._scheduler.turn()
        return folder.job

    def stop(self, jobs: list[str] | None) -> list[str]:
        """Tell these jobs, or all, to save and end."""
        ids = self._scheduler.active_jobs() if jobs is None else [self._folder(job).job for job in jobs]
        with self._scheduler.lock:
            for job in reversed(ids):  # The last first, so that none starts in the room that another leaves.
                self._scheduler.stop(job)
        return ids

    def remove(self, jobs: list[str]) -> list[str]:
        """All of them, or none if one has a process."""
        folders = {folder.job: folder for folder in map(self._folder, jobs)}
        with self._scheduler.lock:
            for job in folders:
                if self._scheduler.has_process(job):
                    raise InputError(f"{job} has started and not ended; `colony stop {job}` ends it")
            for folder in folders.values():
                folder.remove()
            self._scheduler.turn()
        return list(folders)

    def shut_down(self) -> list[str]:
        return self._scheduler.shut_down()

    def active(self) -> list[str]:
        return self._scheduler.active_jobs()

    def status(self, job: str) -> Status:
        return self._status(self._folder(job))

    def jobs(self) -> list[Status]:
        found, ended = [], {}
        for folder in map(JobFolder, stored_jobs()):
            with suppress(InputError, FileNotFoundError):  # One damaged folder must not hide the others.
                at = folder.ending.stat().st_mtime_ns if folder.ending.exists() else None
                if at is None or self._scheduler.state(folder.job):
                    found.append(_listing(self._status(folder)))
                else:
                    known = self._ended.get(folder.job)
                    ended[folder.job] = known if known and known[0] == at else (at, _listing(folder.status()))
                    found.append(ended[folder.job][1])
        self._ended = ended
        return sorted(found, key=lambda each: each["submitted"])

    def views(self, jobs: list[str]) -> list[Status]:
        """What the live page shows of each."""
        found = []
        for job in jobs:
            with suppress(InputError):
                folder = self._folder(job)
                found.append(run_view(folder.run(), self._status(folder)))
        return found

    def output(self, job: str, offset: int | None) -> dict[str, Any]:
        """Whole lines from a byte on, or from the job's latest start."""
        folder = self._folder(job)
        state = self._scheduler.state(folder.job)
        offset, data = folder.attempt().output_from if offset is None else offset, b""
        with suppress(FileNotFoundError), open(folder.output, "rb") as file:
            file.seek(offset)
            data = file.read(_MOST_OUTPUT)
        more = len(data) == _MOST_OUTPUT
        if state and not more:
            data = data[: data.rfind(b"\n") + 1]
        found = {"text": data.decode(errors="replace"), "offset": offset + len(data), "more": more}
        return found | {"id": folder.job, "active": bool(state), "reason": state.get("reason")}

    def solution(self, job: str) -> str:
        """In another process, since restoring a problem may run its author's code."""
        folder = self._folder(job)
        command = [sys.executable, "-P", "-m", "cluster.jobs.solution_file", folder.job]
        done = subprocess.run(command, capture_output=True)
        if done.returncode:
            raise RunError(last_line(done.stderr.decode(errors="replace")))
        return done.stdout.decode()

    def archive(self, job: str, names: list[str] | None) -> Attached:
        """The run directory, or these files of it."""
        folder = self._folder(job)
        run = folder.run()
        stored = [path for path in run.stored_files() if names is None or path.name in names]
        if not stored:
            raise RunError(f"{folder.job} has saved nothing yet")
        file = tempfile.TemporaryFile()  # noqa: SIM115
        write_archive(file, run.path, stored)
        return Attached(file)

    def _status(self, folder: JobFolder) -> Status:
        self._scheduler.take_up(folder)
        # The state first: a job that ends in between must not seem to have ended with an earlier best.
        state = self._scheduler.state(folder.job)
        return folder.status() | state

    def _folder(self, text: str) -> JobFolder:
        """The job with this id, or the only one whose id begins so or that has this name."""
        jobs = stored_jobs()
        found = [text] if text in jobs else [job for job in jobs if job.startswith(text)]
        if len(found) != 1 and (named := [each["id"] for each in self.jobs() if each["name"] == text]):
            found = named
        if not found:
            raise InputError(f"the cluster has no job {quote(text)}; `colony jobs` lists them")
        if len(found) > 1:
            some = ", ".join(sorted(found)[:3]) + ", ..." * (len(found) > 3)
            raise InputError(f"{quote(text)} fits {len(found)} jobs: {some}")
        return JobFolder(found[0])


def _listing(status: Status) -> Status:
    return {key: status[key] for key in _LISTED} | {"coverage": status.get("details", {}).get("coverage")}
