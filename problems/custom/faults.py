"""What a user's code raises, as a message can hold it."""

import re

from problems.errors import InputError


class NotCompiled(InputError):
    """Numba cannot take a function or its data."""

    def __init__(self, message: str, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause


def one_line(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split()).rstrip(":")[:300]


def compiler_cause(error: Exception) -> tuple[str, str | None]:
    """The gist of one of Numba's long messages, and the place that it names."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    lines = [line.strip() for line in text.splitlines() if line.strip() and not line.startswith("Failed in")]
    cause = lines[0] if lines else type(error).__name__
    if call := re.search(r">>> (.*)", text):
        cause = f"Numba has no {call[1]}"
        if call[1].startswith("setitem(readonly"):
            cause = "it writes to its arguments or data, which are read-only; work on a copy"
    where = re.search(r'File "(.*)", line (\d+)', text)
    return cause[:300], where and f"{where[1]}, line {where[2]}"
