"""A table of numbers with its labels, wherever it came from."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, SupportsInt

import numpy as np

from problems.errors import InputError, quote, warn
from problems.problem import Array

MAX_DENSE_ROWS, MAX_SPARSE_ROWS = 2048, 10_000
"""Past the first, a reader that is told `sparse` keeps only the entries. The second is then its limit."""


@dataclass(frozen=True)
class Matrix:
    values: Any
    """An array with NaN where a cell is missing, or SciPy's `csr_array`."""
    rows: list[str] | None = None
    columns: list[str] | None = None
    whole: bool = False
    """Whether every number was given as a whole one."""
    gaps_are_meant: bool = False
    """As in a list of pairs or a graph, and unlike a blank cell."""
    directed: bool = False
    """Whether a pair that is given one way surely holds only that way."""

    @property
    def size(self) -> int:
        return self.values.shape[0]

    @property
    def names(self) -> list[str] | None:
        return self.rows or self.columns

    @property
    def missing(self) -> Array:
        return np.isnan(self.values) if self.values.dtype.kind == "f" else np.zeros(self.values.shape, bool)

    def cell(self, index: SupportsInt) -> str:
        """The cell at a flat index, in words."""
        row, column = divmod(int(index), self.values.shape[1])
        columns = self.columns or self.rows
        if self.names and columns and len(self.names) > row and len(columns) > column:
            return f"the cell from {quote(self.names[row])} to {quote(columns[column])}"
        return f"the cell [{row}, {column}], counted from 0,"

    def filled(self, value: float) -> Array:
        """The numbers, with `value` for each that is missing."""
        values = np.where(self.missing, value, self.values) if self.values.dtype.kind == "f" else self.values
        exact = self.whole and values.dtype.kind == "f" and bool((np.abs(values) <= 2**53).all())
        return values.astype(np.int64) if exact else values

    def mirrored(self) -> "Matrix":
        """If no pair is given both ways, each holds for both."""
        missing = self.missing
        if self.directed or np.triu(~missing & ~missing.T, 1).any():
            return self
        return replace(self, values=np.where(missing, self.values.T, self.values))

    def arranged(self, rows: list[str] | None, columns: list[str] | None, what: str) -> "Matrix":
        """With its rows and columns in the order of these names, where both sides have names."""
        values = self.values
        for axis, (own, wanted) in enumerate(((self.rows, rows), (self.columns, columns))):
            if own and wanted and list(own) != list(wanted):
                if unknown := [name for name in own if name not in set(wanted)]:
                    raise InputError(f"{quote(unknown[0])} in {what} is not a name of the other tables")
                if len(set(own)) < len(own) or (len(own) < len(wanted) and not self.gaps_are_meant):
                    raise InputError(f"{what} must name each of the {len(wanted)} once")
                places = {name: place for place, name in enumerate(own)}
                padded = np.insert(values.astype(float), len(own), np.nan, axis)
                values = padded.take([places.get(name, len(own)) for name in wanted], axis)
        return replace(self, values=values, rows=rows, columns=columns)


def square_of(size: int, pairs: Array, numbers: Array | float, sparse: bool) -> Any:
    """The `values` of a table that has these numbers at these pairs. A pair that repeats counts once."""
    if sparse and size > MAX_DENSE_ROWS:
        from scipy.sparse import csr_array

        once = np.unique(pairs[:, 0] * size + pairs[:, 1], return_index=True)[1]
        numbers = np.broadcast_to(np.where(np.isnan(numbers), 0, numbers), len(pairs))
        return csr_array((numbers[once], tuple(pairs[once].T)), (size, size))
    values = np.full((size, size), np.nan)
    values[pairs[:, 0], pairs[:, 1]] = numbers
    return values


def label(value: object) -> str:
    """So that 101, 101.0 and "101" are one name."""
    text = unicodedata.normalize("NFC", str(value).strip())
    return re.sub(r"^([0-9]+)\.0+$", r"\1", text)


def column_order(rows: Sequence[str], columns: Sequence[str]) -> list[int] | None:
    """For each row, the column of its name. None if the columns' names say nothing of the rows."""
    if list(rows) == list(columns):
        return list(range(len(rows)))
    if not set(rows) & set(columns) or (counts(rows) and counts(columns) and len(rows) == len(columns)):
        return None
    if odd := sorted(set(rows) ^ set(columns)) * (not set(rows) <= set(columns)):
        raise InputError(f"{quote(odd[0])} is not the name of both a row and a column")
    if len(set(rows)) < len(rows) or len(set(columns) - {""}) < sum(map(bool, columns)):
        raise InputError("a name is repeated, and the rows and columns differ in their order")
    places = {name: place for place, name in enumerate(columns)}
    return [places[name] for name in rows]


def counts(labels: Sequence[str]) -> bool:
    """Whether they are 0, 1, 2 and so on, or 1, 2, 3."""
    return any(list(labels) == [str(place + base) for place in range(len(labels))] for base in (0, 1))


def distances_of(matrix: Matrix, no_road: float | None, remedy: str) -> Matrix:
    """With a lone triangle mirrored, and a warning of what is legal but probably a mistake.

    `remedy` says how the user gives a `no_road` of {}.
    """
    values = matrix.values
    if no_road is not None:
        values = np.where(values == no_road, np.nan, values)
    values = values.copy()
    np.fill_diagonal(values, 0)
    given = replace(matrix, values=values)
    matrix = given.mirrored()
    lower = np.tri(len(values), k=-1, dtype=np.bool_)
    if (
        matrix is not given
        and matrix.missing.any()
        and not given.missing[lower].all()
        and given.missing[lower.T].any()
    ):
        warn("no pair is given in both directions, so each holds for both; give the reverse as inf if not")
    values, apart = matrix.values, lower | lower.T
    zeros, negative = (values == 0) & apart, values < 0
    if len(values) > 2 and any(zeros[half].all() and not zeros[half.T].all() for half in (lower, lower.T)):
        warn(f"one triangle is all zeros, so those trips are free; to mirror, give {remedy.format(0)}")
    elif (odd := _first_odd_zero(values, zeros)) is not None:
        warn(f"{matrix.cell(odd)} is 0, a free trip; if 0 means no road, give {remedy.format(0)}")
    elif negative.any() and (values[negative] == -1).all():
        warn(f"{matrix.cell(negative.argmax())} is -1; if that means no road, give {remedy.format(-1)}")
    return matrix


def _first_odd_zero(values: Array, zeros: Array) -> int | None:
    """Two stops at one address are 0 apart, but then they are equally far from all others."""
    finite = np.where(np.isfinite(values), values, 0) if zeros.any() else values
    for index in np.flatnonzero(zeros)[:1000]:
        one, other = finite[index // len(values)], finite[index % len(values)]
        if np.abs(one - other).max() > 0.1 * max(np.abs(one).max(), np.abs(other).max()):
            return int(index)
    return None
