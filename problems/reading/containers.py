"""Tables in files that are not plain text: Excel workbooks, NumPy arrays and OSRM's JSON.

A file with several tables is named with one of them, as in book.xlsx#Distances.
"""

import csv
import io
import json
import math
import os
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from problems.errors import InputError, quote, warn
from problems.reading.decoding import MAX_BYTES
from problems.reading.text import MAX_NUMBERS, Text, read_text

_ZIP, _NUMPY, _OLD_EXCEL = b"PK\x03\x04", b"\x93NUMPY", b"\xd0\xcf\x11\xe0"


def split_part(source: str) -> tuple[str, str | None]:
    """The file, and the table within it if one is named."""
    path, mark, part = source.rpartition("#")
    return (path, part) if mark and not os.path.exists(source) and os.path.isfile(path) else (source, None)


def read_source(source: str | os.PathLike[str]) -> Text:
    """Any file that holds an instance. A worksheet comes as a CSV's text, and numbers as `Text.array`."""
    path, part = split_part(os.fspath(source))
    magic = b""
    if os.path.isfile(path) and os.access(path, os.R_OK):  # A pipe can be read only once.
        with open(path, "rb") as file:
            magic = file.read(6)
    if magic.startswith(_OLD_EXCEL):
        raise InputError(f"{path}: this is an old or protected Excel file; save it as .xlsx or .csv")
    if magic.startswith(_ZIP):
        return _read_archive(path, part)
    if magic == _NUMPY and part is None:
        with _damage(path), open(path, "rb") as file:
            return Text(path, "\n", array=_read_array(path, file))
    text = read_text(path)
    if text.head.lstrip().startswith(("{", "[")) and (
        text.suffix == ".json" or '"durations"' in text.content
    ):
        return _read_json(text, part)
    if part is not None:
        raise InputError(f"{path} holds one table, so it has no part {quote(part)}")
    return text


@contextmanager
def _damage(path: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # The libraries raise many kinds.
        raise InputError(
            f"{path}: the file is damaged: {(str(error).splitlines() or ['cut short'])[0][:200]}"
        ) from None


def _chosen(path: str, names: Sequence[str], part: str | None) -> str:
    listed = ", ".join(map(quote, names[:8]))
    if not names:
        raise InputError(f"{path}: the file holds no table")
    if part is not None and part not in names:
        raise InputError(f"{path} has no table {quote(part)}; it has {listed}")
    if part is None and len(names) > 1:
        warn(f"{path} has the tables {listed}, and the first is used; name another as {path}#{names[1]}")
    return names[0] if part is None else part


def _read_archive(path: str, part: str | None) -> Text:
    with _damage(path), zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise InputError(f"{path}: larger than the limit of {MAX_BYTES // 2**20} MiB, unpacked")
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            return _read_workbook(path, part)
        if not all(name.endswith(".npy") for name in names):
            raise InputError(
                f"{path}: this is a ZIP archive, but no .xlsx or .npz; unpack it or save it as .csv"
            )

        def array(name: str) -> Any:
            with archive.open(f"{name}.npy") as file:
                return _read_array(path, file)

        keys = [name.removesuffix(".npy") for name in names]
        if not {"format", "shape", "data"} <= set(keys):
            return Text(path, "\n", array=array(_chosen(path, keys, part)))
        from scipy.sparse import load_npz

        for key in keys:
            array(key)  # For its limit.
        matrix = load_npz(path)
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return Text(path, "\n", array=matrix)


def _read_array(path: str, file: Any) -> Any:
    numpy = np.lib.format
    read_header = (
        numpy.read_array_header_1_0 if numpy.read_magic(file) == (1, 0) else numpy.read_array_header_2_0
    )
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError(f"{path}: the array holds Python objects; save it with numbers only")
    if math.prod(shape) > MAX_NUMBERS or math.prod(shape) * dtype.itemsize > 2 * MAX_BYTES:
        raise InputError(f"{path}: more than the limit of {MAX_NUMBERS:,} numbers")
    file.seek(0)
    return numpy.read_array(file, allow_pickle=False)


def _read_workbook(path: str, part: str | None) -> Text:
    from openpyxl import load_workbook

    with open(path, "rb") as file, open(path, "rb") as again:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and extensions.
            book, formulas = load_workbook(file, True, data_only=True), load_workbook(again, True)
        for sheet in (*book.worksheets, *formulas.worksheets):
            sheet.reset_dimensions()  # Some programs state them wrongly.
        filled = (
            sheet
            for sheet in book.worksheets
            if any(cell is not None for row in sheet.values for cell in row)
        )
        name = _chosen(
            path,
            [sheet.title for sheet in sorted(filled, key=lambda sheet: sheet.sheet_state != "visible")],
            part,
        )
        out = io.StringIO()
        writer = csv.writer(out, lineterminator="\n")
        for line, (row, written) in enumerate(zip(book[name].values, formulas[name].values, strict=True), 1):
            for value, formula in zip(row, written, strict=True):
                if value is None and formula is not None and '""' not in str(formula):
                    cause = (
                        f"the formula {quote(formula)} has no saved value; open the file in Excel and save it"
                    )
                    raise InputError(f"{path}, line {line}: {cause}")
            writer.writerow(
                "" if value is None else " ".join(str(value).replace("\0", "").split()) for value in row
            )
            if out.tell() > MAX_BYTES:
                raise InputError(f"{path}: larger than the limit of {MAX_BYTES // 2**20} MiB, unpacked")
    # The first line names the delimiter, and is not counted.
    return Text(path, "sep=,\n" + out.getvalue(), offset=-1)


def _read_json(text: Text, part: str | None) -> Text:
    try:
        found = json.loads(text.content)
    except (ValueError, RecursionError) as error:
        raise text.error(
            getattr(error, "lineno", 1), f"not valid JSON: {getattr(error, 'msg', 'too large')}"
        ) from None
    if isinstance(found, dict):
        if found.get("code", "Ok") != "Ok":
            raise text.error(1, f"OSRM gave no table, but {quote(found.get('message', found['code']))}")
        if not (tables := [key for key in ("durations", "distances") if key in found]):
            raise text.error(1, "expected an OSRM table, with durations or distances")
        ends = [found.get(key) for key in ("sources", "destinations")]
        if all(isinstance(each, list) for each in ends) and _locations(ends[0]) != _locations(ends[1]):
            raise text.error(1, "the sources differ from the destinations; ask OSRM for the whole table")
        found = found[_chosen(text.path, tables, part)]
    return Text(text.path, "\n", array=found if isinstance(found, list) else [found])


def _locations(waypoints: Any) -> list[object]:
    return [each.get("location") if isinstance(each, dict) else each for each in waypoints]
