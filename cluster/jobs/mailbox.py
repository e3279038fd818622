"""The manager's end of the line to its clients: requests in, and replies out."""

import json
import os
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from cluster.engine import ray_private
from cluster.jobs.protocol import GREETING, READ, REPLIES, REQUEST_PREFIX
from colony.store import files

_UNREAD_SECONDS = 300


class Mailbox:
    def __init__(self, logs: Path) -> None:
        self._folder = logs / REPLIES
        self._inbox = None if ray_private.has_store() else self._folder / "inbox"
        (self._inbox or self._folder).mkdir(parents=True, exist_ok=True)
        files.write_json(self._folder / GREETING, {"inbox": self._inbox and str(self._inbox)})

    def take(self) -> dict[str, bytes]:
        """The new requests, by name."""
        uploads = ray_private.take_all(REQUEST_PREFIX)
        requests = {key.removesuffix(".zip"): request for key, request in uploads.items()}
        for path in self._inbox.iterdir() if self._inbox else ():
            if not path.suffix:
                requests[path.name] = path.read_bytes()
                path.unlink()
        for name in requests:
            if name.endswith(READ) and name.removesuffix(READ).isalnum():
                (self._folder / name.removesuffix(READ)).unlink(missing_ok=True)
        return {name: request for name, request in requests.items() if name.isalnum()}

    def reply(self, name: str, answer: dict[str, Any], attachment: IO[bytes] | None) -> None:
        partial = self._folder / f".{name}"
        with open(partial, "wb") as file:
            file.write(
                json.dumps(answer | {"bytes": attachment.tell() if attachment else 0}).encode() + b"\n"
            )
            if attachment:
                attachment.seek(0)
                shutil.copyfileobj(attachment, file)
        os.replace(partial, self._folder / name)

    def sweep(self) -> None:
        """Remove the replies whose clients went away."""
        for path in self._folder.iterdir():
            with suppress(OSError):
                if path.name != GREETING and time.time() - path.stat().st_mtime > _UNREAD_SECONDS:
                    path.unlink()
