"""One process at a time in a directory.

A `flock` alone is not enough: on some shared file systems it succeeds on each node separately. So the
lock's file also names its holder, who touches it every second.
"""

import hashlib
import json
import os
import secrets
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import psutil

from colony.errors import RunError
from problems.errors import InputError
from problems.posix import lock_file

LOCK = "lock"
_BEAT = 1.0
_SILENCE = 20.0
"""A holder on another machine that has not touched the lock for this long is dead."""


class Lock:
    def __init__(self, path: Path, record: bytes) -> None:
        self._path, self._record = path, record

    def is_ours(self) -> bool:
        """A folder that was moved, or a full disk, does not count as a loss."""
        try:
            return self._path.read_bytes() in (self._record, b"")
        except OSError:
            return True

    def require(self) -> None:
        """Call it before writing. A process that was suspended for long may have been taken for dead."""
        if not self.is_ours():
            raise RunError(f"another process has taken over {self._path.parent}, so this one ends")

    def beat_until(self, released: threading.Event) -> None:
        while not released.wait(_BEAT) and self.is_ours():
            with suppress(OSError):
                os.utime(self._path)


def is_held(folder: Path) -> bool:
    try:
        with open(folder / LOCK, "rb") as file:
            return not _try_flock(file, shared=True) or _holder_lives(folder) is not False
    except OSError:
        return False


@contextmanager
def hold(folder: Path) -> Iterator[Lock]:
    """Create and lock `folder`."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = open(folder / LOCK, "a+b", buffering=0)  # noqa: SIM115
    except OSError as error:
        raise InputError(f"{folder} cannot be used as a run directory: {error.strerror}") from None
    with file:
        _wait_until_free(file, folder)
        holder = {"machine": _machine(), "place": _place(folder), "pid": os.getpid()}
        holder |= {"began": _began(psutil.Process()), "key": secrets.token_hex(8)}
        record = json.dumps({"format": 1, **holder}).encode()
        with suppress(OSError):  # On a full disk, the next record's write gives the error.
            file.truncate(0)
            file.write(record)
            os.fsync(file.fileno())
        lock, released = Lock(folder / LOCK, record), threading.Event()
        threading.Thread(target=lock.beat_until, args=[released], daemon=True).start()
        try:
            yield lock
        finally:
            released.set()
            if lock.is_ours():
                with suppress(OSError):
                    file.truncate(0)


def _wait_until_free(file: IO[bytes], folder: Path) -> None:
    in_use = InputError(f"{folder} is in use by a running process")
    # `is_held` takes the lock for an instant, so one refusal proves nothing.
    began = time.monotonic()
    while not _try_flock(file, shared=False):
        if time.monotonic() > began + 0.5:
            raise in_use
        time.sleep(0.05)
    touched = _read(folder)[1]
    while (lives := _holder_lives(folder)) is not False and time.monotonic() < began + _SILENCE:
        if lives or _read(folder)[1] != touched:
            raise in_use
        time.sleep(_BEAT / 4)


def _try_flock(file: IO[bytes], shared: bool) -> bool:
    try:
        lock_file(file, shared)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        pass
    return True


def _read(folder: Path) -> tuple[bytes, float]:
    """Opening the file makes a network file system look at it afresh."""
    with open(folder / LOCK, "rb") as file:
        return file.read(4096), os.fstat(file.fileno()).st_mtime


def _holder_lives(folder: Path) -> bool | None:
    """None if it is on another machine, and has touched the lock lately."""
    record, touched = _read(folder)
    if not record:
        return False
    with suppress(ValueError, KeyError, TypeError):
        holder: dict[str, Any] = json.loads(record)
        if holder["machine"] == _machine():
            return holder["place"] == _place(folder) and _is_running(holder["pid"], holder["began"])
    return None if time.time() - touched < _SILENCE else False


def _is_running(pid: int, began: float) -> bool:
    try:
        process = psutil.Process(pid)
        return abs(_began(process) - began) < 2 and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return isinstance(error, psutil.AccessDenied)


def _began(process: psutil.Process) -> float:
    """Counted from the boot, since the clock may be set."""
    return process.create_time() - psutil.boot_time()


def _machine() -> str:
    """The same for processes that can see each other's ids."""
    try:
        name = Path("/proc/sys/kernel/random/boot_id").read_text() + os.readlink("/proc/self/ns/pid")
    except OSError:
        name = ""
    return _digest(name + socket.gethostname())


def _place(folder: Path) -> str:
    """Tells a directory from a copy of it."""
    return _digest(os.path.realpath(folder))


def _digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:16]
