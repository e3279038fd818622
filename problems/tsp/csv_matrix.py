"""A CSV of distances: a row and a column for each city, with or without names."""

from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from problems.errors import quote
from problems.problem import Array
from problems.tsp.instance import check_size
from problems.tsp.sheet import Sheet, Survey, is_number

_NOTHING = ("", "-", "\u2013", "\u2014", "x", "X")


class Grid(NamedTuple):
    header: int
    """How many rows come before the first row of distances."""
    size: int
    row_names: list[str] | None
    column_names: list[str] | None


def labelled_grid(survey: Survey) -> Grid | None:
    """The matrix, if a row lists the same names as the first column below it."""
    for index, (_, cells) in enumerate(survey.head):
        size = len(survey.first_cells) - index - 1
        if size and len(cells) - size in (0, 1) and survey.width <= size + 1:
            above, beside = cells[-size:], survey.first_cells[index + 1 :]
            # In a bare symmetric matrix, the first row repeats the first column too.
            bare = len(cells) > size and (is_number(cells[0]) or _blank_diagonal(survey, index, above))
            distinct = len(set(above)) == size or not any(map(is_number, above))
            if distinct and set(above) == set(beside) and not bare:
                return Grid(index + 1, size, beside, above)
        if sum(map(is_number, cells)) > 1:
            break
    return None


def _blank_diagonal(survey: Survey, index: int, above: list[str]) -> bool:
    """Whether what looks like numbers of cities is the first row of a matrix with an empty diagonal."""
    counting = any(above == [str(n + base) for n in range(len(above))] for base in (0, 1))
    corner, (_, second) = survey.head[index][1][0], survey.head[index + 1]
    return all(map(is_number, above)) and corner in _NOTHING and not (counting and [*second, ""][1] == "0")


def square_grid(sheet: Sheet, survey: Survey, table: str | None) -> Grid | None:
    """The matrix, if the numbers form a square that cannot well be points."""
    start = survey.preamble
    beside = survey.first_cells[start:]
    named = not any(is_number(cell) or cell in _NOTHING for cell in beside)
    size, line = len(beside), survey.head[start][0]
    rows = [[*cells, *[""] * len(survey.head)][named:] for _, cells in survey.head[start:]]
    diagonal = {row[index] for index, row in enumerate(rows)}
    zero = all(cell in _NOTHING or cell.strip("0.,eE+") == "" or "inf" in cell.lower() for cell in diagonal)
    width = max(survey.widths[start:]) - named
    if width != size and not (width == size - 1 and diagonal == {""}):
        if table == "matrix":
            raise sheet.text.error(line, f"a matrix is square, and this has {size} rows of {width} numbers")
        return None
    if table is None:
        counting = beside in (["0", "1", "2"], ["1", "2", "3"])
        if not zero and (size == 2 or (size == 3 and counting)):
            return None
        mirrored = size == 3 and all(rows[i][j] == rows[j][i] for i in range(3) for j in range(i))
        if size == 2 or not (zero or (size > 3 and len(diagonal) == 1)) or (counting and not mirrored):
            raise sheet.text.error(line, "this may be points or distances; give --table xy, latlon or matrix")
    above = survey.head[start - 1][1] if start else []
    if not (headed := len(above) >= size > 1):
        survey.note_preamble(sheet, size)
    return Grid(start, size, beside if named else None, above[-size:] if headed else None)


def _column_order(sheet: Sheet, line: int, grid: Grid) -> list[int]:
    """For each column, the city that it is about."""
    rows, columns = grid.row_names or [], grid.column_names or []
    if rows == columns or not set(rows) & set(columns):
        return list(range(grid.size))
    if odd := sorted(set(rows) ^ set(columns)):
        raise sheet.text.error(line, f"{quote(odd[0])} is not the name of both a row and a column")
    if len(set(rows)) < grid.size:
        raise sheet.text.error(line, "a name is repeated, and the rows and columns differ in their order")
    cities = {name: city for city, name in enumerate(rows)}
    return [cities[name] for name in columns]


def _mirror_triangle(sheet: Sheet, matrix: Array, lines: list[int]) -> None:
    blank, lower = np.isnan(matrix), np.tri(len(matrix), k=-1, dtype=np.bool_)
    if np.array_equal(blank, lower) or np.array_equal(blank, lower.T):
        matrix[blank] = matrix.T[blank]
    elif blank.any():
        row, column = divmod(int(blank.argmax()), len(matrix))
        cause = f"the distance to city {column + 1} is missing; write inf where there is no way"
        raise sheet.text.error(lines[row], cause)


def read_matrix(sheet: Sheet, survey: Survey, grid: Grid) -> dict[str, Any]:
    """Keywords for `Tsp`."""
    top = survey.head[max(grid.header - 1, 0)][0]
    with sheet.text.blame(top):
        check_size(grid.size, matrix=True)
    order = _column_order(sheet, top, grid)
    matrix, lines = np.empty((grid.size, grid.size)), []
    for city, (line, cells) in enumerate(islice(sheet.rows(), grid.header, None)):
        cells = cells[grid.row_names is not None :]
        cells += [""] * (grid.size - len(cells))
        cells[order.index(city)] = "0"
        matrix[city, order] = [sheet.number(line, cell, "a distance") if cell else np.nan for cell in cells]
        lines.append(line)
    _mirror_triangle(sheet, matrix, lines)
    distances = matrix.astype(np.int64) if sheet.whole else matrix
    return {"metric": "matrix", "matrix": distances, "names": grid.row_names or grid.column_names}
