"""A problem read from XCSP3, whose solutions are <instantiation> elements."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from problems.csp.binary import BinaryCsp
from problems.csp.network import Network
from problems.csp.xcsp3.document import Node, parse
from problems.csp.xcsp3.origins import Origins
from problems.csp.xcsp3.terms import repeated
from problems.csp.xcsp3.variables import UNDEFINED, Variables, integer
from problems.errors import InputError
from problems.problem import Array, Arrays, SolutionFile
from problems.reading.text import Text


class NamedCsp(BinaryCsp):
    def __init__(
        self, network: Network, name: str, variables: Variables, origins: Origins | None = None
    ) -> None:
        super().__init__(network, name)
        self.variables, self._origins = variables, origins

    def __getstate__(self) -> dict[str, Any]:
        """Workers need no words."""
        return {key: value for key, value in vars(self).items() if key != "_words"} | {"_origins": None}

    @cached_property
    def _words(self) -> list[tuple[str, list[str] | None]]:
        """Each variable's name, and the symbols if its values are such."""
        declared, symbols = self.variables, list(self.variables.symbols)
        return [
            (name, symbols if declared.symbolic[identifier] else None)
            for identifier in declared.cells
            for name in declared.names(identifier)
        ]

    def variable_name(self, variable: int) -> str:
        return self._words[variable][0]

    def value_name(self, variable: int, values: Array) -> Any:
        symbols = self._words[variable][1]
        return symbols[values[variable]] if symbols else int(values[variable])

    def by_name(self, solution: ArrayLike) -> dict[str, Any]:
        values = np.asarray(solution)
        return {name: self.value_name(variable, values) for variable, (name, _) in enumerate(self._words)}

    def violated(self, solution: ArrayLike) -> Iterator[str]:
        if self._origins is None:
            yield from super().violated(solution)
            return
        indices = self.encode(solution)
        values = self.decode(indices)
        for scope, forbidden, origin in self._origins.unary:
            if forbidden[tuple(indices[scope])]:
                yield f"{origin}, by {self.assignment(scope, values)}" if scope else origin
        for row in np.flatnonzero(self.broken(indices)).tolist():
            yield f"{self._origins.of_binary(row)}, by {self.assignment(self.scopes[row], values)}"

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
        constrained = self.unary.max(axis=1) > 0
        constrained[self.scopes] = True
        for variable, word in zip(listed, (word for word, times in runs for _ in range(times)), strict=True):
            if variable != UNDEFINED:
                given[variable] += 1
                if word != "*":
                    values[variable] = self.variables.value(word)
                elif constrained[variable]:
                    raise InputError(
                        f"{self.variable_name(variable)} is constrained, so it needs a value, not *"
                    )
        for variable in np.flatnonzero((given > 1) | (constrained & (given == 0))).tolist():
            raise InputError(f"{self.variable_name(variable)} is given {given[variable]} values, not one")
        return values

    def to_arrays(self) -> Arrays:
        return super().to_arrays() | {"declarations": self.variables.dump()}
