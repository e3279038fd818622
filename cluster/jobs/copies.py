"""Local copies of a job's run directory."""

import os
import tempfile
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

from colony.errors import RunError
from colony.store import files
from colony.store.lock import LOCK
from problems.errors import InputError

_MARK = "fetched.json"


def is_untouched_copy(folder: Path) -> bool:
    """A fetch brings no lock file, and any search that runs in the copy leaves one."""
    return (folder / _MARK).exists() and not (folder / LOCK).exists()


def local_status(folder: str | os.PathLike[str]) -> dict[str, Any]:
    """A run directory's status, in which a copy that was fetched in mid-run has not died."""
    from colony.store.status import run_status

    status = run_status(folder)
    if status["state"] == "died" and is_untouched_copy(Path(folder)):
        status["state"] = "copied"
    return status


def require_free(folder: Path, job: str) -> None:
    """Only an earlier copy of the same job may be overwritten."""
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return
    if not (folder / _MARK).exists() or files.read_json(folder / _MARK)["job"] != job:
        raise InputError(f"{folder} exists and is not a copy of {job}; choose another directory")
    if not is_untouched_copy(folder):
        raise InputError(f"{folder} was resumed here, and a fetch would undo that; choose another directory")


def unpack(archive: IO[bytes], folder: Path, job: str) -> None:
    """Replace what the last fetch brought, and keep any file that the user has added."""
    with files.writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        before = files.read_json(folder / _MARK)["files"] if (folder / _MARK).exists() else []
        with tempfile.TemporaryDirectory(dir=folder, prefix=".") as staging:
            try:
                with zipfile.ZipFile(archive) as opened:
                    opened.extractall(staging)
            except (zipfile.BadZipFile, zlib.error) as error:
                raise RunError(f"the copy of {job} arrived damaged: {error}") from None
            names = [
                path.relative_to(staging).as_posix() for path in Path(staging).rglob("*") if path.is_file()
            ]
            files.write_json(folder / _MARK, {"job": job, "files": sorted({*before, *names})})
            for name in names:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                os.replace(Path(staging, name), folder / name)
        for name in set(before) - set(names):
            (folder / name).unlink(missing_ok=True)
        files.write_json(folder / _MARK, {"job": job, "files": sorted(names)})
