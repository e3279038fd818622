"""How ants search: the algorithms, the queen and her workers, and runs that last."""

from typing import TYPE_CHECKING

from colony.errors import RunError
from colony.version import __version__
from problems.errors import InputError
from problems.lazy import lazy_exports

if TYPE_CHECKING:
    from colony.api import hunt, resume, solve
    from colony.result import Progress, Result
    from colony.running.merge import merge
    from colony.running.observer import Observer
    from colony.running.verify import verify
    from problems.loader import load

__all__ = [
    "InputError",
    "Observer",
    "Progress",
    "Result",
    "RunError",
    "__version__",
    "hunt",
    "load",
    "merge",
    "resume",
    "solve",
    "verify",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "Observer": "colony.running.observer",
        "Progress": "colony.result",
        "Result": "colony.result",
        "hunt": "colony.api",
        "load": "problems.loader",
        "merge": "colony.running.merge",
        "verify": "colony.running.verify",
        "resume": "colony.api",
        "solve": "colony.api",
    },
)
