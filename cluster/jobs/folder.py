"""A job's folder on the head. It outlives Ray's records, so a job can be found by its id alone."""

import os
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from cluster.studies.directory import StudyDirectory
from cluster.studies.records import StoredStudy
from colony.job.settings import Settings
from colony.models import Record
from colony.store import files
from colony.store.directory import RunDirectory
from colony.store.lock import is_held
from colony.store.status import run_status
from problems.errors import InputError

REQUEST = "request.json"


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
    oversubscribe: bool = False


class Attempt(Settings):
    """What a resume changes: a further budget, and the workers."""

    workers: int | None = None
    oversubscribe: bool = False


def runs_root() -> Path:
    return Path(os.environ.get("COLONY_RUNS") or "~/colony-runs").expanduser().absolute()


def instance_store(root: Path, number: int) -> RunDirectory:
    return RunDirectory(root / "instances" / str(number))


class JobFolder:
    def __init__(self, job: str) -> None:
        self.job, self.path = job, runs_root() / job
        self.output, self.ending = self.path / "output.log", self.path / "ending.json"

    @property
    def exists(self) -> bool:
        return (self.path / REQUEST).exists()

    def request(self) -> Request:
        return Request.model_validate(files.read_json(self.path / REQUEST))

    def run(self) -> RunDirectory:
        named = self.request().run_dir
        return RunDirectory(self.path / "run" if named is None else runs_root() / os.path.expanduser(named))

    def end(self, state: Literal["finished", "stopped", "failed"], error: str | None = None) -> None:
        files.write_json(self.ending, {"state": state, "error": error})

    def status(self) -> dict[str, Any]:
        request, run = self.request(), self.run()
        ending: dict[str, Any] = {"state": "running" if is_held(self.path) else "died"}
        if ending["state"] == "died" and self.ending.exists():
            ending = files.read_json(self.ending)
        found: dict[str, Any] = {"run_dir": str(run.path)}
        try:
            if request.study is not None and (study := StudyDirectory(run.path)).used:
                found |= study.status()
            elif request.study is None and run.used:
                found |= run_status(run.path)
        except InputError as error:
            ending["error"] = ending.get("error") or str(error)
        facts = {"id": self.job, **request.model_dump(include={"command", "name", "submitted"})}
        return found | facts | ending
