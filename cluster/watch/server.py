"""Serves the live page: read-only, on loopback, and only to a request that has the token."""

import base64
import hashlib
import json
import secrets
import threading
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files as package_files
from urllib.parse import parse_qs, urlsplit

from cluster.watch.sources import Source
from colony.errors import RunError
from problems.errors import InputError

_TEXT = "text/plain; charset=utf-8"


def _page() -> tuple[bytes, str]:
    """The page, and a policy that allows its own script and style and nothing else."""
    html, *parts = (
        package_files("cluster.watch").joinpath(f"page.{kind}").read_text("utf-8")
        for kind in ("html", "js", "css")
    )
    script, style = (
        f"'sha256-{base64.b64encode(hashlib.sha256(part.encode()).digest()).decode()}'" for part in parts
    )
    policy = f"default-src 'none'; script-src {script}; style-src {style}; img-src 'self' data:"
    page = html.replace("<script></script>", f"<script>{parts[0]}</script>").replace(
        "<style></style>", f"<style>{parts[1]}</style>"
    )
    return (
        page.encode(),
        f"{policy}; connect-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    )


class WatchServer(ThreadingHTTPServer):
    def __init__(self, source: Source, port: int) -> None:
        if not 0 <= port < 2**16:
            raise InputError(f"--port {port}: should be from 1 to 65535")
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except OSError as error:
            raise InputError(f"cannot listen on port {port}: {error.strerror}") from None
        self.source, self.token = source, secrets.token_urlsafe(24)
        self.page, self.policy = _page()
        self.url = f"http://127.0.0.1:{self.server_port}/?token={self.token}"
        self._drawing = threading.Lock()

    def picture(self, job: str) -> bytes:
        from cluster.reports.canvas import house_style
        from cluster.reports.solution import drawn_problem, solution_parts

        with self._drawing, house_style():  # Matplotlib is not safe in threads.
            directory, status = self.source.best(job)
            if not status.get("solution"):
                raise InputError("there is no solution yet")
            problem = drawn_problem(directory, status["problem"]["kind"])
            return solution_parts(problem, status["solution"])[0].render("svg")


class _Handler(BaseHTTPRequestHandler):
    server: WatchServer
    timeout = 60

    def do_GET(self) -> None:
        server, url = self.server, urlsplit(self.path)
        query = {key: values[0] for key, values in parse_qs(url.query).items()}
        # Another site's name that resolves to loopback must not reach the page.
        if self.headers["Host"] not in [
            f"{host}:{server.server_port}" for host in ("127.0.0.1", "localhost")
        ]:
            return self._send(HTTPStatus.FORBIDDEN, _TEXT, b"This page is only for 127.0.0.1.")
        if not secrets.compare_digest(query.get("token", "").encode(), server.token.encode()):
            return self._send(HTTPStatus.FORBIDDEN, _TEXT, b"Open the address that `colony watch` printed.")
        try:
            if url.path == "/":
                answer = "text/html; charset=utf-8", server.page
            elif url.path == "/state":
                answer = "application/json", json.dumps(server.source.state(query.get("job", ""))).encode()
            elif url.path == "/picture":
                answer = "image/svg+xml", server.picture(query.get("job", ""))
            else:
                return self._send(HTTPStatus.NOT_FOUND, _TEXT, b"There is no such page.")
        except (InputError, RunError) as error:
            return self._send(HTTPStatus.SERVICE_UNAVAILABLE, _TEXT, str(error).encode(errors="replace"))
        return self._send(HTTPStatus.OK, *answer)

    def _send(self, status: HTTPStatus, kind: str, body: bytes) -> None:
        headers = {
            "Content-Type": kind,
            "Content-Length": str(len(body)),
            "Content-Security-Policy": self.server.policy,
            "Cache-Control": "no-store",
            "Referrer-Policy": "no-referrer",
            "X-Content-Type-Options": "nosniff",
        }
        if kind.startswith("image"):
            headers["Content-Security-Policy"] = (
                "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
            )
        with suppress(ConnectionError):
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, format: str, *arguments: object) -> None:
        """A request's line holds the token."""
