"""Where the live page gets its facts: a directory on this machine, or a cluster's job manager."""

import tempfile
import zipfile
from pathlib import Path
from typing import Any, Protocol

from cluster.jobs.client import JobClient
from cluster.jobs.copies import local_status
from cluster.jobs.ids import checked_id
from cluster.jobs.protocol import ACTIVE_STATES
from cluster.studies.directory import StudyDirectory
from cluster.watch.view import run_view
from colony.store.directory import RunDirectory

Values = dict[str, Any]

_MOST_ACTIVE, _MOST_ENDED = 12, 4


class Source(Protocol):
    def state(self, chosen: str) -> Values:
        """The page's `title`, the `queue` or None, and the `views`, of which the `chosen` job's is first."""

    def best(self, job: str) -> tuple[RunDirectory, Values]:
        """A directory that holds the instance, and the status with the best solution."""


class DirectorySource:
    def __init__(self, path: str) -> None:
        self._run, self._study = RunDirectory(path), StudyDirectory(path)

    def state(self, chosen: str) -> Values:
        if self._study.used:
            status: Values = self._study.status()
            whole = status["trials"] == status["planned"]
            status["state"] = "running" if self._study.running else "finished" if whole else "stopped"
        else:
            status = local_status(self._run.path)
        name = self._run.path.resolve().name
        return {
            "title": name,
            "queue": None,
            "views": [run_view(self._run, status | {"id": "", "name": name})],
        }

    def best(self, job: str) -> tuple[RunDirectory, Values]:
        return self._run, local_status(self._run.path)


class ClusterSource:
    def __init__(self, client: JobClient, job: str | None, folder: Path) -> None:
        """It shows one `job`, or all. Their instances are kept in `folder`."""
        self._client, self._folder = client, folder
        self._job = job and client.status(job)["id"]

    def state(self, chosen: str) -> Values:
        if self._job:
            return {"title": self._job, "queue": None, "views": self._client.head.ask("views", [self._job])}
        jobs = self._client.jobs()
        active = [each for each in jobs if each["state"] in ACTIVE_STATES]
        active.sort(key=lambda each: each["state"] == "queued")
        ended = [each for each in reversed(jobs) if each["state"] not in ACTIVE_STATES]
        first = [each for each in jobs if each["id"] == chosen]
        shown = dict.fromkeys(each["id"] for each in first + active[:_MOST_ACTIVE] + ended[:_MOST_ENDED])
        views = self._client.head.ask("views", list(shown))
        return {"title": self._client.address, "queue": active + ended, "views": views}

    def best(self, job: str) -> tuple[RunDirectory, Values]:
        status = self._client.status(self._job or job)
        copy = self._folder / checked_id(status["id"])
        if not copy.exists():
            with tempfile.TemporaryFile() as archive:
                self._client.head.ask("archive", status["id"], ["instance.npz"], into=archive)
                zipfile.ZipFile(archive).extractall(copy)
        return RunDirectory(copy), status
