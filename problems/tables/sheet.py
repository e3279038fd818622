"""Rows and numbers of a CSV, with whichever delimiter and decimal mark it has."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

from problems.errors import InputError, quote
from problems.reading.text import Text

MAX_ROW_LENGTH = 2**20
_HEAD_ROWS = 30

_NUMBER = re.compile(r"[+\-\u2212]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPS = re.compile(r"[+-]?[0-9]{1,3}([.,'\s][0-9]{3})+([.,][0-9]+)?")
_NUMPY_HEADER = re.compile(r"(?i)[# ]++(?>(?:id|name|[xyz]|lat\w*+|lon\w*+|lng)\s++){2,}+")
_INFINITE = frozenset(("inf", "+inf", "infinity", "\u221e"))
_WITH_UNIT = re.compile(
    r"(.*[0-9])\s?(km|m|cm|mm|mi|miles?|ft|yd|nm|h|hrs?|hours?|mins?|minutes?|s|sec|kg|t)\.?"
)
_ANGLE = re.compile(
    r"(?i)([NSEW])?\s*+(-)?([0-9.,]++)\s*+(?:[\u00b0\u00ba:]\s*+)?(?:([0-9.,]++)\s*+['\u2032\u2019:]?\s*+)?"
    r"(?:([0-9.,]++)\s*+(?:''|[\"\u2033\u201d])?\s*+)?([NSEW])?"
)
MISSING = frozenset(("", "-", "\u2013", "\u2014", "na", "n/a", "#n/a", "nan", "<na>", "null", "none"))
"""In lower case."""
_MARK_NAMES = {".": "point", ",": "comma"}

Row = tuple[int, list[str]]


def is_number(cell: str) -> bool:
    """Whether a cell is meant as a number, even one that `Sheet.number` will refuse."""
    if _NUMBER.fullmatch(cell) or _GROUPS.fullmatch(cell) or cell.lower() in _INFINITE:
        return True
    if with_unit := _WITH_UNIT.fullmatch(cell):
        return bool(_NUMBER.fullmatch(with_unit[1]) or _GROUPS.fullmatch(with_unit[1]))
    return ("\u00b0" in cell or "\u00ba" in cell) and bool(_ANGLE.fullmatch(cell))


def column_name(column: int) -> str:
    """As a spreadsheet has it: A for 0."""
    return (column_name(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _without_count(text: Text) -> Text:
    """Without a first line that only says how many follow."""
    first = re.match(r"\s*+([0-9]{1,9})[^\S\n]*\n", text.head)
    if first and int(first[1]) > 1 and int(first[1]) == sum(1 for _ in text.lines()) - 1:
        return text.part(first.end())
    return text


def _is_comment(cells: list[str]) -> bool:
    """A name may begin with `#` too, and so may a header."""
    return len(cells) == 1 and cells[0].startswith("#")


class Sheet:
    def __init__(self, text: Text, delimiter: str | None = None) -> None:
        self._guessed = text.guessed
        if declared := re.match(r'(?i)\s*"?sep=([,;\t|])"?[^\S\n]*\n', text.head):  # Excel's own line.
            text = text.part(declared.end())
        self.text = text = _without_count(text)
        self.delimiter = declared.group(1) if declared else delimiter or _delimiter(text)
        self.whole = True
        """Whether every number so far was written as a whole one."""
        self._marked: dict[str, tuple[int, str]] = {}
        self._unit: tuple[str, str] | None = None
        """The unit of the first number that has one, and its cell."""
        self._surely_decimal = self._has_plain = False
        self._margin, self._indexed = 0, False
        self._margin = self._empty_columns()
        self._indexed = self._has_needless_index()

    @property
    def marks(self) -> str:
        """The delimiter and decimal mark for a file that the same spreadsheet will open."""
        point = "," if "," in self._marked or (self.delimiter == ";" and not self._marked) else "."
        return self.delimiter.replace(" ", "\t") + point

    def rows(self) -> Iterator[Row]:
        """The line and stripped cells of each row that has any, without empty cells at the end."""
        source: list[str] = []
        reader = csv.reader(self._lines(source), delimiter=self.delimiter, skipinitialspace=True)
        line = self.text.offset + 1
        try:
            for row in reader:
                if len(source) > 1 or (row and row[-1].endswith("\n")):
                    # A cell may hold a line end, but a stray quotation mark must not swallow rows.
                    next(csv.reader(source, reader.dialect, strict=True))
                source.clear()
                cells = [cell.strip() for cell in row]
                while cells and not cells[-1]:
                    cells.pop()
                if cells and not _is_comment(cells):
                    if any(cells[: self._margin]):
                        raise self.text.error(line, "the row begins to the left of the table")
                    yield line, cells[self._margin + self._indexed :] or [""]
                line = self.text.offset + reader.line_num + 1
        except csv.Error as error:
            raise self.text.error(
                line, f"a quotation mark is not closed, or a cell is too long: {error}"
            ) from None

    def _empty_columns(self) -> int:
        """Those to the left of a table. A triangle has none, since each of its rows begins further right."""
        with suppress(InputError):
            starts = [list(map(bool, cells)).index(True) for _, cells in islice(self.rows(), _HEAD_ROWS)]
            return min(starts) if starts and starts.count(min(starts)) > 1 else 0
        return 0

    def _has_needless_index(self) -> bool:
        """Whether the rows are numbered as pandas does it, beside a column of names."""
        with suppress(InputError):
            rows = [[*cells, ""] for _, cells in islice(self.rows(), _HEAD_ROWS)]
            numbered = [cells[0] for cells in rows] == ["", *map(str, range(len(rows) - 1))]
            worded = not any(is_number(cells[1]) or cells[1].lower() in MISSING | {"x"} for cells in rows[1:])
            return len(rows) > 2 and numbered and worded
        return False

    def _lines(self, source: list[str]) -> Iterator[str]:
        for found in re.finditer(r"[^\n]*\n", self.text.content):
            if found.end() - found.start() > MAX_ROW_LENGTH:
                cause = f"a row may have at most {MAX_ROW_LENGTH:,} characters"
                raise self.text.error(self.text.line_at(found.start()), cause)
            line = found.group()
            if self.delimiter == " ":
                line = line.replace("\t", " ")
                if line.lstrip().startswith("#"):
                    line = line.lstrip("# ") if _NUMPY_HEADER.fullmatch(line) else "\n"
            line = unicodedata.normalize("NFC", line)
            source.append(line)
            yield line

    def number(self, line: int, column: int, cell: str, what: str) -> float:
        if cell.isdigit() and cell.isascii() and len(cell) < 16:
            self._has_plain = self._has_plain or cell != "0"
            return float(cell)
        if cell.lower() in _INFINITE:
            self.whole = False
            return math.inf
        if not _NUMBER.fullmatch(cell):
            if is_number(cell) and (with_unit := _WITH_UNIT.fullmatch(cell)):
                self._note_unit(line, column, cell, with_unit[2])
                return self.number(line, column, with_unit[1], what)
            advice = "; save it without thousands separators" if _GROUPS.fullmatch(cell) else ""
            raise self.error(
                line, column, f"expected {what}, found {quote(cell) if cell else 'nothing'}{advice}"
            )
        if mark := "." if "." in cell else "," if "," in cell else "":
            self._marked.setdefault(mark, (line, cell))
            self._surely_decimal = self._surely_decimal or not _GROUPED.fullmatch(cell)
        value = self.text.number(line, cell.replace(",", ".").replace("\u2212", "-"))
        if isinstance(value, float):
            self.whole = False
        elif abs(value) > 2**53:
            raise self.error(line, column, f"{quote(cell)} is too large to be held exactly")
        return float(value)

    def angle(self, line: int, column: int, cell: str, what: str, sides: str) -> float:
        """Degrees, perhaps with minutes, seconds and one of the `sides`, of which the second is negative."""
        found = None if _NUMBER.fullmatch(cell) else _ANGLE.fullmatch(cell)
        if not found:
            return self.number(line, column, cell, what)
        side, parts = ((found[1] or "") + (found[6] or "")).upper(), list(filter(None, found.group(3, 4, 5)))
        values = [float(part.replace(",", ".")) if _NUMBER.fullmatch(part) else math.nan for part in parts]
        sound = all(value.is_integer() for value in values[:-1]) and all(value < 60 for value in values[1:])
        if not sound or math.isnan(values[-1]) or side not in ("", *sides) or (side and found[2]):
            raise self.error(line, column, f"expected {what}, found {quote(cell)}")
        degrees = sum(value / 60**place for place, value in enumerate(values))
        return -degrees if found[2] or side == sides[1] else degrees

    def error(self, line: int, column: int, cause: str) -> InputError:
        return self.text.error(line, f"{cause} (column {column_name(column + self._margin + self._indexed)})")

    def _note_unit(self, line: int, column: int, cell: str, unit: str) -> None:
        unit = unit if unit == "s" else unit.removesuffix("s")
        self._unit = self._unit or (unit, cell)
        if unit != self._unit[0]:
            raise self.error(
                line, column, f"{quote(cell)} and {quote(self._unit[1])} have different units; use one"
            )

    def note_encoding(self, names: Iterable[str]) -> None:
        if self._guessed and (odd := next((name for name in names if not name.isascii()), None)):
            self.text.warn(
                1, f"the file is not UTF-8, so names such as {quote(odd)} are read as Windows-1252"
            )

    def check_marks(self) -> None:
        """Refuse the numbers read so far if their points or commas may separate thousands."""
        if len(self._marked) == 2:
            (_, one), (line, other) = self._marked.values()
            cause = f"{quote(other)} and {quote(one)} have different decimal marks"
            raise self.text.error(line, f"{cause}; use one, and no thousands separators")
        for mark, (line, cell) in self._marked.items():
            usual = mark == ("," if self.delimiter == ";" else ".")
            if not usual and not self._surely_decimal and (self._has_plain or mark == ","):
                cause = f"the {_MARK_NAMES[mark]} in {quote(cell)} may mark decimals or thousands"
                raise self.text.error(line, f"{cause}; save it with more decimals, or with no separator")


class Survey:
    """A first pass over a sheet, which keeps only what tells its layout."""

    def __init__(self, sheet: Sheet, most_rows: int) -> None:
        self.head: list[Row] = []
        self.first_cells: list[str] = []
        self.widths: list[int] = []
        for line, cells in sheet.rows():
            if len(self.head) < _HEAD_ROWS:
                self.head.append((line, cells))
            self.first_cells.append(cells[0])
            self.widths.append(len(cells))
            if len(self.widths) > most_rows + _HEAD_ROWS:
                raise sheet.text.error(line, f"more than the limit of {most_rows:,} rows")
        self.width = max(self.widths, default=0)
        numeric = (index for index, (_, cells) in enumerate(self.head) if any(map(is_number, cells)))
        self.preamble = next(numeric, len(self.head))
        """How many rows come before the first with a number."""

    def note_preamble(self, sheet: Sheet, columns: int) -> None:
        """Without a header of known names, what is passed over might be a broken row: say so."""
        if self.preamble:
            line, cells = self.head[self.preamble - 1]
            if not cells[0].startswith("#") and (len(cells) < columns or columns <= 3):
                sheet.text.warn(line, f"{quote(sheet.delimiter.join(cells))} is taken for a heading")


def _delimiter(text: Text) -> str:
    """The one that splits most lines into numbers; a comma only after those that allow decimal commas."""
    lines = [line[:2000] for _, line in islice(text.lines(), 60)]

    def score(delimiter: str) -> tuple[int, int, int]:
        rows = [
            [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
            for line in (line.replace("\t", " ") if delimiter == " " else line for line in lines)
        ]
        numbers = [sum(map(is_number, row)) for row in rows if len(row) > 1]
        return sum(count > 1 for count in numbers), sum(count > 0 for count in numbers), len(numbers)

    best = max(";\t|, ", key=score)
    # A name or a unit may hold a space, and so make a second number of what is one cell.
    others = (each for each in ";\t|," if all(each in line for line in lines if not line.startswith("#")))
    if best == " " and (other := max(others, key=score, default=None)):
        return other if score(other)[1] >= score(best)[1] or 2 * score(best)[0] < len(lines) else best
    return best
