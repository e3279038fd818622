"""What a run's processes and folders take up."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import psutil

MIB = 2**20


def processes(title: str = "") -> list[psutil.Process]:
    """This process and all below it, or those of them whose command starts with `title`."""
    found = []
    for process in (psutil.Process(), *psutil.Process().children(recursive=True)):
        with suppress(psutil.Error):
            if "".join(process.cmdline()).startswith(title):
                found.append(process)
    return found


def memory(among: Iterable[psutil.Process], measure: str = "pss") -> float:
    """MiB. `pss` counts a shared page once, but shifts as other programs share it. `rss` does neither."""
    total = 0
    for process in among:
        with suppress(psutil.Error):
            total += getattr(process.memory_full_info(), measure)
    return total / MIB


def folder_size(folder: Path) -> float:
    """MiB."""
    total = 0
    for path in folder.rglob("*"):
        with suppress(OSError):
            total += path.stat().st_size if path.is_file() else 0
    return total / MIB
