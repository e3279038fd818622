"""Options that say how a problem is to be read, such as the number of colours."""

from typing import Any


class Options:
    """Remembers which options a reader took, so that one that does not apply can be refused."""

    def __init__(self, **given: Any) -> None:
        self.unused = {name: value for name, value in given.items() if value is not None}

    def take(self, name: str) -> Any:
        return self.unused.pop(name, None)
