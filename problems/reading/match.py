"""How sure a reader is that a file is in its format."""

from enum import IntEnum


class Match(IntEnum):
    """The surest reader gets the file."""

    NONE = 0
    POSSIBLE = 1
    TABLE = 2
    """It looks like a table, which another format's extension overrules."""
    EXTENSION = 3
    CONTENT = 4
