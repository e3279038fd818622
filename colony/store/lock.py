"""One process at a time in a directory. The lock dies with its holder, however that dies."""

import fcntl
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from problems.errors import InputError

LOCK = "lock"
_SILENCE = 30.0
"""On a file system without locks, a holder that has not touched the lock for this long is dead."""


def _try_lock(file: IO[bytes], mode: int, path: Path) -> bool:
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        found = path.stat()
        return not found.st_size or time.time() - found.st_mtime > _SILENCE
    return True


def is_held(folder: Path) -> bool:
    try:
        with open(folder / LOCK, "rb") as file:
            return not _try_lock(file, fcntl.LOCK_SH, folder / LOCK)
    except OSError:
        return False


@contextmanager
def hold(folder: Path) -> Iterator[IO[bytes]]:
    """Create and lock `folder`. Pass what this yields to `beat` every few seconds."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = open(folder / LOCK, "a+b", buffering=0)  # noqa: SIM115
    except OSError as error:
        raise InputError(f"{folder} cannot be used as a run directory: {error.strerror}") from None
    with file:
        # `is_held` takes the lock for an instant, so one refusal proves nothing.
        give_up = time.monotonic() + 0.5
        while not _try_lock(file, fcntl.LOCK_EX, folder / LOCK):
            if time.monotonic() > give_up:
                raise InputError(f"{folder} is in use by a running process")
            time.sleep(0.05)
        beat(file)
        try:
            yield file
        finally:
            with suppress(OSError):
                file.truncate(0)


def beat(lock: IO[bytes]) -> None:
    """Show that the holder is alive, where the file system has no locks to show it."""
    with suppress(OSError):  # On a full disk, the next record's write gives the error.
        lock.truncate(2 if lock.seek(0, 2) == 1 else 1)
