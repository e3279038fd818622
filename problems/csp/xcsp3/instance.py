"""A problem read from XCSP3, whose solutions are <instantiation> elements."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from problems.csp.binary import BinaryCsp
from problems.csp.network import Network
from problems.csp.xcsp3.origins import Origins
from problems.csp.xcsp3.solutions import assigned, find_instantiation, format_instantiation, stated_violations
from problems.csp.xcsp3.variables import Variables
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
        return self.variables.words()

    def variable_name(self, variable: int) -> str:
        return self._words[variable][0]

    def value_name(self, variable: int, values: Array) -> Any:
        symbols = self._words[variable][1]
        return symbols[values[variable]] if symbols else int(values[variable])

    def by_name(self, solution: ArrayLike) -> dict[str, Any]:
        values = np.asarray(solution)
        return {name: self.value_name(variable, values) for variable, (name, _) in enumerate(self._words)}

    def figures(self, solution: ArrayLike) -> dict[str, Any]:
        return {"violations": self.cost(solution), "objective": None}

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
        return format_instantiation(self.variables, self.decode(self.encode(solution)), self.cost(solution))

    def read_solution(self, text: Text) -> SolutionFile:
        """An <instantiation>, alone or on the `v` lines of a solver's output, or a plain list of values."""
        if "<" not in text.content:
            return super().read_solution(text)
        text, root = find_instantiation(text)
        constrained = self.unary.max(axis=1) > 0
        constrained[self.scopes] = True
        with text.blame(root.line):
            values = assigned(root, self.variables, self.any_solution(), constrained)
            return self.checked(text, values, stated_violations(root))

    def to_arrays(self) -> Arrays:
        return super().to_arrays() | {"declarations": self.variables.dump()}
