"""A problem read from XCSP3, whose solutions are <instantiation> elements."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from problems.csp.binary import BinaryCsp
from problems.csp.network import Network
from problems.csp.xcsp3.document import Node, parse
from problems.csp.xcsp3.terms import repeated
from problems.csp.xcsp3.variables import UNDEFINED, Variables, integer
from problems.errors import InputError
from problems.problem import Array, Arrays, SolutionFile
from problems.reading.text import Text


class NamedCsp(BinaryCsp):
    def __init__(self, network: Network, name: str, variables: Variables) -> None:
        super().__init__(network, name)
        self.variables = variables

    def variable_name(self, variable: int) -> str:
        identifier, cells = next(item for item in self.variables.cells.items() if (item[1] == variable).any())
        return self.variables.names(identifier)[variable - cells[cells != UNDEFINED][0]]

    def format_solution(self, solution: ArrayLike) -> str:
        cost, values = self.cost(solution), self.decode(self.encode(solution))
        symbols, names, words = list(self.variables.symbols), [], []
        for identifier, cells in self.variables.cells.items():
            whole = (cells != UNDEFINED).all()
            names += [identifier + "[]" * cells.ndim] if whole else self.variables.names(identifier)
            own = values[cells[cells != UNDEFINED]].tolist()
            words += [symbols[value] if self.variables.symbolic[identifier] else str(value) for value in own]
        claim = f'note="violated constraints: {cost}"' if cost else 'type="solution"'
        return (
            f"<instantiation {claim}>\n  <list> {' '.join(names)} </list>\n"
            f"  <values> {' '.join(words)} </values>\n</instantiation>\n"
        )

    def read_solution(self, text: Text) -> SolutionFile:
        """An <instantiation>, alone or on the `v` lines of a solver's output, or a plain list of values."""
        if "<" not in text.content:
            return super().read_solution(text)
        if text.find_line(r"v\s"):
            text = text.without_lines(r"[^v\s]|v\S")
            text = replace(text, content=re.sub(r"(?im)^[^\S\n]*+v", "", text.content))
        root = parse(text)
        with text.blame(root.line):
            if root.tag != "instantiation":
                raise InputError(f"expected an <instantiation>, found <{root.tag[:40]}>")
            root.allow("list values", "type cost")
            note = re.fullmatch(r"violated constraints: ([0-9]+)", root.attributes.get("note", ""))
            stated = (
                integer(note.group(1)) if note else 0 if root.attributes.get("type") == "solution" else None
            )
            return self.checked(text, self._assigned(root), stated)

    def _assigned(self, root: Node) -> Array:
        room = sum(cells.size for cells in self.variables.cells.values())
        listed: list[int] = []
        for reference in root.one("list").text.split():
            listed += self.variables.block(reference).ravel().tolist()
            if len(listed) > room:
                raise InputError("the <list> names a variable twice")
        runs = [repeated(word) for word in root.one("values").text.split()]
        if (count := sum(times for _, times in runs)) != len(listed):
            listed = [variable for variable in listed if variable != UNDEFINED]
        if count != len(listed):
            raise InputError(f"there are {count} values for {len(listed)} variables")
        values, given = self.any_solution(), np.zeros(self.size, np.int64)
        for variable, word in zip(listed, (word for word, times in runs for _ in range(times)), strict=True):
            if variable != UNDEFINED:
                given[variable] += 1
                if word != "*":  # Any value will do, says the file.
                    values[variable] = self.variables.value(word)
        for variable in np.flatnonzero(given != 1).tolist():
            raise InputError(f"{self.variable_name(variable)} is given {given[variable]} values, not one")
        return values

    def to_arrays(self) -> Arrays:
        return super().to_arrays() | {"declarations": self.variables.dump()}
