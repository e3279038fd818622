import json
import os
import shutil
import subprocess
import sys
import threading

import pytest

from colony import InputError, RunError
from colony.store import lock as lock_module
from colony.store.lock import LOCK, hold, is_held
from tests.command import wait_for

HOLDER = """
import pathlib, sys
from colony.store.lock import hold
with hold(pathlib.Path(sys.argv[1])):
    print(flush=True)
    input()
"""


@pytest.fixture(autouse=True)
def flock_of_another_node(monkeypatch):
    """It always succeeds, as it does on a file system that locks each node separately."""
    monkeypatch.setattr("fcntl.flock", lambda *_: None)


def as_if_elsewhere(folder):
    (folder / LOCK).write_text(json.dumps({"format": 1, "machine": "another"}))


def test_a_holder_on_this_machine_lives_as_long_as_its_process(tmp_path):
    run, pipes = tmp_path / "run", {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDER, run], **pipes) as holder:
        holder.stdout.readline()
        os.utime(run / LOCK, (0, 0))
        assert is_held(run) and not is_held(shutil.copytree(run, tmp_path / "copy"))
        with pytest.raises(InputError, match="in use"), hold(run):
            pass
        wait_for(lambda: (run / LOCK).stat().st_mtime)  # It beats, though it does no work.
        holder.kill()
    assert not is_held(run)
    with hold(run):
        assert is_held(run)
    assert not is_held(run)


def test_a_holder_elsewhere_lives_as_long_as_it_beats(tmp_path, monkeypatch):
    as_if_elsewhere(tmp_path)
    assert is_held(tmp_path)
    threading.Timer(0.1, os.utime, [tmp_path / LOCK]).start()
    with pytest.raises(InputError, match="in use"), hold(tmp_path):
        pass
    monkeypatch.setattr(lock_module, "_SILENCE", 0.7)
    with hold(tmp_path) as lock:  # It waits out the silence.
        assert lock.is_ours()


def test_a_holder_that_was_taken_for_dead_stops_writing(tmp_path):
    with hold(tmp_path) as lock:
        lock.require()
        as_if_elsewhere(tmp_path)
        with pytest.raises(RunError, match="taken over"):
            lock.require()
    assert is_held(tmp_path)
