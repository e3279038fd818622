"""QAPs from files: QAPLIB's, or a table of flows with one of distances."""

import json
import os
import re
from itertools import islice
from typing import Any

import numpy as np

from problems.errors import InputError, quote
from problems.problem import Array, Arrays
from problems.qap.instance import MAX_SIZE, Qap
from problems.qap.sparse import restored
from problems.reading.containers import read_source
from problems.reading.match import Match
from problems.reading.options import Options
from problems.reading.text import Text
from problems.tables.files import read_shaped, read_table
from problems.tables.matrix import Matrix, square_of
from problems.tables.names import index_of
from problems.tables.pairs import is_edge_list, read_edges
from problems.tables.points import Points
from problems.tables.sheet import Sheet

_SIZE_LINE = re.compile(r"(?>\s|#[^\n]*\n)*+\+?[0-9]+(?:[ \t]+[-+.0-9eE]+){0,2}[ \t]*[\n#]")


def recognise(text: Text) -> Match:
    if text.suffix == ".qap":
        return Match.EXTENSION
    numeric = _SIZE_LINE.match(text.content) or re.fullmatch(r"[-+.0-9eE\s]*", text.content)
    return Match.POSSIBLE if numeric or text.suffix == ".dat" else Match.NONE  # Any data may be a .dat.


def read(text: Text, options: Options) -> Qap:
    keywords: dict[str, Any] = {"maximize": bool(options.take("maximize")), "metric": options.take("metric")}
    b: Matrix | Points
    if (second := options.take("distances")) is None:
        a, b = map(Matrix, _read_qaplib(text))
    else:
        a, marks = _read_flows(text)
        b = _read_distances(read_source(os.fspath(second)), options.take("table"), keywords["maximize"])
        keywords["delimiter"] = marks[0]
    if (linear := options.take("linear")) is not None:
        keywords["linear"] = read_shaped(read_source(linear), (a.size, b.values.shape[0]), "a cost")
    for key, flag in (("pins", "pin"), ("forbidden", "forbid")):
        given = options.take(flag) or ()
        keywords[key] = [_placement(each, a, b) for each in ([given] if isinstance(given, str) else given)]
    keywords |= {"b": None, "points": b} if isinstance(b, Points) else {"b": b}
    if second is not None:
        return Qap(a, name=text.stem, **keywords)
    with text.blame(text.without_comments("#").first_line):
        return Qap(a, name=text.stem, **keywords)


def _read_qaplib(text: Text) -> Array:
    """The size, then two matrices whose rows may wrap."""
    text = text.without_comments("#")
    line, head = next(text.lines(), (1, "nothing"))
    words = head.split(maxsplit=3)
    size = text.integer(line, words[0])
    if not 1 <= size <= MAX_SIZE:
        raise text.error(line, f"the size of a QAP must be from 1 to {MAX_SIZE:,}, not {size}")
    entries, values = 2 * size * size, text.numbers()
    # A short first line may add a best known cost and a bound. On a long one, the matrices start.
    header = len(words) if len(words) <= 3 and len(values) > len(words) else 1
    if len(values) - header == entries + 1 and size > 1 and _ends_with_a_cost(text):
        text.warn(text.last_line, f"the last number, {values[-1]}, is taken for a known cost, and not used")
        values = values[:-1]
    if (found := len(values) - header) != entries:
        fault = "the file ends early" if found < entries else "the file goes on"
        raise text.error(text.last_line, f"{fault}: size {size} needs {entries} entries, and it has {found}")
    return values[header:].reshape(2, size, size)


def _ends_with_a_cost(text: Text) -> bool:
    """Whether the last number is the only one, after the size, that has a line to itself."""
    alone = [line for line, words in text.lines() if len(words.split(maxsplit=1)) == 1]
    return [line for line in alone if line != text.first_line] == [text.last_line]


def _read_flows(text: Text) -> tuple[Matrix, str]:
    if edges := _adjacency(text, numbers_too=True):
        return edges, ",."
    flows, marks = read_table(text, "matrix", "a flow", with_diagonal=True, sparse=True)
    assert isinstance(flows, Matrix)
    return flows, marks


def _read_distances(text: Text, table: str | None, maximize: bool) -> Matrix | Points:
    if table is None and (edges := _adjacency(text, numbers_too=maximize)):
        return edges
    found = read_table(text, table, "a distance", with_diagonal=True, sparse=maximize)[0]
    if isinstance(found, Matrix) and not maximize:
        for half in (np.tril(found.values, -1), np.triu(found.values, 1)):
            if len(half) > 2 and not half.any() and np.nan_to_num(found.values).any():
                text.warn(
                    text.first_line, "one triangle is all zeros; leave it empty to have the other mirrored"
                )
    return found


def _adjacency(text: Text, numbers_too: bool) -> Matrix | None:
    """The matrix of an edge list. Two columns of numbers may be one, if they are not a square or points."""
    if text.array is not None:
        return None
    sheet = Sheet(text)
    rows = [cells for _, cells in islice(sheet.rows(), 30)]
    numbered = len(rows) > 3 and all(len(cells) == 2 and all(map(str.isdecimal, cells)) for cells in rows)
    if not (is_edge_list(sheet) or (numbers_too and numbered)):
        return None
    names, pairs = read_edges(sheet)
    if len(names) > MAX_SIZE:
        raise text.error(text.first_line, f"a QAP may have up to {MAX_SIZE:,} vertices, not {len(names)}")
    values = square_of(len(names), np.concatenate([pairs, pairs[:, ::-1]]), 1.0, sparse=numbers_too)
    return Matrix(values, names, names, whole=True, gaps_are_meant=True)


def _placement(given: str, a: Matrix, b: Matrix | Points) -> tuple[object, object]:
    """FACILITY=LOCATION, by names or by numbers from 1. A name may hold an equals sign itself."""
    refusal = InputError(f"expected FACILITY=LOCATION, not {quote(given)}")
    for sign in re.finditer("=", given):
        sides = (given[: sign.start()], a, "facility"), (given[sign.end() :], b, "location")
        try:
            found = [
                (table, index_of(word, table.values.shape[0], table.names, 1, what))
                for word, table, what in sides
            ]
        except InputError as error:
            refusal = error
        else:
            facility, location = (table.names[place] if table.names else place for table, place in found)
            return facility, location
    raise refusal


def restore(name: str, arrays: Arrays) -> Qap:
    keywords = json.loads(arrays["keywords"].tobytes()) if "keywords" in arrays else {}
    keywords |= {key: arrays[key] for key in ("linear", "points") if key in arrays}
    for key in {"pins", "forbidden"} & arrays.keys():
        sides = keywords.get("facilities"), keywords.get("locations")
        keywords[key] = [
            [names[place] if names else place for place, names in zip(pair, sides, strict=True)]
            for pair in arrays[key]
        ]
    return Qap(restored("a", arrays), restored("b", arrays), name, **keywords)
