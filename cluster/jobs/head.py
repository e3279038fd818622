"""Runs Colony's modules on a cluster's head, through nothing but the Jobs API."""

import json
import re
import secrets
import shlex
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from cluster.jobs.api import JobsApi
from cluster.jobs.archive import own_package
from cluster.jobs.protocol import QUERY, REPLY
from colony.errors import RunError
from colony.version import __version__
from problems.errors import InputError

SAVE_SECONDS = 120
"""How long a job that is told to stop may take to save. Ray's default is 3 s."""

_QUERY_SECONDS = 180
_NEEDED = ("numba", "numpy", "psutil", "pydantic", "rich", "scipy", "typer")
# The `python` on the head's PATH need not be Ray's. The raylet, our shell's grandparent, names Ray's.
_FIND_PYTHON = r"""raylet=$(sed -n 's/^PPid:[[:space:]]*//p' /proc/$PPID/status)
python=$(tr '\0' '\n' < /proc/$raylet/cmdline | sed -n 's/^--python_worker_command=\([^ ]*\).*/\1/p')
[ -x "$python" ] || python=python3
cd / && exec "$python" """


class Head:
    def __init__(self, api: JobsApi, notice: Callable[[str], None]) -> None:
        self._api, self._notice = api, notice

    def start(
        self,
        submission: str,
        module: str,
        arguments: Sequence[str],
        labels: Mapping[str, str],
        files: bytes | None = None,
    ) -> None:
        """Start `python -m module`, in a folder that holds the archive `files`."""
        found = self._installed()
        variables = {"RAY_JOB_STOP_WAIT_TIME_S": str(SAVE_SECONDS)}
        runtime_env: dict[str, Any] = {"env_vars": variables} if labels else {}
        if files is not None:
            runtime_env["working_dir"] = self._api.upload(files)
        if found["colony"] != __version__:
            runtime_env["py_modules"] = [self._api.upload(own_package())]
            if labels:
                has = f"has Colony {found['colony']}" if found["colony"] else "lacks Colony"
                self._notice(f"The cluster {has}, so version {__version__} is sent with the job.")
        command = shlex.join(["exec", found["executable"], "-P", "-m", module, *arguments])
        self._api.submit(submission, command, runtime_env, labels)

    def ask(self, query: str, *arguments: object) -> Any:
        """What a function of `cluster.jobs.queries` returns on the head."""
        submission = QUERY + secrets.token_hex(8)
        self.start(submission, "cluster.jobs.queries", [query, json.dumps(arguments)], {})
        try:
            reply = self._reply(submission)
        finally:
            with suppress(RunError):
                self._api.forget(submission)
        if "error" in reply:
            raise (InputError if reply["bad_input"] else RunError)(reply["error"])
        return reply["value"]

    def _installed(self) -> dict[str, Any]:
        """What the head has. The probe's record stays there, so it runs once in the head's life."""
        submission = f"colony-probe-{__version__}"
        if self._api.record(submission) is None:
            source = Path(__file__).with_name("probe.py").read_text(encoding="utf-8")
            command = _FIND_PYTHON + shlex.join(["-c", source, REPLY, *_NEEDED])
            try:
                self._api.submit(submission, command, {}, {})
            except RunError:
                if self._api.record(submission) is None:  # Otherwise another client was first.
                    raise
        try:
            found = self._reply(submission)
            require_fit(found)
        except RunError:
            with suppress(RunError):  # So that a repaired head is probed again.
                self._api.forget(submission)
            raise
        return found

    def _reply(self, submission: str) -> dict[str, Any]:
        record = self._api.ended(submission, _QUERY_SECONDS)
        for line in reversed(self._api.logs(submission).splitlines()):
            if line.startswith(REPLY):
                return json.loads(line.removeprefix(REPLY))
        raise RunError(f"the head could not run Colony: {last_line(record['message'])}")


def last_line(message: str | None) -> str:
    return ((message or "").strip().splitlines() or ["it gave no reason"])[-1][:300]


def require_fit(found: Mapping[str, Any]) -> None:
    """Refuse a head whose Python or libraries are too old for this Colony."""
    if tuple(found["python"]) < (3, 11):
        version = ".".join(map(str, found["python"]))
        raise RunError(f"the cluster runs Python {version}, and Colony needs version 3.11 or later")
    if missing := [name for name in _NEEDED if name not in found["versions"]]:
        raise RunError(f"the cluster lacks {', '.join(missing)}; install colony-search on every node")
    with suppress(metadata.PackageNotFoundError):
        for requirement in metadata.requires("colony-search") or ():
            name, _, oldest = requirement.partition(">=")
            if name in _NEEDED and _release(has := found["versions"][name]) < _release(oldest):
                raise RunError(f"the cluster has {name} {has}, and Colony needs version {oldest} or later")


def _release(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:3]]
