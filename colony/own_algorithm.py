"""A user's own algorithm, as it travels to workers and lies in a run directory."""

import inspect
from typing import Any

from colony.models import Record
from problems.errors import InputError
from problems.lazy import resolve


class OwnAlgorithm(Record):
    name: str
    code: str
    """The class and all that it refers to, as `problems.custom.capture` writes them."""
    fingerprint: str

    def __str__(self) -> str:
        return self.name


def packed_if_own(given: Any) -> Any:
    """An `OwnAlgorithm` for a class or for FILE.py:CLASS. Anything else is left as it is."""
    if isinstance(given, str) and ":" in given:
        name, found = (
            given.rpartition("/")[2],
            resolve("problems.custom.formats:import_name")(*given.rsplit(":", 1)),
        )
    elif isinstance(given, type):
        name, found = given.__name__, given
    else:
        return given
    base = resolve("colony.framework.algorithm:Algorithm")
    if base not in getattr(found, "__mro__", ()):
        raise InputError(f"{name} is not a subclass of colony.Algorithm")
    if inspect.isabstract(found):
        raise InputError(f"{name} has no method update(self, solutions, costs)")
    if base.Parameters not in getattr(found.Parameters, "__mro__", ()):
        raise InputError(f"the Parameters of {name} must be a subclass of colony.Algorithm.Parameters")
    capture = resolve("problems.custom.capture:Capture").of_class(found)
    return OwnAlgorithm(name=name, code=capture.to_text(), fingerprint=capture.fingerprint())
