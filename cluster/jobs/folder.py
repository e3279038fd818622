"""A job's folder on the head. It outlives Ray's records, so a job can be found by its id alone."""

import io
import os
import shutil
import time
import zipfile
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from cluster.jobs.ids import is_id
from cluster.studies.directory import StudyDirectory
from cluster.studies.records import StoredStudy
from colony.models import Record
from colony.store import files
from colony.store.directory import RunDirectory, read_record
from colony.store.status import run_status
from problems.errors import InputError

REQUEST, _ATTEMPT = "request.json", "attempt.json"
_UNSTARTED = {"status": None, "error": None, "reason": None, "cost": None, "ants": 0}


class Request(Record):
    """A checked job. Its instances lie beside it."""

    command: Literal["solve", "hunt", "study"]
    name: str
    submitted: str
    settings: dict[str, Any] = Field(default_factory=dict)
    initial: list[int] | None = None
    study: StoredStudy | None = None
    labels: list[str] = Field(default_factory=list)
    """Of a study's instances, in their order."""
    run_dir: str | None = None
    workers: int | None = None
    max_workers: int | None = None
    oversubscribe: bool = False


class Attempt(Record):
    """The job's latest place in the queue, and what a resume has changed."""

    kind: Literal["new", "resume", "continue"] = "continue"
    """It becomes `continue` once the search has begun, so that a further budget is given only once."""
    queued: float = 0.0
    output_from: int = 0
    time: float | None = None
    ants: int | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)
    workers: int | None = None
    max_workers: int | None = None
    oversubscribe: bool = False


def runs_root() -> Path:
    return Path(os.environ.get("COLONY_RUNS") or "~/colony-runs").expanduser().absolute()


def instance_store(root: Path, number: int) -> RunDirectory:
    return RunDirectory(root / "instances" / str(number))


def stored_jobs() -> list[str]:
    return [path.parent.name for path in runs_root().glob(f"*/{REQUEST}") if is_id(path.parent.name)]


class JobFolder:
    """A job that has no ending is meant to run."""

    def __init__(self, job: str) -> None:
        self.job, self.path = job, runs_root() / job
        self.output, self.ending = self.path / "output.log", self.path / "ending.json"
        self.activity = self.path / "activity.json"
        """What its process is doing, while it has one."""

    @property
    def exists(self) -> bool:
        return (self.path / REQUEST).exists()

    def store(self, archive: bytes) -> None:
        """Unpack a job that was sent. It is whole and on the disk when this returns, or it is not there."""
        staging = self.path.with_name(f".{self.job}{files.PARTIAL}")
        with files.writing(self.path), zipfile.ZipFile(io.BytesIO(archive)) as sent:
            try:
                sent.extractall(staging)
                files.write_json(staging / _ATTEMPT, Attempt(kind="new", queued=time.time()).as_json())
                for path in staging.rglob("*"):
                    files.sync(path)
                staging.rename(self.path)
            finally:
                shutil.rmtree(staging, ignore_errors=True)
        files.sync(self.path.parent)

    def remove(self) -> None:
        """A run directory outside the folder stays."""
        doomed = self.path.rename(self.path.with_name(f".{self.job}.removed"))
        shutil.rmtree(doomed, ignore_errors=True)

    def request(self) -> Request:
        return read_record(Request, self.path / REQUEST)

    def attempt(self) -> Attempt:
        """With the request's workers, unless a resume has named others."""
        path, request = self.path / _ATTEMPT, self.request()
        attempt = read_record(Attempt, path) if path.exists() else Attempt()
        if not (attempt.workers or attempt.max_workers):
            attempt.workers, attempt.max_workers = request.workers, request.max_workers
        attempt.oversubscribe |= request.oversubscribe
        return attempt

    def write_attempt(self, attempt: Attempt) -> None:
        files.write_json(self.path / _ATTEMPT, attempt.as_json())

    def run(self) -> RunDirectory:
        named = self.request().run_dir
        return RunDirectory(self.path / "run" if named is None else runs_root() / os.path.expanduser(named))

    def end(self, state: Literal["finished", "stopped", "failed", "died"], error: str | None = None) -> None:
        files.write_json(self.ending, {"state": state, "error": error})

    def status(self) -> dict[str, Any]:
        """As far as the disk tells. A job with no ending is `queued` here."""
        request, run = self.request(), self.run()
        ending = files.read_json(self.ending) if self.ending.exists() else {"state": "queued"}
        found: dict[str, Any] = {**_UNSTARTED, "run_dir": str(run.path)}
        try:
            if request.study is not None and (study := StudyDirectory(run.path)).used:
                found |= study.status()
            elif request.study is None and run.used:
                found |= run_status(run.path)
        except InputError as error:
            ending["error"] = ending.get("error") or str(error)
        facts = {"id": self.job, **request.model_dump(include={"command", "name", "submitted"})}
        return found | facts | ending
