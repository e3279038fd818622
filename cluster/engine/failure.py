"""An exception in an actor, as a value that the driver can judge."""

import traceback
from dataclasses import dataclass

from colony.errors import RunError
from problems.custom.faults import one_line
from problems.errors import InputError


@dataclass(frozen=True)
class Failure:
    cause: str
    raised: bool = False
    """Whether code raised an exception, as opposed to a process that died or hung."""
    bad_input: bool = False

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        if isinstance(error, InputError):
            return cls(str(error), raised=True, bad_input=True)
        traceback.print_exception(error)  # Into the actor's log.
        place = traceback.extract_tb(error.__traceback__)[-1]
        return cls(f"{one_line(error)} ({place.filename}, line {place.lineno})", raised=True)

    def final(self, who: str) -> Exception:
        return InputError(self.cause) if self.bad_input else RunError(f"{who} fails every time: {self.cause}")
