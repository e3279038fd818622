"""Colony's other two packages have common names, so a user's own file can hide them."""

import os
import sys
from importlib.util import find_spec

_KNOWN_FILE = {"problems": "family.py", "cluster": "placement.py"}


def require_own(package: str) -> None:
    if package in sys.modules:
        origin = getattr(sys.modules[package], "__file__", None)
    else:
        origin = getattr(find_spec(package), "origin", None)
    if origin is None:
        return
    folder, name = os.path.split(origin)
    if name != "__init__.py" or not os.path.exists(os.path.join(folder, _KNOWN_FILE[package])):
        hiding = folder if name == "__init__.py" else origin
        raise ImportError(f"{hiding} hides Colony's own package {package!r}; rename it") from None
