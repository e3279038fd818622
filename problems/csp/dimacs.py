"""DIMACS graphs (.col) and formulas (.cnf)."""

import re
from array import array

import numpy as np

from problems.csp.colouring import Colouring
from problems.csp.graph import Graph
from problems.csp.instance import MAX_CONSTRAINTS, MAX_VARIABLES, check_count
from problems.csp.sat import Sat
from problems.errors import quote
from problems.problem import Problem
from problems.reading.options import Options
from problems.reading.text import Text

SIGNATURE = r"p[ \t]+(?:edges?|col|[a-z]?cnf|sat[ex]*|sp|max|min)[ \t]+[-+]?[0-9]"


def read_dimacs(text: Text, options: Options) -> Problem:
    text = text.without_lines("[c#]")
    line, header = next(text.lines(), (1, ""))
    words = header.lower().split(maxsplit=4)
    if words[:1] == ["e"]:
        return Colouring.from_graph(_read_graph(text, None, None), options.take("colors"), name=text.stem)
    if len(words) > 1 and words[0] == "p" and words[1] not in ("edge", "edges", "col", "cnf"):
        raise text.error(line, f"the DIMACS format {quote(words[1])} is not supported; use edge or cnf")
    if len(words) != 4 or words[0] != "p":
        raise text.error(line, f"expected p edge VERTICES EDGES or p cnf VARIABLES CLAUSES: {quote(header)}")
    size, count = (text.integer(line, word) for word in words[2:])
    body = text.part(text.content.index(header) + len(header))
    with text.blame(line):
        if words[1] == "cnf":
            variables = check_count("variables", size, MAX_VARIABLES, least=0)
            return _read_formula(body, variables, check_count("clauses", count, MAX_CONSTRAINTS, least=0))
        check_count("vertices", size, MAX_VARIABLES)
        check_count("listed edges", count, 2 * MAX_CONSTRAINTS, least=0)
        return Colouring.from_graph(_read_graph(body, size, count), options.take("colors"), name=text.stem)


def _read_graph(text: Text, vertices: int | None, stated: int | None) -> Graph:
    """Without a header, the highest vertex gives their number."""
    text = text.without_lines(r"[dvx][ \t]")  # How a geometric graph was made.
    ends, first_loop, most = array("i"), 0, vertices or MAX_VARIABLES
    for line, content in text.lines():
        words = content.split(maxsplit=3)
        if len(words) != 3 or words[0] not in ("e", "E"):
            weighted = "; weights are not supported" if words[0].lower() in ("e", "n") else ""
            raise text.error(line, f"expected e VERTEX VERTEX, found {quote(content)}{weighted}")
        for word in words[1:]:
            if not 0 <= (vertex := text.integer(line, word)) <= most:
                raise text.error(line, f"the vertex {vertex} is outside 1..{most}")
            ends.append(vertex)
        if ends[-1] == ends[-2]:
            first_loop = first_loop or line
    base = int(0 not in ends)
    if not base and most in ends:
        line = text.token_line(3 * (ends.index(0) // 2))
        raise text.error(line, f"the vertex 0 is outside 1..{most}, and the vertex {most} occurs too")
    edges = np.array(ends).reshape(-1, 2) - base
    looped = edges[:, 0] == edges[:, 1]
    graph = Graph(vertices or int(edges.max()) + 1, edges[~looped], base=base)
    # Files count an edge once or twice, and list it once or twice.
    distinct, loop_count = len(graph.edges), len(np.unique(edges[looped, 0]))
    if stated not in (None, len(edges), 2 * len(edges), distinct, distinct + loop_count):
        raise text.error(text.last_line, f"the header states {stated} edges, and the file lists {len(edges)}")
    if first_loop:
        text.warn(first_loop, f"dropped self loops, which no colouring can satisfy (vertices: {loop_count})")
    return graph


def _read_formula(text: Text, variables: int, stated: int) -> Sat:
    if end := text.find_line("%"):  # SATLIB's files end with % and 0.
        rest, text = text.part(end.end()), text.part(0, end.start())
        if not re.fullmatch(r"\s*+0?\s*+", rest.content):
            raise rest.error(rest.first_line, "the file goes on after the % that ends it")
    numbers = text.integers()
    outside = (numbers > variables) | (numbers < -variables)
    if outside.any():
        index = int(outside.argmax())
        cause = f"the literal {numbers[index]} is outside the header's {variables} variables"
        raise text.error(text.token_line(index), cause)
    unended = bool(len(numbers) and numbers[-1])
    if (count := int((numbers == 0).sum()) + unended) != stated:
        raise text.error(text.last_line, f"the header states {stated} clauses, and the file has {count}")
    if unended:
        text.warn(text.last_line, "the last clause has no closing 0; the file may have been cut short")
    return Sat.from_dimacs(variables, np.append(numbers, 0) if unended else numbers, text.stem)
