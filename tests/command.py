"""Runs the installed `colony` command as a user does."""

import json
import subprocess
import sys
import time
from pathlib import Path

COLONY = str(Path(sys.executable).parent / "colony")
STARTED = []


def colony(*arguments, **options):
    return subprocess.run([COLONY, *map(str, arguments)], capture_output=True, text=True, **options)


def colony_json(*arguments, **options):
    done = colony(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def refusal(*arguments, **options):
    """The one line with which the command refuses bad input."""
    done = colony(*arguments, **options)
    assert (done.returncode, done.stdout) == (2, ""), done.stderr
    assert len(done.stderr.splitlines()) == 1, done.stderr
    return done.stderr.strip()


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    STARTED.append(subprocess.Popen([COLONY, *map(str, arguments)], **pipes | options))
    return STARTED[-1]


def wait_for(condition, seconds=120):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)
    return value
