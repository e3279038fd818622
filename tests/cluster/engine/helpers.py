"""Finding a run's processes, acting in mid-run, and plans that break."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from colony.job.plan import Plan
from tests.colony.store.runs import Notices
from tests.command import start, wait_for


def actors(kind, root=None):
    """The processes below `root`, or below this one, that are a Worker, a Relay or a Queen."""
    found = []
    for process in psutil.Process(root).children(recursive=True):
        with suppress(psutil.Error):
            if "".join(process.cmdline()).startswith(f"ray::{kind}Actor"):
                found.append(process)
    return found


def alive(processes):
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def node_memories(workers, kind="colony"):
    """The inode of each worker's shared memory."""
    found = [
        path for each in workers for path in Path(f"/proc/{each.pid}/fd").iterdir() if is_memory(path, kind)
    ]
    assert {path.parts[2] for path in found} == {str(each.pid) for each in workers}
    return {path.stat().st_ino for path in found}


def is_memory(path, kind="colony"):
    with suppress(OSError):
        return os.readlink(path).startswith(f"/memfd:{kind}-")


def losing_raylets(count, *arguments):
    """Run a command, whose first raylets die while their agents hang. Gives its status, output and errors."""
    process, killed, hung = start(*arguments), [], []

    def new_raylet_and_agents():
        # An agent is called raylet too until it has started, and is adopted when its raylet dies.
        with suppress(psutil.Error):
            for head in psutil.Process(process.pid).children():
                for each in head.children():
                    if each.name() == "raylet" and each not in killed and (agents := each.children()):
                        return each, agents

    for _ in range(count):
        raylet, agents = wait_for(new_raylet_and_agents)
        for agent in agents:
            with suppress(psutil.NoSuchProcess):
                agent.suspend()
        raylet.kill()
        killed.append(raylet)
        hung += agents
    output, errors = process.communicate(timeout=240)
    assert not alive(hung)
    return process.returncode, output, errors


class Script(Notices):
    """Runs a generator beside a search. It yields conditions on the progress, and goes on as each holds."""

    def __init__(self, steps):
        super().__init__()
        self._steps, self._condition, self.finished = steps, next(steps), False

    def progress(self, progress, seconds_left):
        if not self.finished and self._condition(progress):
            try:
                self._condition = self._steps.send(progress)
            except StopIteration:
                self.finished = True


@dataclass(frozen=True)
class BrokenPlan(Plan):
    """Its search warms up, and then raises in one method."""

    method: str = "build"

    def new_search(self):
        search = super().new_search()
        warm_up = search.warm_up

        def fail(*_):
            raise ZeroDivisionError("no ants today")

        def warm_up_and_break():
            warm_up()
            setattr(search, self.method, fail)

        search.warm_up = warm_up_and_break
        return search
