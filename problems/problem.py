"""What every problem offers to the search, the run directory and the command line."""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from problems.errors import InputError
from problems.reading.text import Text

Array: TypeAlias = NDArray[Any]
Arrays: TypeAlias = dict[str, Array]
Cost: TypeAlias = int | float

BASE = "base"
"""The stored array that says how a file numbers its items."""
_OF_THE_FILE = (BASE, "origins")
"""Stored arrays that are no part of a fingerprint."""


@dataclass(frozen=True)
class SolutionFile:
    """A solution as read from a file, with what the file claims about it."""

    solution: Array
    stated_cost: Cost | None = None
    notes: tuple[str, ...] = ()
    false_claims: tuple[str, ...] = ()
    """Other than the stated cost."""


class Reduction:
    """A problem as it is searched: always minimised, and perhaps smaller. By default it is as it stands."""

    def __init__(self, searched: "Problem") -> None:
        self.searched = searched

    def inward(self, solution: Array) -> Array:
        """The searched problem's solution for one of the user's."""
        return solution

    def outward(self, solution: Array) -> Array:
        return solution


class Problem(ABC):
    """An instance. A solution is a vector of `size` integers."""

    kind: ClassVar[str]
    """Selects the algorithms that apply."""
    satisfaction: bool = False
    """Whether the cost counts violations, so that 0 means solved."""
    maximize: bool = False
    """If so, the searched problem's cost is the negative of this one's."""
    lower_bound: Cost = -math.inf
    """No solution costs less, so reaching it ends a run."""
    highest_target: Cost = math.inf
    """A cost above this meets no target."""
    keeps_infeasible: ClassVar[bool] = False
    """Whether the search's best is worth showing even when its cost is infinite."""
    if_infeasible: ClassVar[str] = "search for longer"
    """What to tell a user whose run found nothing of finite cost."""
    name: str
    size: int

    @abstractmethod
    def cost(self, solution: ArrayLike) -> Cost:
        """Count a solution's cost from scratch. Raises InputError if it is not a solution."""

    @abstractmethod
    def any_solution(self) -> Array:
        """The answer of a run that ends before its first ant."""

    @abstractmethod
    def read_solution(self, text: Text) -> SolutionFile:
        """Read a solution in this problem's file convention."""

    @abstractmethod
    def format_solution(self, solution: ArrayLike) -> str:
        """The text that `read_solution` reads back."""

    @abstractmethod
    def to_arrays(self) -> Arrays:
        """The instance without its name, as stored in a run directory. No object arrays."""

    def require_storable(self) -> None:  # noqa: B027
        """Refuse if `to_arrays` does not hold all that it takes to make the instance again."""

    def facts(self) -> dict[str, Any]:
        """JSON values that describe the instance, beyond its name and size."""
        return {}

    def by_name(self, solution: ArrayLike) -> list[Any] | dict[str, Any] | None:
        """A solution in the user's own words, if the instance has any: an order, or an assignment."""
        return None

    def figures(self, solution: ArrayLike) -> dict[str, Any]:
        """Fields of the result that only this kind of problem has."""
        return {}

    def violated(self, solution: ArrayLike) -> Iterator[str]:
        """Each constraint that a solution breaks, in words."""
        return iter(())

    def reduction(self) -> Reduction:
        return Reduction(self)

    def fingerprint(self) -> str:
        """Equal for equal instances, whatever file they came from."""
        digest = hashlib.sha256(self.kind.encode())
        for key, array in sorted(self.to_arrays().items()):
            if key in _OF_THE_FILE:
                continue
            digest.update(f"{key}{array.dtype.str}{array.shape}".encode())
            digest.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
        return digest.hexdigest()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r} of size {self.size}>"


def as_integers(solution: ArrayLike, size: int) -> Array:
    """`solution` as a vector of `size` 64-bit integers."""
    try:
        values = np.asarray(solution)
    except ValueError:
        raise InputError("a solution is a flat list of whole numbers") from None
    if values.ndim != 1 or (values.size and values.dtype.kind not in "iub"):
        raise InputError("a solution is a flat list of whole numbers")
    if len(values) != size:
        raise InputError(f"the solution has {len(values)} values, and the problem needs {size}")
    return values.astype(np.int64)
