"""Tables as nodes, and the columns of a table that the others decide."""

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from problems.csp.model.domain import Domain
from problems.csp.model.nodes import automaton, table
from problems.csp.model.nodes.builder import Builder
from problems.csp.model.nodes.graph import ANY
from problems.csp.model.nodes.lookup import lookup_spec, shape_of
from problems.problem import Array

MOST_CELLS = 2**18
"""Of a table that becomes an array."""
_FEW_ROWS, _MOST_ROWS = 1024, 70_000
_LEAST_COVER = 0.4
"""The share of the keys' combinations that a table must list, for it to count as a function of them."""


def as_table(rows: Array) -> Array:
    return np.stack([rows, rows], axis=-1)


def _rows_within(listed: Array, lows: Sequence[int], highs: Sequence[int]) -> Array:
    """With ANY for a star."""
    kept = listed[((listed[..., 0] <= highs) & (listed[..., 1] >= lows)).all(axis=1)]
    return np.where(kept[..., 0] < kept[..., 1], ANY, kept[..., 0])


def _marked(rows: Array, lows: Sequence[int], shape: Sequence[int]) -> Array:
    marks, starred = np.zeros(shape, np.bool_), rows == ANY
    for stars in np.unique(starred, axis=0):
        some = rows[(starred == stars).all(axis=1)]
        marks[
            tuple(slice(None) if star else some[:, axis] - lows[axis] for axis, star in enumerate(stars))
        ] = True
    return marks


class TableNodes:
    def __init__(self, builder: Builder, tables: list[Array]) -> None:
        self._builder, self._tables = builder, tables
        self._made: dict[Hashable, Any] = {}

    def add(self, name: str, number: int, nodes: list[int]) -> int:
        """The degree of `supports` or `conflicts`, or for `column` the value of the table's last column."""
        builder = self._builder
        lows, highs = (tuple(ends[node] for node in nodes) for ends in (builder.lows, builder.highs))
        if (key := (name, number, lows, highs)) not in self._made:
            self._made[key] = self._spec(name, self._tables[number], lows, highs, shape_of(builder, nodes))
        spec, low, high, listed = self._made[key]
        if spec is None:
            return builder.constant(low)
        work, own = (
            (len(nodes) * (2 + spec.a // 2), np.zeros(len(nodes))) if listed else (len(nodes) // 2, None)
        )
        return builder.add(spec._replace(inputs=tuple(nodes)), low, high, name != "column", work, own)

    def _spec(
        self, name: str, listed: Array, lows: Any, highs: Any, shape: list[int]
    ) -> tuple[Any, int, int, bool]:
        """Conflicts that fit no array give the distance to the nearest, as supports do."""
        builder, more = self._builder, name == "column"
        rows = _rows_within(listed, [*lows, *[-(2**62)] * more], [*highs, *[2**62] * more])
        if not len(rows):
            return (
                None,
                int(listed[0, -1, 0]) if more else int(name == "supports" or not fits_array(shape)),
                0,
                False,
            )
        # Only a list of rows lets a move change several columns at once.
        if not fits_array(shape) or (name == "supports" and len(shape) > 2 and len(rows) <= _FEW_ROWS):
            return *table.table_spec(builder, rows, table.LAST_COLUMN if more else table.DISTANCE), True
        if more:
            array = np.full(shape, np.sort(rows[:, -1])[len(rows) // 2])
            array[tuple((rows[:, :-1] - lows).T)] = rows[:, -1]
            return *lookup_spec(builder, array), False
        array = (_marked(rows, lows, shape) ^ (name == "supports")) * len(shape)
        for axis in range(len(shape)):
            array = np.minimum(array, array.min(axis, keepdims=True) + 1)
        return *lookup_spec(builder, array), False

    def automaton(self, number: int, nodes: list[int]) -> int:
        if (key := (number, len(nodes))) not in self._made:
            self._made[key] = automaton.automaton_spec(self._builder, self._tables[number], len(nodes))
        if self._made[key] is None:
            return self._builder.constant(1)
        spec, work = self._made[key]
        return self._builder.add(
            spec._replace(inputs=tuple(nodes)), 0, len(nodes), 1, work, np.zeros(2 * spec.a)
        )


def fits_array(shape: Sequence[int]) -> bool:
    return len(shape) <= 18 and math.prod(shape) <= MOST_CELLS


def listed_rows(listed: Array, domains: Sequence[Domain]) -> Array | None:
    """The distinct rows that the domains allow, with stars written out. None if they would be too many."""
    rows = _rows_within(listed, [each.low for each in domains], [each.high for each in domains])
    for axis, domain in enumerate(domains):
        starred, spans = rows[:, axis] == ANY, np.array(domain.spans)
        known = spans[np.searchsorted(spans[:, 0], rows[:, axis], "right") - 1, 1] >= rows[:, axis]
        if len(rows) + int(starred.sum()) * (domain.size - 1) > _MOST_ROWS:
            return None
        written = np.repeat(rows[starred], domain.size, axis=0) if starred.any() else rows[:0]
        written[:, axis] = np.resize(domain.values(), len(written)) if len(written) else 0
        rows = np.concatenate([rows[known & ~starred], written])
    return np.unique(rows, axis=0)


def key_columns(rows: Array, domains: Sequence[Domain], needed: Sequence[bool]) -> list[int] | None:
    """Columns that decide all others, and among them those that are `needed`. Earlier ones are preferred."""
    best, most = None, _LEAST_COVER
    for keys in _keys(rows, needed):
        cover = len(rows) / math.prod(domains[column].size for column in keys)
        if cover > most * 1.2 ** (best is not None) and 0 < len(keys) < len(domains):
            best, most = keys, cover
    return best


def _keys(rows: Array, needed: Sequence[bool]) -> Iterator[list[int]]:
    for order in (range(len(needed))[::-1], range(len(needed))):
        keys = list(range(len(needed)))
        for column in order:
            rest = [each for each in keys if each != column]
            if rest and not needed[column] and _are_distinct(rows[:, rest]):
                keys = rest
        yield keys


def _are_distinct(rows: Array) -> bool:
    rows = rows[np.lexsort(rows.T)]
    return bool((rows[1:] != rows[:-1]).any(axis=1).all())
