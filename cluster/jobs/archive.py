"""Zip archives, in which files travel to the head and back."""

import io
import shutil
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO


def write_archive(target: IO[bytes], root: Path, paths: Iterable[Path]) -> None:
    """Equal files give equal bytes. A file that a running search has just deleted is left out."""
    with zipfile.ZipFile(target, "w") as archive:
        for path in sorted(paths):
            member = zipfile.ZipInfo(path.relative_to(root).as_posix())
            member.compress_type, member.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
            with (
                suppress(FileNotFoundError),
                open(path, "rb") as source,
                archive.open(member, "w", force_zip64=True) as packed,
            ):
                shutil.copyfileobj(source, packed)


def files_under(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts]


def packed(root: Path, paths: Iterable[Path]) -> bytes:
    buffer = io.BytesIO()
    write_archive(buffer, root, paths)
    return buffer.getvalue()


def own_package() -> bytes:
    """Colony's source, for a cluster that lacks it."""
    root = Path(__file__).parents[2]
    return packed(
        root, (path for name in ("problems", "colony", "cluster") for path in files_under(root / name))
    )
