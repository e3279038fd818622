"""What a table's file holds: a matrix, in any of its shapes, or points."""

from dataclasses import replace

import numpy as np

from problems.errors import InputError, quote
from problems.reading.text import Text
from problems.tables.arrays import as_matrix
from problems.tables.grid import labelled_grid, numbered_grid, read_grid, read_rectangle, square_grid
from problems.tables.matrix import Matrix
from problems.tables.pairs import from_triples, long_columns, read_long
from problems.tables.points import Points, may_be_degrees, named_columns, read_points, unnamed_columns
from problems.tables.sheet import Sheet, Survey

KINDS = ("xy", "latlon", "matrix", "long")
SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".npy", ".npz", ".json")
_MOST_ROWS = 1_000_000


def read_table(
    text: Text, table: str | None, what: str, with_diagonal: bool = False, sparse: bool = False
) -> tuple[Matrix | Points, str]:
    """The table, and the delimiter and decimal mark for an answer. `table` is one of KINDS, or None."""
    if table not in (None, *KINDS):
        raise InputError(f"a table is xy, latlon, matrix or long, not {quote(table)}")
    if text.array is not None:
        with text.blame(1):
            return _from_array(text, table, sparse), ",."
    sheet = Sheet(text)
    found = _from_sheet(sheet, table, what, with_diagonal, sparse)
    sheet.check_marks()
    sheet.note_encoding(found.names or ())
    return found, sheet.marks


def read_shaped(text: Text, shape: tuple[int, int], what: str) -> Matrix:
    """A table that need not be square."""
    if text.array is not None:
        return as_matrix(text.array, text.path)
    sheet = Sheet(text)
    found = read_rectangle(sheet, shape, what)
    sheet.check_marks()
    return found


def _from_sheet(
    sheet: Sheet, table: str | None, what: str, with_diagonal: bool, sparse: bool
) -> Matrix | Points:
    may_be_matrix = table in (None, "matrix")
    if table not in ("xy", "latlon") and (pairs := long_columns(sheet, table)):
        return read_long(sheet, pairs, what, sparse)
    survey = Survey(sheet, _MOST_ROWS)
    if survey.preamble == len(survey.head) > 2:
        cause = "found no rows of coordinates or numbers; for a list of edges, give --graph"
        raise sheet.text.error(sheet.text.first_line, cause)
    if may_be_matrix and (grid := labelled_grid(sheet, survey)):
        return read_grid(sheet, grid, what, with_diagonal)
    if table != "matrix" and (columns := named_columns(sheet, survey, table)):
        points = read_points(sheet, columns)
        y_first = columns.coordinates[1] < columns.coordinates[0]
        if table is None and not points.geographic and may_be_degrees(points.values, y_first):
            sheet.text.warn(
                sheet.text.first_line, "x and y are read on a plane; for degrees, give --table latlon"
            )
        return points
    if survey.preamble == len(survey.head):
        raise sheet.text.error(sheet.text.first_line, "found no rows of coordinates or numbers")
    if may_be_matrix and (
        grid := numbered_grid(sheet, survey, bool(table)) or square_grid(sheet, survey, table)
    ):
        return read_grid(sheet, grid, what, with_diagonal)
    return read_points(sheet, unnamed_columns(sheet, survey, table))


def _from_array(text: Text, table: str | None, sparse: bool) -> Matrix | Points:
    values = text.array
    if isinstance(values, np.ndarray) and values.ndim == 2:
        rows, width = values.shape
        if table == "long" and width == 3:
            return from_triples(values.tolist(), sparse)
        if table is None and rows == width < 4 and rows > 1 and np.diagonal(values).any():
            raise InputError("this may be points or distances; give --table xy, latlon or matrix")
        if table in ("xy", "latlon") or (table is None and rows != width and width in (2, 3)):
            return Points(as_matrix(values, "the points").values, table == "latlon", None)
        if values.dtype.kind == "f":
            return replace(
                as_matrix(np.ma.masked_where(np.isnan(values), values), "the array", square=True),
                gaps_are_meant=False,
            )
    return as_matrix(values, "the array", square=True, sparse=sparse)
