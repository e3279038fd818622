"""The calls that Windows lacks, where only the client commands run."""

import errno
import os
from typing import IO, Any


def lock_file(file: IO[Any], shared: bool = False, wait: bool = False) -> None:
    """`flock`. Raises BlockingIOError if the lock is held, and another OSError if there are no locks."""
    try:
        import fcntl
    except ImportError:
        raise OSError(errno.ENOLCK, "this system has no flock") from None
    fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB))


def user_id() -> int:
    return os.getuid() if hasattr(os, "getuid") else 0
