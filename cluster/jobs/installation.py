"""What a cluster's head has installed, found by a probe that needs nothing but Python."""

import json
import secrets
import shlex
from collections.abc import Mapping
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from cluster.jobs.api import JobsApi, last_line
from cluster.jobs.protocol import PROBE_REPLY
from colony.errors import RunError
from colony.version import release

_PROBE_SECONDS = 180
_NEEDED = ("numba", "numpy", "psutil", "pydantic", "rich", "scipy", "typer")
# The `python` on the head's PATH need not be Ray's. The raylet, our shell's grandparent, names Ray's.
_FIND_PYTHON = r"""raylet=$(sed -n 's/^PPid:[[:space:]]*//p' /proc/$PPID/status)
python=$(tr '\0' '\n' < /proc/$raylet/cmdline | sed -n 's/^--python_worker_command=\([^ ]*\).*/\1/p')
[ -x "$python" ] || python=python3
cd / && exec "$python" """


def installed(api: JobsApi) -> dict[str, Any]:
    """The head's `executable`, and its version of `colony`, which is empty if it has none."""
    submission = f"colony-probe-{secrets.token_hex(8)}"
    source = Path(__file__).with_name("probe.py").read_text(encoding="utf-8")
    api.submit(submission, _FIND_PYTHON + shlex.join(["-c", source, PROBE_REPLY, *_NEEDED]), {}, {})
    try:
        record, lines = api.ended(submission, _PROBE_SECONDS), api.logs(submission).splitlines()
    finally:
        with suppress(RunError):
            api.forget(submission)
    for line in reversed(lines):
        if line.startswith(PROBE_REPLY):
            require_fit(found := json.loads(line.removeprefix(PROBE_REPLY)))
            return found
    raise RunError(f"the head could not run Python: {last_line(record['message'])}")


def require_fit(found: Mapping[str, Any]) -> None:
    """Refuse a head whose Python or libraries are too old for this Colony."""
    if tuple(found["python"]) < (3, 11):
        version = ".".join(map(str, found["python"]))
        raise RunError(f"the cluster runs Python {version}, and Colony needs version 3.11 or later")
    if missing := [name for name in _NEEDED if name not in found["versions"]]:
        raise RunError(f"the cluster lacks {', '.join(missing)}; install colony-search on every node")
    with suppress(metadata.PackageNotFoundError):
        for requirement in metadata.requires("colony-search") or ():
            name, _, oldest = requirement.partition(">=")
            if name in _NEEDED and release(has := found["versions"][name]) < release(oldest):
                raise RunError(f"the cluster has {name} {has}, and Colony needs version {oldest} or later")
