"""How sure a reader is that a file is in its format."""

from enum import IntEnum


class Match(IntEnum):
    """The surest reader gets the file."""

    NONE = 0
    POSSIBLE = 1
    EXTENSION = 2
    CONTENT = 3
