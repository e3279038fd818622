"""Graphs from tables: a list of edges, or a matrix."""

import warnings
from contextlib import suppress
from itertools import islice

import numpy as np

from problems.csp.graph import Graph
from problems.errors import InputError
from problems.reading.text import Text
from problems.tables.files import SUFFIXES, read_table
from problems.tables.matrix import Matrix, label
from problems.tables.pairs import named_pairs, read_edges
from problems.tables.sheet import Sheet


def read_graph(text: Text) -> Graph:
    if text.array is not None:
        with text.blame(1):
            return Graph.of(text.array)
    if text.suffix == ".dat" and len(text.head.split("\n", 1)[0].split()) == 1:
        raise InputError(f"{text.path}: colouring does not apply to a QAP's file")
    if text.suffix not in SUFFIXES:
        text = _without_sizes(text.without_lines(r"[#%]|c[ \t].*[ \t]" if text.suffix == ".col" else "[#%]"))
    sheet = Sheet(text)
    rows = [cells for _, cells in islice(sheet.rows(), 30)]
    delimiter = sheet.marks[0] if text.suffix in SUFFIXES else None
    with text.blame(text.first_line):
        width = max(map(len, rows), default=0)
        if width > 2 and not named_pairs(rows[0]) and "{" not in text.head:  # networkx writes a dict.
            if _is_matrix(text):
                return Graph.of_matrix(_matrix(text), delimiter or ",")
            if width > 3:
                raise InputError(
                    "a graph is two columns of names, or a square matrix; or call them source,target"
                )
        return Graph.of_edges(read_edges(sheet), delimiter)


def _matrix(text: Text) -> Matrix:
    matrix = read_table(text, "matrix", "0 or 1", with_diagonal=True)[0]
    assert isinstance(matrix, Matrix)
    return matrix


def _is_matrix(text: Text) -> bool:
    """Three numbers in each of three rows may be weighted edges, which have no diagonal of zeros."""
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        matrix = _matrix(text)
        return not matrix.gaps_are_meant and (
            len(matrix.values) > 3 or not np.diagonal(matrix.filled(0)).any()
        )
    return False


def _without_sizes(text: Text) -> Text:
    """Without a first line that counts the vertices and the edges."""
    line, first = next(text.lines(), (1, ""))
    sizes, words = first.split(), text.content.split()[2:] if first[:1].isdecimal() else []
    if len(sizes) != 2 or not all(word.isdecimal() and len(word) < 10 for word in (*sizes, *words)):
        return text
    vertices, edges, ends = int(sizes[0]), int(sizes[1]), list(map(int, words))
    if not ends or len(ends) != 2 * edges or max(ends) - (0 not in ends) != vertices - 1:
        return text
    text.warn(line, f"{label(first)!r} is taken for the numbers of vertices and edges")
    lone = sorted(set(range(0 not in ends, max(ends))) - set(ends))
    rest = text.part(text.content.index(first) + len(first))
    return Text(text.path, rest.content + "".join(f"{vertex}\n" for vertex in lone), rest.offset)
