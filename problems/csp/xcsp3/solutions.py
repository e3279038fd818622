"""Solutions as <instantiation> elements."""

import re
from dataclasses import replace

import numpy as np

from problems.csp.xcsp3.document import Node, parse
from problems.csp.xcsp3.terms import repeated
from problems.csp.xcsp3.variables import UNDEFINED, Variables, integer
from problems.errors import InputError
from problems.problem import Array
from problems.reading.text import Text


def format_instantiation(
    variables: Variables, values: Array, violations: int, objective: int | None = None
) -> str:
    symbols, names, words = list(variables.symbols), [], []
    for identifier, cells in variables.cells.items():
        whole = (cells != UNDEFINED).all()
        names += [identifier + "[]" * cells.ndim] if whole else variables.names(identifier)
        own = values[cells[cells != UNDEFINED]].tolist()
        words += [symbols[value] if variables.symbolic[identifier] else str(value) for value in own]
    claim = 'type="solution"' if objective is None else f'type="solution" cost="{objective}"'
    claim = f'note="violated constraints: {violations}"' if violations else claim
    return (
        f"<instantiation {claim}>\n  <list> {' '.join(names)} </list>\n"
        f"  <values> {' '.join(words)} </values>\n</instantiation>\n"
    )


def find_instantiation(text: Text) -> tuple[Text, Node]:
    """One that stands alone or on the `v` lines of a solver's output, with the text that it is in."""
    text = text.without_colours()
    if text.find_line(r"v\s"):
        text = text.without_lines(r"[^v\s]|v\S")
        text = replace(text, content=re.sub(r"(?im)^[^\S\n]*+v", "", text.content))
    # A solver may print each solution that it finds, amid other lines.
    if found := list(re.finditer(r"<instantiation\b", text.content)):
        end = text.content.find(closing := "</instantiation>", found[-1].start())
        if len(found) > 1 or not text.content.lstrip().startswith("<"):
            text = text.part(found[-1].start(), None if end < 0 else end + len(closing))
    root = parse(text)
    with text.blame(root.line):
        if root.tag != "instantiation":
            raise InputError(f"expected an <instantiation>, found <{root.tag[:40]}>")
        root.allow("list values", "type cost")
    return text, root


def stated_violations(root: Node) -> int | None:
    if note := re.fullmatch(r"violated constraints: ([0-9]+)", root.attributes.get("note", "")):
        return integer(note.group(1))
    return 0 if root.attributes.get("type") in ("solution", "optimum") else None


def assigned(root: Node, variables: Variables, values: Array, constrained: Array) -> Array:
    """`values`, with those that the element gives. Only a variable that is not `constrained` may lack one."""
    room = sum(cells.size for cells in variables.cells.values())
    listed: list[int] = []
    for reference in root.one("list").text.split():
        listed += variables.block(reference).ravel().tolist()
        if len(listed) > room:
            raise InputError("the <list> names a variable twice")
    runs = [repeated(word) for word in root.one("values").text.split()]
    if (count := sum(times for _, times in runs)) != len(listed):
        listed = [variable for variable in listed if variable != UNDEFINED]
    if count != len(listed):
        raise InputError(f"there are {count} values for {len(listed)} variables")
    given = np.zeros(len(values), np.int64)
    for variable, word in zip(listed, (word for word, times in runs for _ in range(times)), strict=True):
        if variable != UNDEFINED:
            given[variable] += 1
            if word != "*":
                values[variable] = variables.value(word)
            elif constrained[variable]:
                raise InputError(
                    f"{variables.words()[variable][0]} is constrained, so it needs a value, not *"
                )
    for variable in np.flatnonzero((given > 1) | (constrained & (given == 0))).tolist():
        raise InputError(f"{variables.words()[variable][0]} is given {given[variable]} values, not one")
    return values
