"""The files that a user asks for: checked before the work, and written whole."""

import os
from collections.abc import Iterable
from pathlib import Path

from colony.store.files import atomic, writing
from problems.errors import InputError

_NOT_TEXT = (".xlsx", ".xlsm", ".xls", ".ods", ".npy", ".npz", ".pdf", ".png", ".docx", ".zip", ".gz")
_STORED = (
    *("job.json", "instance.npz", "best.json", "progress.json", "result.json", "log.jsonl"),
    *("study.json", "trials.jsonl", "trials.csv"),
)


def require_writable(output: str | None, inputs: Iterable[str] = (), run_dir: str | None = None) -> None:
    """Refuse now what would fail after a long search, or destroy something."""
    if output is None:
        return
    path = Path(os.path.realpath(output))
    if os.path.isdir(output):
        raise InputError(f"cannot write {output}: it is a directory")
    for source in inputs if os.path.isfile(output) else ():
        if os.path.isfile(source) and os.path.samefile(output, source):
            raise InputError(f"cannot write {output}: it is an input; choose another name")
    homes = (path.parent / "job.json", path.parent / "study.json")
    in_a_run = any(map(os.path.exists, homes)) or (run_dir and str(path.parent) == os.path.realpath(run_dir))
    if path.name in _STORED and in_a_run:
        raise InputError(f"cannot write {output}: the run keeps its own {path.name} there")
    if path.suffix.lower() in _NOT_TEXT:
        raise InputError(f"cannot write {output}: the file would be text; choose a name such as .csv or .txt")
    folder = os.path.dirname(output) or "."
    if not os.path.isdir(folder):
        raise InputError(f"cannot write {output}: the directory {folder} does not exist")
    if not os.access(output if os.path.exists(output) else folder, os.W_OK):
        raise InputError(f"cannot write {output}: permission denied")


def write_output(output: str, text: str) -> None:
    path = Path(output)
    if path.exists() and not (path.is_file() and os.access(path.resolve().parent, os.W_OK)):
        with writing(path):  # A pipe or a device must be written to, not replaced.
            path.write_text(text, encoding="utf-8")
    else:
        with atomic(path.resolve()) as file:
            file.write(text.encode())
