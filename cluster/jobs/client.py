"""Sends searches to a Ray cluster, and looks after them there."""

import os
import re
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cluster.jobs.api import JobsApi, Unreachable, jobs_url, ray_token
from cluster.jobs.head import SAVE_SECONDS, Head
from cluster.jobs.ids import checked_id, checked_reference, is_id, new_id
from cluster.jobs.service_home import running_service
from colony.errors import RunError
from problems.errors import InputError

if TYPE_CHECKING:
    from problems.problem import Problem

Status = dict[str, Any]

_UNREACHABLE_SECONDS = 60
_RAYS_LINES = re.compile(r"^\[.*: Set ray log level from .*\n", re.MULTILINE)


class JobClient:
    """A cluster's Jobs API, such as `http://head:8265`.

    The default address is COLONY_ADDRESS, or else the service that `colony up` started. The default token
    is that service's, or the one that Ray's own tools would use. `notice` hears remarks for the user.
    A `job` is an id, the beginning of only one id, or the name of only one job.
    """

    def __init__(
        self,
        address: str | None = None,
        token: str | None = None,
        notice: Callable[[str], None] = lambda message: None,
    ) -> None:
        address, service = address or os.environ.get("COLONY_ADDRESS"), running_service()
        if address:
            ours = service and service.address == jobs_url(address).replace("//localhost:", "//127.0.0.1:")
            token = token or ray_token(service.token() if service and ours else None)
        elif service:
            address, token = service.address, token or service.token()
        else:
            raise InputError("no cluster is named: give --address, set COLONY_ADDRESS, or run `colony up`")
        api = JobsApi(address, token)
        self.address, self.head, self._notice = api.url, Head(api, notice), notice

    def submit(self, problem: "Problem | str | os.PathLike[str]", **options: Any) -> str:
        """Check a job and send it. When its id is returned, the job is on the head's disk.

        `problem` is an instance, anything that `colony solve` takes, or a study file. `options` are the
        keys of a job file, a `name`, and `hunt=True` with the kind of hunt. `run_dir` is a path on the head.
        """
        from cluster.jobs.packing import pack

        request, archive = pack(problem, self._notice, **options)
        job = new_id(request.name)
        self.head.ask("submit", job, None if request.oversubscribe else request.workers, payload=archive)
        return job

    def resume(
        self,
        job: str,
        *,
        time: float | str | None = None,
        ants: int | None = None,
        parameters: Mapping[str, Any] | None = None,
        workers: int | None = None,
        max_workers: int | None = None,
        oversubscribe: bool = False,
    ) -> str:
        """Queue a job again under its id, for a further `time` or `ants`, or else for what is left."""
        from colony.job.settings import Job

        given: dict[str, Any] = {"time": time, "ants": ants, "parameters": parameters or {}}
        given |= {"workers": workers, "max_workers": max_workers, "oversubscribe": oversubscribe}
        changes = Job.checked({"problem": job, **given}).model_dump(include=set(given), exclude_defaults=True)
        return self.head.ask("resume", checked_reference(job), changes)

    def jobs(self) -> list[Status]:
        """Every job, oldest first."""
        return self.head.ask("jobs")

    def status(self, job: str) -> Status:
        """The `state` (queued, pending, running, finished, stopped, failed or died) and the best so far."""
        return self.head.ask("status", checked_reference(job))

    def logs(self, job: str) -> str:
        """What the job has printed, across its resumes."""
        parts = [self.head.ask("output", checked_reference(job), 0)]
        while parts[-1]["more"]:
            parts.append(self.head.ask("output", parts[-1]["id"], parts[-1]["offset"]))
        return _RAYS_LINES.sub("", "".join(part["text"] for part in parts))

    def follow(self, job: str) -> Iterator[str]:
        """The lines that the job prints from its latest start, until it ends."""
        part: Status = {"id": checked_reference(job), "offset": None, "reason": None}
        began = heard = time.monotonic()
        while True:
            try:
                before, part = part, self.head.ask("output", part["id"], part["offset"])
            except Unreachable as error:
                if part["offset"] is None:
                    raise
                if time.monotonic() - heard > _UNREACHABLE_SECONDS:
                    raise RunError(f"{error}; {job} may still be running") from None
            else:
                heard = time.monotonic()
                yield from _RAYS_LINES.sub("", part["text"]).splitlines()
                if part["reason"] not in (None, before["reason"]):
                    self._notice(f"Queued: {part['reason']}.")
                if not (part["active"] or part["more"]):
                    return
            time.sleep(min(10.0, 0.3 + (time.monotonic() - began) / 100))

    def wait(self, job: str) -> Status:
        """The job's status, once it has ended."""
        for _ in self.follow(job):
            pass
        return self.status(job)

    def stop(self, job: str) -> Status:
        """Have the job save and end, and return its status when it has."""
        return self.status(*self._stop([checked_reference(job)]))

    def stop_all(self) -> list[str]:
        """Have every queued or running job save and end, and return their ids."""
        return self._stop(None)

    def remove(self, *jobs: str) -> list[str]:
        """Delete jobs that are queued or have ended, with their folders, and return their ids."""
        return self.head.ask("remove", list(map(checked_reference, jobs)))

    def fetch(self, job: str, directory: str | os.PathLike[str] | None = None) -> Path:
        """Copy the run directory as it is now, by default to runs/ID. Fetching again updates the copy."""
        from cluster.jobs.copies import require_free, unpack

        job = self.id_of(job)
        folder = Path("runs", job) if directory is None else Path(directory)
        require_free(folder, job)
        with tempfile.TemporaryFile() as archive:
            self.head.ask("archive", job, None, into=archive)
            unpack(archive, folder, job)
        return folder

    def solution(self, job: str) -> str:
        """The best solution so far, as the text of a file in the problem's own format."""
        return self.head.ask("solution", checked_reference(job))

    def id_of(self, job: str) -> str:
        return checked_id(job if is_id(job) else self.status(job)["id"])

    def _stop(self, jobs: list[str] | None) -> list[str]:
        ids, give_up = self.head.ask("stop", jobs), time.monotonic() + SAVE_SECONDS + 30
        while saving := set(ids).intersection(self.head.ask("active")):
            if time.monotonic() > give_up:
                raise RunError(f"{min(saving)} has not ended within {SAVE_SECONDS} s of being told to")
            time.sleep(0.2)
        return ids
