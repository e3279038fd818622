"""A graph to be coloured, with the user's names for its vertices."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from problems.csp.instance import MAX_CONSTRAINTS, MAX_VARIABLES, check_count
from problems.errors import InputError, quote, warn
from problems.problem import BASE, Array, Arrays
from problems.tables.arrays import as_matrix, is_frame, is_graph
from problems.tables.matrix import Matrix, counts, label
from problems.tables.pairs import Edges, edges_of, named_pairs


class Graph:
    """Vertices count from 0, and `edges` lists each edge once, the lower end first."""

    def __init__(
        self,
        size: int,
        edges: ArrayLike,
        names: Sequence[str] | None = None,
        base: int = 1,
        delimiter: str | None = None,
    ) -> None:
        """`base` is the first vertex's number in a file. With a `delimiter`, solutions are CSV."""
        self.size = check_count("vertices", size, MAX_VARIABLES)
        ends = np.sort(np.asarray(edges, np.int64).reshape(-1, 2), axis=1)
        if ends.size and (ends.min() < 0 or ends.max() >= size or (ends[:, 0] == ends[:, 1]).any()):
            raise InputError(f"an edge joins two different vertices of 0..{size - 1}")
        keys = np.unique(ends[:, 0] * size + ends[:, 1])
        check_count("edges", len(keys), MAX_CONSTRAINTS, least=0)
        self.edges = np.column_stack(np.divmod(keys, size)).astype(np.int32)
        self.names, self.base, self.delimiter = list(names) if names else None, base, delimiter

    @classmethod
    def of_edges(cls, found: Edges, delimiter: str | None = ",") -> "Graph":
        names, looped = found.names, found.pairs[:, 0] == found.pairs[:, 1]
        if looped.any():
            first = quote(names[found.pairs[looped.argmax(), 0]])
            warn(f"dropped self loops, which no colouring can satisfy, such as that of {first}")
        if delimiter is None and names and counts(names):
            return cls(len(names), found.pairs[~looped], base=int(names[0]))
        if len(set(names)) < len(names):
            raise InputError("two vertices have the same name")
        return cls(len(names), found.pairs[~looped], names, delimiter=delimiter or ",")

    @classmethod
    def of_matrix(cls, matrix: Matrix, delimiter: str = ",") -> "Graph":
        """Each number off the diagonal that is not 0 is an edge."""
        joined = (matrix.filled(0) != 0) & ~np.eye(len(matrix.values), dtype=np.bool_)
        return cls(len(joined), np.argwhere(joined), matrix.names, delimiter=delimiter)

    @classmethod
    def of(cls, data: Any) -> "Graph":
        """A networkx graph, pairs of names, a dict of neighbours, or a matrix."""
        if is_graph(data):
            places = {node: place for place, node in enumerate(data)}
            pairs = np.array([(places[one], places[other]) for one, other in data.edges()], np.int64)
            return cls.of_edges(Edges(list(map(label, places)), pairs.reshape(-1, 2)))
        if hasattr(data, "tocoo") and data.ndim == 2 and data.shape[0] == data.shape[1]:
            pairs = np.column_stack(data.nonzero())
            return cls(data.shape[0], pairs[pairs[:, 0] != pairs[:, 1]])
        if isinstance(data, Mapping):
            lists = ([(one,)] + [(one, other) for other in _listed(others)] for one, others in data.items())
            return cls.of_edges(edges_of(row for rows in lists for row in rows))
        if is_frame(data):
            found = named_pairs(list(map(label, data.columns)))
            if not found and len(data.columns) != 2:
                return cls.of_matrix(as_matrix(data, "the graph", square=True))
            ends = data.iloc[:, list(found[0] if found else (0, 1))]
            data = [row[~gaps] for row, gaps in zip(ends.to_numpy(), ends.isna().to_numpy(), strict=True)]
            return cls.of_edges(edges_of(data))
        rows = [_listed(row) for row in _listed(data)]
        if any(len(row) > 2 for row in rows):
            if any(len(row) != len(rows) or row[at] != 0 for at, row in enumerate(rows)):
                raise InputError("a graph is a list of pairs, or a square matrix with zeros on its diagonal")
            return cls.of_matrix(as_matrix(data, "the graph", square=True))
        return cls.of_edges(edges_of(rows))

    def vertex(self, index: int) -> str:
        return quote(self.names[index]) if self.names else f"vertex {index + self.base}"

    def labels(self) -> list[str]:
        return self.names or [str(index + self.base) for index in range(self.size)]

    def conflicts(self, colours: Array) -> Array:
        """The edges whose ends have one colour."""
        return self.edges[colours[self.edges[:, 0]] == colours[self.edges[:, 1]]]

    def violated(self, colours: Array) -> Iterator[str]:
        for one, other in self.conflicts(colours):
            yield f"{self.vertex(one)} and {self.vertex(other)} are joined, and have the same colour"

    def by_name(self, colours: Array) -> dict[str, Any] | None:
        return dict(zip(self.names, colours.tolist(), strict=True)) if self.names else None

    def figures(self, colours: Array) -> dict[str, Any]:
        return {"colors": None if len(self.conflicts(colours)) else len(np.unique(colours))}

    def to_arrays(self) -> Arrays:
        arrays = {"vertices": np.array(self.size), "edges": self.edges}
        if self.names or self.delimiter:
            words = json.dumps({"names": self.names, "delimiter": self.delimiter})
            arrays["keywords"] = np.frombuffer(words.encode(), np.uint8)
        return arrays | ({} if self.base == 1 else {BASE: np.array(self.base)})

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Graph":
        keywords = json.loads(arrays["keywords"].tobytes()) if "keywords" in arrays else {}
        return cls(int(arrays["vertices"]), arrays["edges"], base=int(arrays.get(BASE, 1)), **keywords)


def _listed(items: Any) -> list[Any]:
    if isinstance(items, str) or not np.iterable(items):
        raise InputError(f"a graph is made of lists, such as pairs of names, and not of {quote(items)}")
    return list(items)
