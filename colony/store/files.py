"""Files that survive a crash: whole or absent, and on disk when the call returns."""

import json
import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from colony.errors import RunError
from problems.errors import InputError

if TYPE_CHECKING:
    from problems.problem import Arrays

FORMAT = 1
"""The version that every stored file carries."""

PARTIAL = ".partial"


class DamagedFile(InputError):
    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(
            f"{path} is damaged or missing: {str(cause).splitlines()[0] if str(cause) else 'cut short'}"
        )


class WriteFailed(RunError):
    pass


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failed write, such as on a full disk, into one line."""
    try:
        yield
    except OSError as error:
        raise WriteFailed(f"cannot write {path}: {error.strerror}; what was saved before is intact") from None


@contextmanager
def atomic(path: Path) -> Iterator[BinaryIO]:
    """A file that replaces `path` only once it is complete and synced."""
    partial = path.with_name(f".{path.name[:200]}.{os.getpid()}{PARTIAL}")
    with writing(path):
        try:
            with open(partial, "wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(partial, path)
        finally:
            with suppress(OSError):
                partial.unlink()
    sync(path.parent)


def other_file(folder: Path, *own: str) -> str | None:
    """The first name in a folder that is not one of our `own`, a partial file, or the system's."""
    try:
        names = set(os.listdir(folder)) - {*own, "lost+found", ".DS_Store", ".gitkeep", ".gitignore"}
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from None
    return min((name for name in names if not name.endswith(PARTIAL)), default=None)


def sync(path: Path) -> None:
    with suppress(OSError):  # Some network file systems cannot sync a folder.
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _encode(values: Mapping[str, Any]) -> bytes:
    return json.dumps({"format": FORMAT, **values}, allow_nan=False).encode() + b"\n"


def _decode(path: Path, data: bytes) -> dict[str, Any]:
    try:
        values = json.loads(data)
        version = int(values.pop("format"))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise DamagedFile(path, "it is not a Colony record") from None
    if version > FORMAT:
        raise InputError(f"{path} has format {version}, and this Colony reads up to {FORMAT}; upgrade Colony")
    return values


def write_json(path: Path, values: Mapping[str, Any]) -> None:
    with atomic(path) as file:
        file.write(_encode(values))


def read_json(path: Path) -> dict[str, Any]:
    try:
        return _decode(path, path.read_bytes())
    except OSError as error:
        raise DamagedFile(path, error.strerror) from None


def write_arrays(path: Path, header: Mapping[str, Any], arrays: "Arrays") -> None:
    """A NumPy `.npz`, whose checksums reveal damage."""
    import numpy as np  # Late, since the quick client commands read only JSON.

    members: dict[str, Any] = {"header": np.frombuffer(_encode(header), np.uint8), **arrays}
    assert not any(np.asarray(member).dtype.hasobject for member in members.values())
    with atomic(path) as file:
        np.savez(file, **members)


def read_arrays(path: Path) -> tuple[dict[str, Any], "Arrays"]:
    import numpy as np

    try:
        with open(path, "rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            if (member := archive.zip.testzip()) is not None:  # type: ignore[union-attr]
                raise ValueError(f"wrong checksum on {member}")
            # Before NumPy 2.2, the keyword with which 0.2.0 saved became a member.
            arrays = {name: archive[name] for name in archive.files if name != "allow_pickle"}
        header = arrays.pop("header").tobytes()
    except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise DamagedFile(path, error) from None
    return _decode(path, header), arrays


def append_line(path: Path, values: Mapping[str, Any]) -> None:
    with writing(path), open(path, "a+b") as file:
        line = _encode(values)
        file.seek(max(0, file.seek(0, os.SEEK_END) - 1))
        if file.read(1) not in (b"", b"\n"):
            line = b"\n" + line  # A crash cut the last line short.
        file.write(line)
        file.flush()
        os.fsync(file.fileno())


def read_lines(path: Path) -> list[dict[str, Any]]:
    """The records of an append-only file, without any that a crash cut short."""
    records = []
    with suppress(FileNotFoundError), open(path, "rb") as file:
        for line in file:
            with suppress(DamagedFile):
                records.append(_decode(path, line))
    return records
