"""Ray's Jobs REST API, with time-outs and one-line errors.

Ray's own client waits for ever on a silent address, lets RAY_ADDRESS override the address that it is
given, and imports all of Ray.
"""

import hashlib
import os
import re
import time
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any
from urllib.parse import urlsplit

import requests

from colony.errors import RunError
from problems.errors import InputError, quote

ACTIVE = ("PENDING", "RUNNING")
_CONNECT_SECONDS, _VERSION_SECONDS, _ANSWER_SECONDS = 5, 15, 120
_LARGEST_UPLOAD = 100 * 2**20
_OLDEST_RAY = (2, 61)
_TOKEN_HELP = "put the cluster's token in RAY_AUTH_TOKEN, or in the file that RAY_AUTH_TOKEN_PATH names"


class Unreachable(RunError):
    """The head does not answer."""


def jobs_url(address: str) -> str:
    url = address.rstrip("/") if "://" in address else f"http://{address}"
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and address != "auto":
            return url
    except ValueError:
        pass
    raise InputError(f"{quote(address)} is not the address of a Jobs API, such as http://head:8265")


def ray_token(fallback: str | None = None) -> str | None:
    """The token that Ray's own tools would use, with `fallback` ahead of Ray's default file."""
    if os.environ.get("RAY_AUTH_MODE") == "disabled":
        return None
    if token := os.environ.get("RAY_AUTH_TOKEN", "").strip():
        return token
    named = os.environ.get("RAY_AUTH_TOKEN_PATH")
    if fallback and not named:
        return fallback
    try:
        return Path(named or "~/.ray/auth_token").expanduser().read_text(errors="replace").strip() or None
    except OSError as error:
        if named:
            raise InputError(f"cannot read the token file {named}: {error.strerror}") from None
        return None


class JobsApi:
    def __init__(self, address: str, token: str | None) -> None:
        if token is not None and not re.fullmatch(r"[!-~]+", token):
            raise InputError("the token must be one word of printable ASCII")
        self.url, self._token = jobs_url(address), token
        self._checked = False

    def check_version(self) -> None:
        """Check the address, the token and Ray's version."""
        found = self._send("GET", "/api/version", _VERSION_SECONDS)
        try:
            version = found.json()["ray_version"]
            release = tuple(map(int, version.split(".")[:2]))
        except (ValueError, KeyError, TypeError, AttributeError):
            raise RunError(f"{self.url} answers, but is not Ray's Jobs API (usually on port 8265)") from None
        if release < _OLDEST_RAY:
            oldest = ".".join(map(str, _OLDEST_RAY))
            raise RunError(f"{self.url} runs Ray {version}, and Colony needs version {oldest} or later")
        self._checked = True

    def cores(self) -> int:
        live = {"filter_keys": "state", "filter_predicates": "=", "filter_values": "ALIVE", "limit": 10_000}
        nodes = self._json("GET", "/api/v0/nodes", params=live)["data"]["result"]["result"]
        return sum(int(node["resources_total"].get("CPU", 0)) for node in nodes)

    def upload(self, archive: bytes) -> str:
        """Store a zip archive on the cluster, unless it is there already, and give its URI."""
        name = f"_ray_pkg_{hashlib.sha256(archive).hexdigest()[:32]}.zip"
        if self._call("GET", f"/api/packages/gcs/{name}", may_lack=True) is None:
            self.put(f"gcs://{name}", archive)
        return f"gcs://{name}"

    def put(self, uri: str, data: bytes) -> None:
        if len(data) >= _LARGEST_UPLOAD:
            raise InputError(f"the job's files pack to {len(data) >> 20} MiB, and Ray takes under 100 MiB")
        self._call("PUT", f"/api/packages/{uri.replace('://', '/')}", data=data)

    def has_log_file(self, node: str, name: str) -> bool:
        listing = self._json("GET", "/api/v0/logs", params={"node_id": node, "glob": name})
        return any(listing["data"]["result"].values())

    def read_log_file(self, node: str, name: str, target: IO[bytes]) -> None:
        wanted = {"node_id": node, "filename": name, "lines": -1, "timeout": _ANSWER_SECONDS}
        found = self._call("GET", "/api/v0/logs/file", params=wanted, stream=True)
        assert found is not None
        try:
            target.writelines(found.iter_content(2**20))
        except requests.RequestException as error:
            raise Unreachable(f"the answer of {self.url} broke off: {_cause(error)}") from None

    def submit(
        self, submission: str, command: str, runtime_env: Mapping[str, Any], metadata: Mapping[str, str]
    ) -> None:
        body = {"submission_id": submission, "entrypoint": command, "runtime_env": runtime_env}
        self._call("POST", "/api/jobs/", json=body | {"metadata": metadata})

    def record(self, submission: str) -> dict[str, Any] | None:
        found = self._call("GET", f"/api/jobs/{submission}", may_lack=True)
        return None if found is None else found.json()

    def ended(self, submission: str, seconds: float) -> dict[str, Any]:
        """The record of a submission, once it has ended."""
        began = time.monotonic()
        while (record := self.record(submission)) and record["status"] in ACTIVE:
            waited = time.monotonic() - began
            if waited > seconds:
                raise RunError(f"{self.url} did not finish {submission} within {seconds:g} s")
            time.sleep(min(1.0, 0.1 + waited / 20))
        if record is None:
            raise RunError(f"{self.url} lost its record of {submission}; was the head restarted?")
        return record

    def logs(self, submission: str) -> str:
        return self._json("GET", f"/api/jobs/{submission}/logs")["logs"]

    def stop(self, submission: str) -> None:
        self._call("POST", f"/api/jobs/{submission}/stop")

    def forget(self, submission: str) -> None:
        self._call("DELETE", f"/api/jobs/{submission}", may_lack=True)

    def _json(self, method: str, path: str, **options: Any) -> Any:
        found = self._call(method, path, **options)
        assert found is not None
        return found.json()

    def _call(
        self, method: str, path: str, may_lack: bool = False, **options: Any
    ) -> requests.Response | None:
        if not self._checked:
            self.check_version()
        found = self._send(method, path, _ANSWER_SECONDS, **options)
        if found.status_code == 404 and may_lack:
            return None
        if found.status_code != 200:
            cause = (found.text.strip().splitlines() or [found.reason])[-1][:300]
            raise RunError(f"{self.url} answered {found.status_code} to {method} {path}: {cause}")
        return found

    def _send(self, method: str, path: str, seconds: float, **options: Any) -> requests.Response:
        # Sending a large body counts against the time-out for connecting.
        limits = (seconds if "data" in options else _CONNECT_SECONDS, seconds)
        try:
            with requests.Session() as session:
                # A proxy cannot reach this machine's loopback, and must not see its token.
                session.trust_env = urlsplit(self.url).hostname not in ("127.0.0.1", "localhost", "::1")
                found = session.request(
                    method, self.url + path, auth=self._sign, timeout=limits, allow_redirects=False, **options
                )
        except requests.RequestException as error:
            raise Unreachable(f"cannot reach Ray's Jobs API at {self.url}: {_cause(error)}") from None
        if found.status_code in (401, 403) and self._token is None:
            raise RunError(f"{self.url} needs a token; {_TOKEN_HELP}")
        if found.status_code == 401:
            raise RunError(
                f"{self.url} takes no token, as its authentication is off; set RAY_AUTH_MODE=disabled"
            )
        if found.status_code == 403:
            raise RunError(f"{self.url} refused the token; {_TOKEN_HELP}")
        return found

    def _sign(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        if self._token is not None:
            request.headers["Authorization"] = f"Bearer {self._token}"
        return request


def _cause(error: BaseException) -> str:
    if isinstance(error, requests.Timeout):
        return "no answer in time"
    while error.__context__ is not None:
        error = error.__context__
    return getattr(error, "strerror", None) or "it does not answer in HTTP (the usual port is 8265)"


def last_line(message: str | None) -> str:
    return ((message or "").strip().splitlines() or ["it gave no reason"])[-1][:300]
