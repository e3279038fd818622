import re

__version__ = "0.3.0"


def release(version: str) -> list[int]:
    """The numbers of any package's version, in a form that compares."""
    return [int(part) for part in re.findall(r"\d+", version)[:3]]
