"""A Ray of our own, on loopback, that lasts as long as one command."""

import os
import secrets
import select
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from cluster.engine.driver import as_driver, temporary_environment
from cluster.engine.environment import private_environment
from cluster.engine.ray_private import reload_settings
from colony.errors import RunError

_LONGEST_TEMP_FOLDER = 22
"""Ray's sockets lie some 85 bytes deeper, and a socket's path holds 107."""
_TOKEN = secrets.token_hex(32)
"""One for the process, since a Ray may keep the first token that it reads."""


class EmbeddedHead:
    """A Ray that starts in the background, with `cpus` processes for actors. `close` ends it."""

    def __init__(self, cpus: int) -> None:
        self._environment = private_environment(token=_TOKEN) | {
            "RAY_worker_maximum_startup_concurrency": str(cpus),
            "RAY_enable_metrics_collection": "0",  # Nobody else has the token to read them.
        }
        short = len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_TEMP_FOLDER
        with ExitStack() as stack:
            try:
                folder = tempfile.mkdtemp(prefix="colony-", dir=None if short else "/tmp")
            except OSError as error:
                raise RunError(f"cannot make a temporary folder for Ray: {error.strerror}") from None
            stack.callback(shutil.rmtree, folder, ignore_errors=True)
            supervisor = subprocess.Popen(
                [sys.executable, "-m", "cluster.engine.supervisor", folder, str(cpus)],
                cwd=Path(__file__).parents[2],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=self._environment,
                start_new_session=True,  # Out of reach of the terminal's Ctrl-C.
            )
            stack.callback(supervisor.communicate, b"stop")
            assert supervisor.stdout is not None
            self._output, self.close = supervisor.stdout, stack.pop_all().close

    def has_answered(self) -> bool:
        return bool(select.select([self._output], [], [], 0)[0])

    @contextmanager
    def joined(self) -> Iterator[None]:
        """Wait until it is up, and be its driver."""
        with ExitStack() as stack:
            with temporary_environment(self._environment):
                reload_settings()  # Importing Ray overlaps the supervisor's work.
                word, _, rest = self._output.readline().decode().strip().partition(" ")
                if word != "ready":
                    raise RunError(f"Ray did not start: {rest or 'its first process died'}")
                stack.enter_context(as_driver(rest, loopback=True))
            yield
