"""A QAP's tables as a user gives them, checked and put in one order."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from problems.errors import InputError, quote
from problems.problem import Array
from problems.qap.sparse import PointDistances, compacted, is_sparse
from problems.tables.arrays import as_matrix, as_points, is_frame
from problems.tables.matrix import MAX_DENSE_ROWS, MAX_SPARSE_ROWS, Matrix, label
from problems.tables.names import index_of
from problems.tables.points import Points, coordinate_columns

MAX_SIZE = MAX_SPARSE_ROWS


class Tables(NamedTuple):
    a: Any
    b: Any
    linear: Any
    points: Any
    facilities: Any
    locations: Any


def as_tables(given: Tables, metric: str | None, weight: str, maximize: bool) -> Tables:
    """With arrays, and lists of names or None."""
    a, b, points = _square(given.a, "the matrix a", weight, True, True), given.b, given.points
    if is_frame(b) and points is None and _has_coordinates(b):
        b, points = None, b
    if points is not None and not isinstance(points, Points):
        points = as_points(points, None)
    if b is None and points is None:
        raise InputError("a QAP needs the distances b, or points")
    if metric is not None and b is not None:
        raise InputError("a metric applies to coordinates, and the distances are given as a matrix")
    if b is None:
        b = Matrix(_between(points, metric or "euclidean"), points.names, points.names)
    elif isinstance(b, PointDistances):
        b = Matrix(b)
    else:
        gaps_are_zeros = maximize or is_sparse(b)
        b = _distances(_square(b, "the matrix b", weight, maximize, gaps_are_zeros), gaps_are_zeros)
    if a.size > b.size:
        raise InputError(f"the matrices differ in size: {a.size} facilities, and {b.size} locations")
    facilities = _names(given.facilities, a, "facilities")
    locations = _names(given.locations, b, "locations")
    plan = None if points is None else _plan(points, locations, b.size)
    linear = None if given.linear is None else _linear(given.linear, facilities, locations, (a.size, b.size))
    both = _finite(a, "the matrix a"), _finite(b, "the matrix b")
    return Tables(
        *(compacted(*both) if b.size > MAX_DENSE_ROWS else both), linear, plan, facilities, locations
    )


def _has_coordinates(frame: Any) -> bool:
    header = list(map(label, frame.columns))
    return set(header) != set(map(label, frame.index)) and coordinate_columns(header, None) is not None


def _square(data: Any, what: str, weight: str, add_up: bool, sparse: bool) -> Matrix:
    matrix = (
        data
        if isinstance(data, Matrix)
        else as_matrix(data, what, square=True, weight=weight, add_up=add_up, sparse=sparse)
    )
    if not 1 <= matrix.size <= MAX_SIZE:
        raise InputError(f"{what} must be square with 1 to {MAX_SIZE:,} rows, not {matrix.values.shape}")
    return matrix


def _distances(matrix: Matrix, gaps_are_zeros: bool) -> Matrix:
    """In graph matching an absent edge is 0. In a layout, a distance of 0 would attract every facility."""
    if gaps_are_zeros or is_sparse(matrix.values) or not matrix.missing.any():
        return matrix
    matrix = matrix.mirrored()
    for index in np.flatnonzero(matrix.missing & ~np.eye(matrix.size, dtype=np.bool_)):
        raise InputError(
            f"in the distances, {matrix.cell(index)} is missing; give every pair, or maximize to match graphs"
        )
    return matrix


def _between(points: Points, metric: str) -> Any:
    values = np.asarray(points.values, np.float64)
    if metric not in ("euclidean", "manhattan") or (points.geographic and metric != "euclidean"):
        raise InputError(f"the metric is euclidean, or on a plane manhattan, not {quote(metric)}")
    if len(values) > MAX_SIZE:
        raise InputError(f"a QAP may have up to {MAX_SIZE:,} locations, not {len(values)}")
    between = PointDistances(values, "haversine" if points.geographic else metric)
    return between if len(values) > MAX_DENSE_ROWS else between.toarray()


def _names(given: Any, matrix: Matrix, what: str) -> list[str] | None:
    names = matrix.names if given is None else list(map(label, given))
    if names is not None and not len(set(names)) == len(names) == matrix.size:
        twice = next((f", and {quote(name)} occurs twice" for name in names if names.count(name) > 1), "")
        raise InputError(f"each of the {matrix.size} {what} needs a name of its own{twice}")
    return names


def _plan(points: Points, locations: list[str] | None, count: int) -> Array:
    """Where to draw each location, as x and y."""
    if len(points.values) != count or points.values.shape[1] not in (2, 3):
        raise InputError(f"there must be two or three coordinates for each of the {count} locations")
    values = Matrix(points.values, points.names).arranged(locations, None, "the points").values
    return np.array(values[:, ::-1] if points.geographic else values, np.float64)


def _linear(
    data: Any, facilities: list[str] | None, locations: list[str] | None, shape: tuple[int, int]
) -> Array:
    matrix = data if isinstance(data, Matrix) else as_matrix(data, "the linear term")
    if matrix.values.shape != shape:
        raise InputError(
            f"the linear term needs {shape[0]} rows, one for each facility, and {shape[1]} columns"
        )
    matrix = replace(matrix, gaps_are_meant=False).arranged(facilities, locations, "the linear term")
    for index in np.flatnonzero(matrix.missing):
        raise InputError(
            f"in the linear term, {matrix.cell(index)} is missing; write 0, or forbid the placement"
        )
    return _finite(matrix, "the linear term")


def _finite(matrix: Matrix, what: str) -> Any:
    if isinstance(values := matrix.values, PointDistances):
        return values
    if is_sparse(values):
        arcs = values.tocoo()
        for at in np.flatnonzero(~np.isfinite(arcs.data)):
            cell = matrix.cell(int(arcs.row[at]) * matrix.size + int(arcs.col[at]))
            raise InputError(f"{what} holds {arcs.data[at]}: {cell} must be a number")
    else:
        values = matrix.filled(0)
        for index in np.flatnonzero(~np.isfinite(values)):
            raise InputError(f"{what} holds infinity: {matrix.cell(index)} must be a number")
    if values.dtype.kind == "u" and values.max() >= 2**63:
        raise InputError(f"{what} holds {values.max()}, too much for 64 bits")
    return values


def placements(given: Any, tables: Tables) -> Array:
    """int64[k, 2]: a facility and a location in each row. A dict may give a list of locations."""
    if isinstance(given, Mapping):
        given = [
            (key, each)
            for key, value in given.items()
            for each in (value if isinstance(value, list | set) else [value])
        ]
    sides = (
        ("facility", tables.a.shape[0], tables.facilities),
        ("location", tables.b.shape[0], tables.locations),
    )
    pairs = []
    for pair in given:
        if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise InputError(f"expected a facility and a location, not {quote(pair)}")
        pairs.append([_position(item, *side) for item, side in zip(pair, sides, strict=True)])
    return np.unique(np.array(pairs, np.int64).reshape(-1, 2), axis=0)


def _position(item: Any, what: str, size: int, names: list[str] | None) -> int:
    position = index_of(item, size, names, 0, what)
    if names and not isinstance(item, str) and str(item) in names and names[position] != str(item):
        raise InputError(f"{item} is the position of one {what} and the name of another; give names as text")
    return position
