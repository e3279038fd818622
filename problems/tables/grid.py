"""A square of numbers in a sheet: where it lies, and which of its rows and columns are labels."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from problems.errors import quote
from problems.tables.matrix import Matrix, column_order, counts, label
from problems.tables.points import TOTALS
from problems.tables.sheet import MISSING, Sheet, Survey, is_number

MAX_ROWS = 5000

_NOTHING = MISSING | {"x"}
"""What may stand on a diagonal."""


class Grid(NamedTuple):
    header: int
    """How many rows come before the first row of numbers."""
    columns: list[int]
    """For each row, the cell in which the others have their number for it."""
    names: list[str] | None


def _diagonal(survey: Survey, header: int, shift: int) -> list[str]:
    """Its first cells, of the square that begins after `header` rows and `shift` columns."""
    rows = (cells for _, cells in survey.head[header:])
    return [
        cells[place + shift].lower() if place + shift < len(cells) else "" for place, cells in enumerate(rows)
    ]


def _is_void(diagonal: list[str]) -> bool:
    return all(cell in _NOTHING or "inf" in cell or not cell.split()[0].strip("0.,e+") for cell in diagonal)


def _are_ids(cells: list[str]) -> bool:
    return all(label(cell).isdecimal() for cell in cells) and len(set(cells)) == len(cells)


def labelled_grid(sheet: Sheet, survey: Survey) -> Grid | None:
    """The matrix, if a row lists the names of the first column below it."""
    for index, (line, cells) in enumerate(survey.head):
        beside = list(map(label, survey.first_cells[index + 1 :]))
        worded, width = not all(map(is_number, beside)), max(survey.widths[index + 1 :], default=0)
        # R writes no corner.
        cornerless = len(cells) == len(beside) and (worded or width > len(cells))
        above = list(map(label, cells if cornerless else cells[1:]))
        named = (
            set(beside) <= set(above)
            and width <= len(above) + 1
            and (worded or len(set(above)) == len(above))
        )
        if beside and named and (cornerless or worded or not _is_bare(sheet, survey, index)):
            with sheet.text.blame(line):
                order = column_order(beside, above) or []
            if unused := [
                quote(name) for place, name in enumerate(above) if name and place not in set(order)
            ]:
                sheet.text.warn(line, f"these columns are not used: {', '.join(unused[:8])}")
            if beside[-1].lower().rstrip(":") in TOTALS and len(beside) > 2:
                sheet.text.warn(line, f"the row and the column {quote(beside.pop())} are not used")
            return Grid(index + 1, [1 + place for place in order[: len(beside)]], beside)
        if sum(map(is_number, cells)) > 1:
            break
    return None


def _is_bare(sheet: Sheet, survey: Survey, index: int) -> bool:
    """Whether numbers that could be labels are data: a symmetric matrix's first row is its first column."""
    line, (corner, *above) = survey.head[index]
    if is_number(corner):
        if len(above) > 3 and counts(list(map(label, above))):
            sheet.text.warn(
                line, "the first row and column are read as data; if they are labels, empty the corner"
            )
        return True
    if corner.lower() not in _NOTHING or set(_diagonal(survey, index + 1, 1)) != {corner.lower()}:
        return False
    body = [
        cell for _, cells in survey.head[index + 1 :] for cell in cells[1:] if cell.lower() not in _NOTHING
    ]
    if not _are_ids(above) or above[0] == "0" or (above[0].isdecimal() and not any(map(str.isdecimal, body))):
        return not _are_ids(above)
    if above == sorted(above, key=float):
        sheet.text.warn(
            line, "the first row and column are read as data; if they are labels, fill in the corner"
        )
    return True


def numbered_grid(sheet: Sheet, survey: Survey, is_matrix: bool) -> Grid | None:
    """The matrix, if its rows or its columns are labelled by numbers, as pandas and R do by default."""
    start = survey.preamble
    first, beside = survey.head[start][1], survey.first_cells[start:]
    size, width = len(beside), max(survey.widths[start:])

    def fits(header: int, shift: int, labels: list[str]) -> bool:
        diagonal = _diagonal(survey, header, shift)
        constant = len(diagonal) > 3 and len(set(diagonal)) == 1
        return _are_ids(labels) and (_is_void(diagonal) or ((is_matrix or constant) and counts(labels)))

    least = 2 if is_matrix else 3
    if size > least and len(first) == width == size - 1 and fits(start + 1, 0, first):
        return Grid(start + 1, list(range(width)), first)
    if size >= least and width == size + 1 and fits(start, 1, beside):
        above = survey.head[start - 1][1] if start else []
        return Grid(start, list(range(1, width)), above[-size:] if len(above) >= size else beside)
    labelled = size > 2 and all(beside[1:]) and not is_number(first[0]) and _are_ids(first[1:])
    if labelled and len(first) == width == size:
        diagonal = _diagonal(survey, start + 1, 1)
        if first[0].lower() in _NOTHING and set(diagonal) == {first[0].lower()} and is_number(beside[1]):
            return None
        if (first[0].lower() in _NOTHING or counts(first[1:])) and (_is_void(diagonal) or is_matrix):
            with sheet.text.blame(survey.head[start][0]):
                column_order(beside[1:], first[1:])
            return Grid(start + 1, list(range(1, size)), beside[1:])
    return None


def square_grid(sheet: Sheet, survey: Survey, table: str | None) -> Grid | None:
    """The matrix, if the numbers form a square that cannot well be points."""
    start = survey.preamble
    beside = survey.first_cells[start:]
    named = not any(is_number(cell) or cell.lower() in _NOTHING for cell in beside)
    size, line, diagonal = len(beside), survey.head[start][0], _diagonal(survey, start, named)
    width, zero = max(survey.widths[start:]) - named, _is_void(diagonal)
    if width != size and not (width == size - 1 and set(diagonal) == {""}):
        if table == "matrix" or (width > 3 and zero and size > 3):
            odd = next((at for at, each in enumerate(survey.widths[start:]) if each - named > size), None)
            line = survey.head[start + odd][0] if odd is not None and start + odd < len(survey.head) else line
            raise sheet.text.error(
                line, f"a matrix is square, and this has {size} rows of up to {width} cells"
            )
        return None
    if table is None:
        counting = beside in (["0", "1", "2"], ["1", "2", "3"])
        if not zero and (size == 2 or (size == 3 and counting)):
            return None
        rows = [[*cells, "", "", ""][named:] for _, cells in survey.head[start:]]
        mirrored = size == 3 and all(rows[i][j] == rows[j][i] for i in range(3) for j in range(i))
        if size == 2 or not (zero or (size > 3 and len(set(diagonal)) == 1)) or (counting and not mirrored):
            raise sheet.text.error(line, "this may be points or distances; give --table xy, latlon or matrix")
    above = survey.head[start - 1][1] if start else []
    if not (headed := len(above) >= size > 1):
        survey.note_preamble(sheet, size)
    with sheet.text.blame(survey.head[max(start - 1, 0)][0]):
        order = column_order(beside, above[-size:]) if named and headed else None
    names = beside if named else above[-size:] if headed else None
    return Grid(start, [named + place for place in order or range(size)], names)


def read_grid(sheet: Sheet, grid: Grid, what: str, with_diagonal: bool) -> Matrix:
    size = len(grid.columns)
    if size > MAX_ROWS:
        raise sheet.text.error(sheet.text.first_line, f"{size:,} rows pass a matrix's limit of {MAX_ROWS:,}")
    values, width = np.empty((size, size)), max(grid.columns) + 1
    for row, (line, cells) in enumerate(islice(sheet.rows(), grid.header, grid.header + size)):
        cells += [""] * (width - len(cells))
        if not with_diagonal or cells[grid.columns[row]].lower() in _NOTHING:
            cells[grid.columns[row]] = "0"
        values[row] = [
            np.nan if cells[column].lower() in MISSING else sheet.number(line, column, cells[column], what)
            for column in grid.columns
        ]
    return Matrix(values, grid.names, grid.names, sheet.whole)


def read_rectangle(sheet: Sheet, shape: tuple[int, int], what: str) -> Matrix:
    """Numbers of a known shape. One more row or column holds labels."""
    rows = list(islice(sheet.rows(), shape[0] + 2))
    width = max((len(cells) for _, cells in rows), default=0)
    header, shift = len(rows) - shape[0], width - shape[1]
    if not {header, shift} <= {0, 1}:
        cause = f"expected {shape[0]} rows of {shape[1]} numbers, with or without labels"
        raise sheet.text.error(sheet.text.first_line, cause)
    values = [
        [sheet.number(line, column, [*cells, *[""] * width][column], what) for column in range(shift, width)]
        for line, cells in rows[header:]
    ]
    beside = [label(cells[0]) for _, cells in rows[header:]] if shift else None
    above = list(map(label, rows[0][1][-shape[1] :])) if header else None
    return Matrix(np.array(values), beside, above, sheet.whole)
