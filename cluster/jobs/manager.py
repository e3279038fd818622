"""The job manager: one Ray job on the head, which keeps the queue, runs the jobs and answers the clients.

All that it knows is in the jobs' folders, so a new manager goes on where the last one ended.
"""

import json
import os
import signal
import sys
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from time import monotonic
from typing import Any

from cluster.engine.connection import running_ray
from cluster.jobs.mailbox import Mailbox
from cluster.jobs.queries import Attached, Queries
from cluster.jobs.scheduler import Scheduler
from colony.errors import RunError
from problems.errors import InputError

_POLL_SECONDS, _QUIET_POLL_SECONDS, _QUIET_AFTER = 0.02, 0.1, 10.0
_TURN_SECONDS = 0.25


def _answer(mailbox: Mailbox, queries: Queries, name: str, request: bytes) -> None:
    answer: dict[str, Any]
    attachment = None
    try:
        line, _, payload = request.partition(b"\n")
        query, arguments = json.loads(line)
        value = getattr(queries, query)(*arguments, *([payload] if payload else []))
        if isinstance(value, Attached):
            attachment = value.file
        answer = {"value": None if attachment else value}
    except (InputError, RunError, OSError) as error:
        answer = {"error": str(error), "bad_input": isinstance(error, InputError)}
    except Exception as error:
        traceback.print_exc()
        answer = {"error": f"the job manager failed: {type(error).__name__}: {error}", "bad_input": False}
    try:
        mailbox.reply(name, answer, attachment)
    finally:
        if attachment:
            attachment.close()


def _serve(ending: threading.Event) -> None:
    from cluster.engine.resource_monitor import ResourceMonitor, look

    monitor = ResourceMonitor(look())
    scheduler = Scheduler(lambda: monitor.latest)
    # Standard output is this job's log, so it lies among Ray's logs.
    mailbox, queries = Mailbox(Path(os.readlink("/proc/self/fd/1")).parent), Queries(scheduler)
    heard = turned = monotonic()
    with ThreadPoolExecutor(8) as threads:
        try:
            while not ending.wait(
                _POLL_SECONDS if monotonic() - heard < _QUIET_AFTER else _QUIET_POLL_SECONDS
            ):
                for name, request in mailbox.take().items():
                    threads.submit(_answer, mailbox, queries, name, request)
                    heard = monotonic()
                if monotonic() - turned > _TURN_SECONDS:
                    monitor.require_head()
                    scheduler.turn()
                    mailbox.sweep()
                    turned = monotonic()
        finally:
            scheduler.shut_down()


def main() -> None:
    ending = threading.Event()
    with running_ray(os.environ["RAY_ADDRESS"]):
        signal.signal(signal.SIGTERM, lambda *_: ending.set())
        _serve(ending)


if __name__ == "__main__":
    try:
        main()
    except (InputError, RunError, OSError) as refusal:
        sys.exit(f"colony: {refusal}")
