"""The client's line to the job manager on a cluster's head, which it starts if need be."""

import io
import json
import secrets
import shlex
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

from cluster.jobs.api import ACTIVE, JobsApi, last_line
from cluster.jobs.protocol import GREETING, MANAGER, READ, REPLIES, REQUEST_PREFIX
from colony.errors import RunError
from colony.version import __version__, release
from problems.errors import InputError

SAVE_SECONDS = 120
"""How long a job that is told to stop may take to save. Ray's default is 3 s."""

_REPLY_SECONDS = 300
_CHECK_SECONDS = 2.0


class Head:
    def __init__(self, api: JobsApi, notice: Callable[[str], None]) -> None:
        self._api, self._notice = api, notice

    def ask(self, query: str, *arguments: object, payload: bytes = b"", into: IO[bytes] | None = None) -> Any:
        """What a method of `cluster.jobs.queries.Queries` returns.

        Any bytes that come with the reply are left in `into`, from its position on.
        """
        node, name, reply = self._manager_node(), secrets.token_hex(12), into or io.BytesIO()
        self._wait_for(node, GREETING)
        self._api.read_log_file(node, f"{REPLIES}/{GREETING}", greeting := io.BytesIO())
        inbox = json.loads(greeting.getvalue())["inbox"]
        self._send(name, json.dumps([query, arguments]).encode() + b"\n" + payload, inbox)
        self._wait_for(node, name)
        self._api.read_log_file(node, f"{REPLIES}/{name}", reply)
        if inbox is None:
            self._send(name + READ, b"", inbox)
        size = reply.tell()
        reply.seek(0)
        answer = json.loads(reply.readline())
        if size - reply.tell() != answer["bytes"]:
            raise RunError(f"the answer of {self._api.url} arrived cut short")
        if "error" in answer:
            raise (InputError if answer["bad_input"] else RunError)(answer["error"])
        return answer["value"]

    def has_manager(self) -> bool:
        return (record := self._api.record(MANAGER)) is not None and record["status"] in ACTIVE

    def start_manager(self, executable: str, its_colony: str) -> None:
        """`executable` is the head's Python, and `its_colony` the version that it has."""
        from cluster.jobs.archive import own_package

        runtime_env: dict[str, Any] = {"env_vars": {"RAY_JOB_STOP_WAIT_TIME_S": str(SAVE_SECONDS)}}
        if its_colony != __version__:
            runtime_env["py_modules"] = [self._api.upload(own_package())]
            has = f"has Colony {its_colony}" if its_colony else "lacks Colony"
            self._notice(f"The cluster {has}, so version {__version__} is sent to it.")
        command = shlex.join(["exec", executable, "-P", "-m", "cluster.jobs.manager"])
        with suppress(RunError):  # Ray refuses to forget a manager that another client has just started.
            self._api.forget(MANAGER)
        try:
            self._api.submit(MANAGER, command, runtime_env, {"version": __version__})
        except RunError:
            if not self.has_manager():
                raise

    def _manager_node(self) -> str:
        record = self._api.record(MANAGER)
        active = record is not None and record["status"] in ACTIVE
        if record is None or not active or release(record["metadata"]["version"]) < release(__version__):
            from cluster.jobs.installation import installed

            found = installed(self._api)
            if record is not None and active:
                self._notice(f"The jobs save and go on with Colony {__version__}, which is newer.")
                self._api.stop(MANAGER)
                self._api.ended(MANAGER, SAVE_SECONDS + 30)
            self.start_manager(found["executable"], found["colony"])
            record = self._living_manager()
        while record["status"] != "RUNNING":  # Ray gives up on a start after 15 minutes.
            time.sleep(0.1)
            record = self._living_manager()
        return record["driver_node_id"]

    def _living_manager(self) -> dict[str, Any]:
        record = self._api.record(MANAGER)
        if record is None or record["status"] not in ACTIVE:
            cause = last_line(record["message"] if record else None)
            raise RunError(f"the job manager on {self._api.url} ended: {cause}; the next command restarts it")
        return record

    def _send(self, name: str, request: bytes, inbox: str | None) -> None:
        if inbox is None:
            self._api.put(f"{REQUEST_PREFIX}{name}.zip", request)
            return
        # The manager cannot read the uploads of this Ray, so a short job hands it the request.
        with zipfile.ZipFile(archive := io.BytesIO(), "w") as files:
            files.writestr("request", request)
        target, submission = shlex.quote(f"{inbox}/{name}"), f"colony-request-{name}"
        command = f"cp request {target}.partial && mv {target}.partial {target}"
        self._api.submit(submission, command, {"working_dir": self._api.upload(archive.getvalue())}, {})
        self._api.ended(submission, _REPLY_SECONDS)
        self._api.forget(submission)

    def _wait_for(self, node: str, name: str) -> None:
        began = checked = time.monotonic()
        while not self._api.has_log_file(node, f"{REPLIES}/{name}"):
            now = time.monotonic()
            if now - began > _REPLY_SECONDS:
                raise RunError(f"the job manager on {self._api.url} did not answer in {_REPLY_SECONDS} s")
            if now - checked > _CHECK_SECONDS:
                self._living_manager()
                checked = now
            time.sleep(min(0.5, 0.02 + (now - began) / 10))
