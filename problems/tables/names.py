"""Finding an item by the name or the number that a user gives, and writing names for a spreadsheet."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from problems.errors import InputError, quote
from problems.reading.text import Text
from problems.tables.sheet import Sheet


def index_of(item: object, size: int, names: Sequence[str] | None, base: int, what: str) -> int:
    """The `what` with this name or, failing that, with this number counted from `base`."""
    if not isinstance(item, int | np.integer):
        wanted = unicodedata.normalize("NFC", str(item).strip())
        found = [index for index, name in enumerate(names or ()) if name == wanted] or [
            index for index, name in enumerate(names or ()) if name.casefold() == wanted.casefold()
        ]
        if len(found) > 1:
            raise InputError(f"{len(found)} are called {quote(item)}; give the number of one {what}")
        if found:
            return found[0]
        item = int(wanted) if isinstance(item, str) and re.fullmatch(r"[0-9]{1,18}", wanted) else item
    if isinstance(item, int | np.integer) and base <= item < size + base:
        return int(item) - base
    if names and str(item) in names:
        return names.index(str(item))
    by_name = "a name or " if names else ""
    raise InputError(f"no {what} {quote(item)}: give {by_name}a number from {base} to {size + base - 1}")


def one_line(text: str) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def as_cell(name: str) -> str:
    """The apostrophe keeps a spreadsheet from running a name as a formula."""
    return re.sub(r"^(?=[=+\-@])", "'", one_line(name))


def format_columns(columns: Mapping[str, Sequence[str]], delimiter: str) -> str:
    out = io.StringIO()
    # A spreadsheet that splits at another delimiter must not find a formula inside a name either.
    risky = any(re.search(r"[,;|] *[=+\-@]", cell) for cells in columns.values() for cell in cells)
    quoting: Any = csv.QUOTE_ALL if risky else csv.QUOTE_MINIMAL
    writer = csv.writer(out, delimiter=delimiter, lineterminator="\n", quoting=quoting)
    writer.writerows([list(columns), *zip(*columns.values(), strict=True)])
    # Without the mark, Excel reads UTF-8 as a code page.
    return out.getvalue() if out.getvalue().isascii() else "\ufeff" + out.getvalue()


def has_columns(text: Text, *wanted: str) -> bool:
    first = next(text.lines(), (1, ""))[1][:1000].lower()
    return set(wanted) <= {cell.strip(' "\ufeff') for cell in re.split(r"[,;\t|]", first)}


def read_columns(text: Text, *wanted: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's line and its cells in the `wanted` columns, which `has_columns` has found."""
    first = next(text.lines())[1]
    sheet = Sheet(text, max(",;\t|", key=first.count))
    header = [cell.lower().lstrip("\ufeff") for cell in next(sheet.rows())[1]]
    if not set(wanted) <= set(header):
        raise text.error(text.first_line, f"expected the columns {' and '.join(wanted)}")
    for line, cells in islice(sheet.rows(), 1, None):
        yield line, ["".join(cells[header.index(name) :][:1]) for name in wanted]


def places_by_cell(names: Sequence[str]) -> dict[str, int]:
    """By each name, and by the cell that `as_cell` makes of it."""
    return {as_cell(name): place for place, name in enumerate(names)} | {
        name: at for at, name in enumerate(names)
    }
