"""Rows and numbers of a CSV, with whichever delimiter and decimal mark it has."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice

from problems.errors import quote
from problems.reading.text import Text

MAX_ROW_LENGTH = 2**20
_HEAD_ROWS = 30

_NUMBER = re.compile(r"[+\-\u2212]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPS = re.compile(r"[+-]?[0-9]{1,3}([.,'\s][0-9]{3})+([.,][0-9]+)?")
_NUMPY_HEADER = re.compile(r"(?i)[# ]++(?:(?:id|name|[xyz]|lat\w*+|lon\w*+|lng)\s++){2,}+")
_INFINITE = frozenset(("inf", "+inf", "infinity", "\u221e"))
_MARK_NAMES = {".": "point", ",": "comma"}

Row = tuple[int, list[str]]


def is_number(cell: str) -> bool:
    """Whether a cell is meant as a number, even one that `Sheet.number` will refuse."""
    return bool(_NUMBER.fullmatch(cell) or _GROUPS.fullmatch(cell)) or cell.lower() in _INFINITE


def _is_comment(cells: list[str]) -> bool:
    """A name may begin with `#` too, and so may a header."""
    return len(cells) == 1 and cells[0].startswith("#")


class Sheet:
    def __init__(self, text: Text) -> None:
        if declared := re.match(r'(?i)\s*"?sep=([,;\t|])"?[^\S\n]*\n', text.head):  # Excel's own line.
            text = text.part(declared.end())
        self.text = text
        self.delimiter = declared.group(1) if declared else _delimiter(text)
        self.whole = True
        """Whether every number so far was written as a whole one."""
        self._marked: dict[str, tuple[int, str]] = {}
        self._surely_decimal = self._has_plain = False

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
                    yield line, cells
                line = self.text.offset + reader.line_num + 1
        except csv.Error as error:
            raise self.text.error(
                line, f"a quotation mark is not closed, or a cell is too long: {error}"
            ) from None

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

    def number(self, line: int, cell: str, what: str) -> float:
        if cell.isdigit() and cell.isascii() and len(cell) < 16:
            self._has_plain = self._has_plain or cell != "0"
            return float(cell)
        if cell.lower() in _INFINITE:
            self.whole = False
            return math.inf
        if not _NUMBER.fullmatch(cell):
            advice = "; save it without thousands separators" if _GROUPS.fullmatch(cell) else ""
            raise self.text.error(
                line, f"expected {what}, found {quote(cell) if cell else 'nothing'}{advice}"
            )
        if mark := "." if "." in cell else "," if "," in cell else "":
            self._marked.setdefault(mark, (line, cell))
            self._surely_decimal = self._surely_decimal or not _GROUPED.fullmatch(cell)
        value = self.text.number(line, cell.replace(",", ".").replace("\u2212", "-"))
        if isinstance(value, float):
            self.whole = False
        elif abs(value) > 2**53:
            raise self.text.error(line, f"{quote(cell)} is too large to be held exactly")
        return float(value)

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
                raise sheet.text.error(line, f"more than the limit of {most_rows:,} cities")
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

    def score(delimiter: str) -> tuple[int, int]:
        rows = [
            [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
            for line in (line.replace("\t", " ") if delimiter == " " else line for line in lines)
        ]
        numbers = [sum(map(is_number, row)) for row in rows if len(row) > 1]
        return sum(count > 1 for count in numbers), sum(count > 0 for count in numbers)

    return max(";\t|, ", key=score)
