"""How bad input is reported."""

import warnings


class InputError(ValueError):
    """The user's input is wrong. The message is one line that names the place and the cause."""


class InputWarning(UserWarning):
    """The input was read, but something in it deserves a word."""


def quote(text: object, limit: int = 40) -> str:
    """A piece of input, short and printable enough to stand in a message."""
    text = str(text)
    return repr(text if len(text) <= limit else text[:limit] + "...")


def warn(remark: str) -> None:
    warnings.warn(remark, InputWarning, stacklevel=3)
