"""Sends searches to a Ray cluster, and looks after them there."""

import base64
import json
import os
import re
import secrets
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cluster.jobs.api import ACTIVE, JobsApi, Unreachable, jobs_url, ray_token
from cluster.jobs.head import SAVE_SECONDS, Head, last_line
from cluster.jobs.ids import checked_id, new_id
from cluster.jobs.service_home import running_service
from colony.errors import RunError
from problems.errors import InputError

if TYPE_CHECKING:
    from problems.problem import Problem

Status = dict[str, Any]

_PART_BYTES = 24 * 2**20
_UNREACHABLE_SECONDS = 60
_UNSTARTED = {"status": None, "error": None, "cost": None, "ants": 0}
_RAYS_LINES = re.compile(
    r"^(Running entrypoint for job |.* Runtime env is setting up|\[.*: Set ray log level from ).*\n", re.M
)


class JobClient:
    """A cluster's Jobs API, such as `http://head:8265`.

    The default address is COLONY_ADDRESS, or else the service that `colony up` started. The default token
    is that service's, or the one that Ray's own tools would use. `notice` hears remarks for the user.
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
        self._api = JobsApi(address, token)
        self._head, self._notice = Head(self._api, notice), notice
        self.address = self._api.url

    def submit(self, problem: "Problem | str | os.PathLike[str]", **options: Any) -> str:
        """Check a job, send it, and return its id.

        `problem` is an instance, anything that `colony solve` takes, or a study file. `options` are the
        keys of a job file, and `hunt=True` with `starts` for a hunt. `run_dir` is a path on the head.
        """
        from cluster.jobs.packing import pack

        request, archive = pack(problem, self._notice, **options)
        self._require_cores(request.workers, request.oversubscribe)
        job = new_id(request.name)
        labels = request.model_dump(include={"command", "name", "submitted"}) | {"colony_job": job}
        self._head.start(job, "cluster.jobs.runner", [job, "{}"], labels, archive)
        return job

    def resume(
        self,
        job: str,
        *,
        time: float | str | None = None,
        ants: int | None = None,
        parameters: Mapping[str, Any] | None = None,
        workers: int | None = None,
        oversubscribe: bool = False,
    ) -> None:
        """Go on with a job under the same id, for a further `time` or `ants`, or else for what is left."""
        from colony.job.settings import Job

        given: dict[str, Any] = {
            "time": time,
            "ants": ants,
            "workers": workers,
            "oversubscribe": oversubscribe,
        }
        given |= {"parameters": parameters or {}}
        attempt = Job.checked({"problem": job, **given}).model_dump(include=set(given))
        found = self.status(job)
        if found["state"] in ("pending", "running"):
            raise InputError(f"{job} is still {found['state']}; `colony stop` ends it")
        if "run_dir" not in found:
            raise InputError(f"{job} ended before the head had stored its files; submit it again")
        if found["command"] == "study" and (time or ants or workers):
            raise InputError(
                "a study goes on as it was submitted, so it takes no --time, --ants or --workers"
            )
        self._require_cores(attempt["workers"], oversubscribe)
        labels = {key: found[key] for key in ("command", "name", "submitted")} | {"colony_job": job}
        submission = f"{job}-{secrets.token_hex(2)}"
        self._head.start(submission, "cluster.jobs.runner", [job, json.dumps(attempt)], labels)

    def jobs(self) -> list[Status]:
        """Every job, oldest first, whether or not Ray still remembers it."""
        records = {record["metadata"]["colony_job"]: record for record in self._records()}
        stored = {each["id"]: each for each in self._head.ask("jobs")}
        found = [_merged(job, stored.get(job), records.get(job)) for job in stored | records]
        return sorted(found, key=lambda each: each["submitted"])

    def status(self, job: str) -> Status:
        """The `state` (pending, running, finished, stopped, failed or died) and the best so far."""
        records = self._records(job)
        stored = self._head.ask("status", job)
        if stored is None and not records:
            raise InputError(f"{self.address} has no job {job}; `colony jobs` lists them")
        return _merged(job, stored, records[-1] if records else None)

    def logs(self, job: str) -> str:
        """What the job has printed, across its resumes."""
        submissions = [record["submission_id"] for record in self._records(job)]
        if job not in submissions:
            return self._head.ask("output", job)
        return "".join(map(self._printed, submissions))

    def follow(self, job: str) -> Iterator[str]:
        """The lines that the job prints from its latest start, until it ends."""
        records = self._records(job)
        if not records:
            yield from self.logs(job).splitlines()
            return
        submission, seen, active = records[-1]["submission_id"], 0, True
        began = heard = time.monotonic()
        while active:
            try:
                record = self._api.record(submission)
                if record is None:
                    return
                active, text = record["status"] in ACTIVE, self._printed(submission)
            except Unreachable as error:
                if time.monotonic() - heard > _UNREACHABLE_SECONDS:
                    raise RunError(f"{error}; {job} may still be running") from None
                active = True
            else:
                end = text.rfind("\n") + 1 if active else len(text)
                yield from text[seen:end].splitlines()
                seen, heard = max(seen, end), time.monotonic()
            if active:
                time.sleep(min(10.0, 0.3 + (time.monotonic() - began) / 100))

    def wait(self, job: str) -> Status:
        """The job's status, once it has ended."""
        for _ in self.follow(job):
            pass
        return self.status(job)

    def stop(self, job: str) -> Status:
        """Have the job save and end, and return its status when it has."""
        self._stop(self._records(job))
        return self.status(job)

    def stop_all(self) -> list[str]:
        """Have every job of Colony's save and end, and return their ids."""
        return self._stop(self._records())

    def fetch(self, job: str, directory: str | os.PathLike[str] | None = None) -> Path:
        """Copy the run directory as it is now, by default to runs/ID. Fetching again updates the copy."""
        from cluster.jobs.copies import require_free, unpack

        folder = Path("runs", checked_id(job)) if directory is None else Path(directory)
        require_free(folder, checked_id(job))
        transfer, last = secrets.token_hex(8), False
        with tempfile.TemporaryFile() as archive:
            while not last:
                part = self._head.ask("part", job, transfer, archive.tell(), _PART_BYTES)
                archive.write(base64.b64decode(part["data"]))
                last = part["last"]
            unpack(archive, folder, job)
        return folder

    def solution(self, job: str) -> str:
        """The best solution so far, as the text of a file in the problem's own format."""
        return self._head.ask("solution", checked_id(job))

    def _records(self, job: str | None = None) -> list[dict[str, Any]]:
        """Ray's records of a job's starts, or of every job's."""
        wanted = None if job is None else checked_id(job)
        labelled = ((each, (each["metadata"] or {}).get("colony_job")) for each in self._api.records())
        return [each for each, label in labelled if label and wanted in (None, label)]

    def _printed(self, submission: str) -> str:
        return _RAYS_LINES.sub("", self._api.logs(submission))

    def _stop(self, records: list[dict[str, Any]]) -> list[str]:
        active = [record for record in records if record["status"] in ACTIVE]
        for record in active:
            self._api.stop(record["submission_id"])
        for record in active:
            self._api.ended(record["submission_id"], SAVE_SECONDS + 30)
        return [record["metadata"]["colony_job"] for record in active]

    def _require_cores(self, workers: int | None, oversubscribe: bool) -> None:
        if not workers or oversubscribe or workers <= self._api.cores():
            return
        if workers > (cores := self._head.ask("most_cores")):  # The cluster may be one that grows.
            raise InputError(
                f"{workers} workers can never be placed on the cluster's {cores:.0f} cores; "
                "ask for fewer, or add --oversubscribe"
            )


def _merged(job: str, stored: Status | None, record: dict[str, Any] | None) -> Status:
    """The head's disk knows the search, and Ray's record knows of a start that has written nothing yet."""
    found = {"id": job, **_UNSTARTED, "state": "died", **(stored or {})}
    if record is None:
        return found
    found |= {key: record["metadata"][key] for key in ("command", "name", "submitted")}
    if record["status"] in ACTIVE:
        return found | {"state": record["status"].lower(), "status": None, "error": None}
    if found["state"] == "died" and record["status"] == "STOPPED":
        return found | {"state": "stopped"}
    if stored is None:
        return found | {"state": "failed", "error": last_line(record["message"])}
    return found
