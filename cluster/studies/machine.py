"""The machine and the versions that a trial is recorded with."""

import platform
import re
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from cluster.studies.records import Machine
from colony.version import __version__


def this_machine(cores: int) -> Machine:
    processor = platform.machine()
    with suppress(OSError):
        if found := re.search(r"^model name\s*:\s*(.+)", Path("/proc/cpuinfo").read_text(), re.MULTILINE):
            processor = found.group(1)
    libraries = {name: version(name) for name in ("numpy", "numba", "ray")}
    return Machine(
        host=platform.node(),
        processor=processor,
        system=f"{platform.system()} {platform.release()}",
        cores=cores,
        versions={"colony": __version__, "python": platform.python_version(), **libraries},
    )
