"""Model RB files: a line `i j: (a b) (a b) ...` of forbidden pairs for each constraint, all 0-based."""

import re
from collections.abc import Iterator

import numpy as np

from problems.csp.binary import BinaryCsp
from problems.csp.instance import Csp
from problems.csp.network import NetworkBuilder, check_shape, check_work
from problems.errors import InputError, quote
from problems.problem import Array
from problems.reading.text import Text

SIGNATURE = r"[0-9]++[ \t]++[0-9]++[ \t]*+:[ \t]*+(?:\(|$)"

_CONSTRAINT = re.compile(
    r"([0-9]{1,18})\s++([0-9]{1,18})\s*+:((?>[\s,]*+\(\s*+[0-9]{1,18}[\s,]++[0-9]{1,18}\s*+\))*+)"
)


def _constraints(text: Text) -> Iterator[tuple[int, tuple[int, int], Array]]:
    for line, content in text.lines():
        found = _CONSTRAINT.match(content)
        if not found or found.end() < len(content):
            fault = content[found.end() if found else 0 :].strip()
            raise text.error(line, f"expected VARIABLE VARIABLE: (VALUE VALUE) ..., found {quote(fault)}")
        pairs = Text(text.path, found.group(3), line - 1).integers(separators="(),")
        yield line, (int(found.group(1)), int(found.group(2))), pairs.reshape(-1, 2)


def read_model_rb(text: Text) -> BinaryCsp:
    """The file has no header, so the highest variable and value in it give the sizes."""
    text = text.without_lines("[c#%]")
    variables = values = 1
    for count, (line, scope, pairs) in enumerate(_constraints(text), 1):
        variables, values = max(variables, max(scope) + 1), max(values, int(pairs.max(initial=0)) + 1)
        with text.blame(line):
            check_shape(variables, values)
            check_work(count * values**2)
    if text.content.isspace():
        raise text.error(1, "the file has no constraints")
    builder = NetworkBuilder([values] * variables)
    for line, scope, pairs in _constraints(text):
        forbidden = np.zeros((values, values), np.bool_)
        forbidden[pairs[:, 0], pairs[:, 1]] = True
        with text.blame(line):
            builder.add(scope, forbidden)
    return BinaryCsp(builder.build(), text.stem)


def model_rb_lines(problem: Csp) -> Iterator[str]:
    """The file's lines. Refuses, before the first, what would be read back as another problem."""
    if not (
        isinstance(problem, BinaryCsp)
        and problem.values is None
        and not problem.unary.any()
        and (problem.sizes == problem.sizes[0]).all()
        and problem.scopes.max(initial=-1) == problem.size - 1
        and (problem.sizes[0] == 1 or problem.tables[:, -1].any() or problem.tables[:, :, -1].any())
    ):
        raise InputError(f"a Model RB file cannot hold {problem.name}; write XCSP3 (.xml)")
    pairs = ["".join(f" ({a} {b})" for a, b in np.argwhere(table).tolist()) for table in problem.tables]
    constraints = zip(problem.scopes.tolist(), problem.relations.tolist(), strict=True)
    return (f"{first:3} {second:3}:{pairs[relation]}" for (first, second), relation in constraints)
