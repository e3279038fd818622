"""Short jobs that read the head's disk for a client. Their log carries the answer.

`python -m cluster.jobs.queries NAME ARGUMENTS`, with the arguments as a JSON list.
"""

import base64
import json
import os
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from cluster.jobs.archive import write_archive
from cluster.jobs.folder import JobFolder, runs_root
from cluster.jobs.ids import is_id
from cluster.jobs.protocol import QUERY, REPLY
from colony.errors import RunError
from colony.store import files
from colony.store.status import run_status
from problems.errors import InputError

_STALE_SECONDS = 900


def status(job: str) -> dict[str, Any] | None:
    folder = JobFolder(job)
    return folder.status() if folder.exists else None


def jobs() -> list[dict[str, Any]]:
    found = []
    for path in runs_root().glob("*"):
        with suppress(InputError):  # One damaged folder must not hide the others.
            if is_id(path.name) and (each := status(path.name)):
                listed = ("id", "state", "status", "error", "command", "name", "submitted", "cost", "ants")
                found.append({key: each.get(key) for key in listed})
    return found


def output(job: str) -> str:
    path = _folder(job).output
    return path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""


def solution(job: str) -> str:
    """The best solution so far, in the problem's own format."""
    run = _folder(job).run()
    if not run.used or not (best := run_status(run.path)["solution"]):
        raise RunError(f"{job} has no solution to write")
    return run.problem().format_solution(best)


def part(job: str, transfer: str, offset: int, length: int) -> dict[str, Any]:
    """A piece of the run directory's archive, which is made when the first piece is asked for."""
    folder = _folder(job)
    spool = folder.path / f".{transfer}.zip"
    if offset == 0:
        _sweep(folder.path.glob(".*.zip"))
        run = folder.run()
        if not (stored := run.stored_files()):
            raise RunError(f"{job} has saved nothing yet")
        with files.atomic(spool) as file:
            write_archive(file, run.path, stored)
    with open(spool, "rb") as file:
        file.seek(offset)
        data = file.read(length)
        last = not file.read(1)
    if last:
        spool.unlink()
    else:
        spool.touch()
    return {"data": base64.b64encode(data).decode(), "last": last}


def most_cores() -> float:
    from cluster.engine.connection import running_ray

    with running_ray(os.environ["RAY_ADDRESS"]):
        from cluster.engine.resource_monitor import cluster_limit

        return cluster_limit("CPU")


def _folder(job: str) -> JobFolder:
    folder = JobFolder(job)
    if not folder.exists:
        raise InputError(f"no job {job} has started on this cluster; `colony jobs` lists them")
    return folder


def _sweep(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _STALE_SECONDS:
                path.unlink()


def main(name: str, arguments: str) -> None:
    with suppress(OSError):  # Ray never deletes a job's log, and a query's may hold a run directory.
        _sweep(Path(os.readlink("/proc/self/fd/1")).parent.glob(f"job-driver-{QUERY}*.log"))
    queries: list[Callable[..., Any]] = [status, jobs, output, solution, part, most_cores]
    try:
        reply = {"value": {each.__name__: each for each in queries}[name](*json.loads(arguments))}
    except (InputError, RunError, OSError) as error:
        reply = {"error": str(error), "bad_input": isinstance(error, InputError)}
    print(f"\n{REPLY}{json.dumps(reply)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
