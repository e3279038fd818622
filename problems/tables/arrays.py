"""Tables as Python holds them: lists, arrays, masked and sparse ones, dicts, DataFrames and graphs.

pandas, SciPy's sparse matrices and networkx are recognised by what they offer, and never imported.
"""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from problems.errors import InputError, quote, warn
from problems.problem import Array
from problems.tables.grid import MAX_ROWS
from problems.tables.matrix import (
    MAX_DENSE_ROWS,
    MAX_SPARSE_ROWS,
    Matrix,
    column_order,
    counts,
    label,
    square_of,
)
from problems.tables.pairs import from_triples, named_pairs
from problems.tables.points import Points, coordinate_columns, matching, may_be_degrees, name_column


def is_frame(data: object) -> bool:
    return hasattr(data, "columns") and hasattr(data, "iloc")


def is_graph(data: object) -> bool:
    return hasattr(data, "is_multigraph") and hasattr(data, "edges")


def as_matrix(
    data: Any,
    what: str,
    square: bool = False,
    weight: str = "weight",
    add_up: bool = False,
    sparse: bool = False,
) -> Matrix:
    """`weight` is the attribute of a graph's edges. Parallel edges are added up, or else the least counts."""
    if is_frame(data):
        matrix = _from_frame(data, what, square, sparse)
    elif is_graph(data):
        matrix = _from_graph(data, weight, add_up, sparse)
    elif hasattr(data, "tocoo"):
        matrix = _from_sparse(data, what, sparse)
    elif hasattr(data, "items"):  # A dict, or a stacked Series.
        matrix = _from_mapping(dict(data.items()), what, sparse)
    else:
        matrix = _from_cells(data, what)
    if square and matrix.values.shape[0] != matrix.values.shape[1]:
        raise InputError(f"{what} must be square, not {matrix.values.shape[0]} x {matrix.values.shape[1]}")
    return matrix


def _from_cells(data: Any, what: str, labels: Matrix | None = None) -> Matrix:
    """`labels` name the cell in an error."""
    try:
        cells = np.asarray(data)
    except ValueError:
        raise InputError(f"the rows of {what} differ in length") from None
    if cells.ndim != 2:
        raise InputError(f"{what} must be a two-dimensional array of numbers")
    missing = np.ma.getmaskarray(data) if np.ma.isMaskedArray(data) else np.zeros(cells.shape, np.bool_)
    matrix = replace(labels, values=cells) if labels else Matrix(cells)
    if cells.dtype.kind not in "biuf":
        cells = np.array(data, object)
        missing = missing | np.equal(cells, None)  # type: ignore[call-overload]
        cells[missing] = 0
        for index, cell in enumerate(cells.flat):
            if not isinstance(cell, Real | Decimal | np.bool_):
                raise InputError(f"{what} must hold numbers, and {matrix.cell(index)} is {quote(cell)}")
        try:
            cells = cells.astype(
                np.int64 if all(isinstance(cell, Integral) for cell in cells.flat) else float
            )
        except OverflowError:
            raise InputError(f"{what} must hold numbers that fit in 64 bits") from None
    if cells.dtype.kind == "f" and len(cells) == cells.shape[1]:
        missing = missing | np.diag(np.isnan(np.diagonal(cells)))
    if cells.dtype.kind == "f" and (unknown := np.isnan(cells) & ~missing).any():
        raise InputError(
            f"in {what}, {matrix.cell(unknown.argmax())} is NaN; write None or mask it if it is missing"
        )
    cells = cells.astype(np.int64) if cells.dtype.kind == "b" else cells
    values = np.where(missing, np.nan, cells) if missing.any() else cells
    return replace(matrix, values=values, whole=cells.dtype.kind != "f", gaps_are_meant=True)


def _frame_cells(frame: Any, what: str, rows: list[str] | None, columns: list[str] | None) -> Matrix:
    missing, cells = frame.isna().to_numpy(), frame.to_numpy()
    matrix = _from_cells(np.ma.masked_array(cells, missing), what, Matrix(cells, rows, columns))
    return replace(matrix, gaps_are_meant=False)


def _own_labels(index: Any) -> list[str] | None:
    """None for the 0, 1, 2 that pandas gives by itself."""
    labels = list(map(label, index))
    return None if counts(labels) and labels[:1] != ["1"] else labels


def _from_frame(frame: Any, what: str, square: bool, sparse: bool) -> Matrix:
    header = list(map(label, frame.columns))
    if (pairs := named_pairs(header)) and len(pairs[1]) == 1 and set(header) != set(map(label, frame.index)):
        values = _frame_cells(frame.iloc[:, pairs[1]], what, None, None).values[:, 0]
        return from_triples(zip(*(frame.iloc[:, end] for end in pairs[0]), values, strict=True), sparse)
    rows = _own_labels(frame.index)
    if rows is None and len(header) > 1:
        first = list(map(label, frame.iloc[:, 0]))
        worded = all(isinstance(cell, str) for cell in frame.iloc[:, 0])
        if worded or (square and len(header) == len(frame) + 1 and set(first) == set(header[1:])):
            frame, header, rows = frame.iloc[:, 1:], header[1:], first
    if not square:
        return _frame_cells(frame, what, rows, _own_labels(header))
    beside = rows or list(map(label, frame.index))
    if order := column_order(beside, header) if rows or set(beside) == set(header) else None:
        if unused := [quote(name) for place, name in enumerate(header) if place not in set(order)]:
            warn(f"these columns of {what} are not used: {', '.join(unused[:8])}")
        return _frame_cells(frame.iloc[:, order], what, rows, rows)
    names = rows or _own_labels(header)
    return _frame_cells(frame, what, names, names if len(header) == len(frame) else header)


def _from_graph(graph: Any, weight: str, add_up: bool, sparse: bool) -> Matrix:
    _check_size(len(graph), "a graph", sparse)
    places, edges = {node: place for place, node in enumerate(graph)}, list(graph.edges(data=True))
    weighted = any(isinstance(value, Real) for *_, attributes in edges for value in attributes.values())
    cells: dict[tuple[int, int], float] = {}
    for start, goal, attributes in edges:
        value = attributes.get(weight, None if weighted else 1)
        if not isinstance(value, Real):
            has = ", ".join(map(quote, attributes)) or "no attribute"
            edge = f"the edge from {quote(start)} to {quote(goal)}"
            raise InputError(f"{edge} has no number as its {quote(weight)}, but {has}; name one with weight=")
        one, other = places[start], places[goal]
        for cell in {(one, other), (one, other) if graph.is_directed() else (other, one)}:
            both = [cells.get(cell, np.nan), float(value)]
            cells[cell] = both[1] if cell not in cells else np.nansum(both) if add_up else np.nanmin(both)
    numbers = np.array(list(cells.values()), float)
    values = square_of(len(places), np.array(list(cells), np.int64).reshape(-1, 2), numbers, sparse)
    whole, names = bool((np.nan_to_num(numbers, posinf=0) % 1 == 0).all()), _own_labels(places)
    return Matrix(values, names, names, whole, gaps_are_meant=True, directed=graph.is_directed())


def _from_sparse(data: Any, what: str, sparse: bool) -> Matrix:
    _check_size(max(data.shape), what, sparse)
    entries = data.tocoo(copy=True)
    entries.sum_duplicates()
    if entries.ndim != 2:
        raise InputError(f"{what} must have two dimensions")
    if sparse and entries.shape[0] > MAX_DENSE_ROWS and entries.dtype.kind in "biuf":
        from scipy.sparse import csr_array

        return Matrix(csr_array(entries), whole=entries.dtype.kind != "f", gaps_are_meant=True)
    cells = np.ma.masked_all(entries.shape, entries.dtype)
    cells[entries.row, entries.col] = entries.data
    return _from_cells(cells, what)


def _from_mapping(data: Mapping[Any, Any], what: str, sparse: bool) -> Matrix:
    """{(start, goal): value}, or {start: {goal: value}}."""
    if all(isinstance(row, Mapping) for row in data.values()):
        data = {(start, goal): value for start, row in data.items() for goal, value in row.items()}
    for key, value in data.items():
        if not (isinstance(key, tuple) and len(key) == 2 and isinstance(value, Real | None)):
            raise InputError(
                f"{what} as a dict must give a number for each pair, and has {quote({key: value})}"
            )
    return from_triples(((*key, np.nan if value is None else value) for key, value in data.items()), sparse)


def _check_size(rows: int, what: str, sparse: bool) -> None:
    if rows > (most := MAX_SPARSE_ROWS if sparse else MAX_ROWS):
        raise InputError(f"{what} may have up to {most:,} rows, not {rows:,}")


def as_points(data: Any, table: str | None) -> Points:
    """`table` is xy or latlon, if the user has said which."""
    names, on_earth = None, table == "latlon"
    if is_frame(data):
        return _points_of_frame(data, table)
    if isinstance(data, Mapping):
        names, data = list(map(label, data)), list(data.values())
    return Points(_complete(_from_cells(data, "the points")), on_earth, names)


def _points_of_frame(frame: Any, table: str | None) -> Points:
    header = list(map(label, frame.columns))
    worded = [place for place in range(len(header)) if len(frame) and isinstance(frame.iloc[0, place], str)]
    if found := coordinate_columns(header, table):
        columns, on_earth = found
    else:
        labels = {*worded, *matching(header, "id"), *matching(header, "name")}
        columns, on_earth = [place for place in range(len(header)) if place not in labels], table == "latlon"
        if len(columns) > 3 or (len(columns) == 3 and counts(list(map(label, frame.iloc[:, columns[0]])))):
            raise InputError("cannot tell which columns are coordinates; call them x and y, or lat and lon")
    name, unused = name_column(header, worded, columns)
    if unused:
        warn(f"these columns of the points are not used: {unused}")
    names = _own_labels(frame.index) if name is None else list(map(label, frame.iloc[:, name]))
    values = _complete(
        _frame_cells(frame.iloc[:, columns], "the points", names, [header[at] for at in columns])
    )
    if found and table is None and not on_earth and may_be_degrees(values, columns[1] < columns[0]):
        warn('x and y are read on a plane; for degrees, give metric="haversine"')
    return Points(values, on_earth, names)


def _complete(matrix: Matrix) -> Array:
    if matrix.missing.any():
        raise InputError(f"coordinates must be finite, and {matrix.cell(matrix.missing.argmax())} is missing")
    return matrix.values
