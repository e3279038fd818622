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

from cluster.engine.ray_private import start_head

_PR_SET_CHILD_SUBREAPER = 36
_OBJECT_STORE_BYTES = 512 * 2**20
"""Ray keeps what does not fit in files."""


def _clean_up_at_end_of_input(folder: str) -> None:
    os.read(0, 1)
    while children := psutil.Process().children(recursive=True):
        for child in children:
            with suppress(psutil.Error):
                child.kill()
        psutil.wait_procs(children, timeout=0.05)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def main(folder: str, cpus: str) -> None:
    # Ray's processes inherit this. Slurm and systemd signal them all, and the queen must live to be saved.
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGHUP, signal.SIGINT, signal.SIGTERM})
    if sys.platform == "linux":  # Orphans become ours, so that none is missed.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    cleaner = threading.Thread(target=_clean_up_at_end_of_input, args=(folder,))
    cleaner.start()
    with suppress(BrokenPipeError), open(os.dup(1), "w") as parent:
        os.dup2(2, 1)
        try:
            print("ready", start_head(folder, int(cpus), _OBJECT_STORE_BYTES), file=parent)
        except Exception as error:
            print("failed", *"".join(traceback.format_exception_only(error)).split(), file=parent)
    cleaner.join()


if __name__ == "__main__":
    main(*sys.argv[1:])
