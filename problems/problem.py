"""What every problem offers to the search, the run directory and the command line."""

import hashlib
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from problems.errors import InputError
from problems.reading.text import Text

Array: TypeAlias = NDArray[Any]
Arrays: TypeAlias = dict[str, Array]
Cost: TypeAlias = int | float


@dataclass(frozen=True)
class SolutionFile:
    """A solution as read from a file, with what the file claims about it."""

    solution: Array
    stated_cost: Cost | None = None
    notes: tuple[str, ...] = ()


class Problem(ABC):
    """An instance to minimise. A solution is a vector of `size` integers."""

    kind: ClassVar[str]
    """Selects the algorithms that apply."""
    satisfaction: bool = False
    """Whether the cost counts violations, so that 0 means solved."""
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

    def facts(self) -> dict[str, Any]:
        """JSON values that describe the instance, beyond its name and size."""
        return {}

    def names_in(self, solution: ArrayLike) -> list[str] | None:
        """A solution's entries in the user's own words, if the instance has any."""
        return None

    def fingerprint(self) -> str:
        """Equal for equal instances, whatever file they came from."""
        digest = hashlib.sha256(self.kind.encode())
        for key, array in sorted(self.to_arrays().items()):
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
