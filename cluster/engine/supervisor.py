"""The process that holds an embedded Ray. `python -m cluster.engine.supervisor FOLDER CPUS`.

It prints Ray's address. When its standard input ends, however its parent died, it ends every process
below it and removes FOLDER.
"""

import ctypes
import os
import shutil
import signal
import sys
import threading
import traceback
from contextlib import suppress

import psutil

from cluster.engine.environment import START_TRIES
from cluster.engine.ray_private import start_head

_PR_SET_CHILD_SUBREAPER = 36
_OBJECT_STORE_BYTES = 512 * 2**20
"""Ray keeps what does not fit in files."""


def _end_children() -> None:
    while children := psutil.Process().children(recursive=True):
        for child in children:
            with suppress(psutil.Error):
                child.kill()
        psutil.wait_procs(children, timeout=0.05)


def _clean_up_at_end_of_input(folder: str, ending: threading.Event) -> None:
    os.read(0, 1)
    ending.set()
    _end_children()
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _start(folder: str, cpus: int, ending: threading.Event) -> str:
    for _ in range(START_TRIES - 1):
        try:
            return start_head(folder, cpus, _OBJECT_STORE_BYTES)
        except Exception:
            _end_children()
            if ending.is_set():
                raise
    return start_head(folder, cpus, _OBJECT_STORE_BYTES)


def main(folder: str, cpus: str) -> None:
    # Ray's processes inherit this. Slurm and systemd signal them all, and the queen must live to be saved.
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGHUP, signal.SIGINT, signal.SIGTERM})
    if sys.platform == "linux":  # Orphans become ours, so that none is missed.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    ending = threading.Event()
    cleaner = threading.Thread(target=_clean_up_at_end_of_input, args=(folder, ending))
    cleaner.start()
    with suppress(BrokenPipeError), open(os.dup(1), "w") as parent:
        os.dup2(2, 1)
        try:
            print("ready", _start(folder, int(cpus), ending), file=parent)
        except Exception as error:
            print("failed", *"".join(traceback.format_exception_only(error)).split(), file=parent)
    cleaner.join()


if __name__ == "__main__":
    main(*sys.argv[1:])
