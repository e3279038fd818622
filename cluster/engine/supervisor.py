"""The process that holds an embedded Ray. Run as a script: supervisor.py FOLDER CPUS.

It prints Ray's address. When its standard input ends, however its parent died, it ends every process
below it and removes FOLDER.
"""

import ctypes
import os
import shutil
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress

import psutil

_PR_SET_CHILD_SUBREAPER = 36
_QUICK_LOOKS_SECONDS = 10
_OBJECT_STORE_BYTES = 512 * 2**20
"""Ray keeps what does not fit in files."""


def _start_head(folder: str, cpus: int) -> str:
    from ray._private import ray_constants, utils
    from ray._private.node import Node
    from ray._private.parameter import RayParams

    class Head(Node):
        def start_api_server(self, **_: object) -> None:
            """Even without a dashboard, Ray would wait for this process, whose one job is usage reports."""
            # Ray's agent logs an error every second until it finds an address. Nothing listens on port 0.
            key, namespace = ray_constants.DASHBOARD_ADDRESS.encode(), ray_constants.KV_NAMESPACE_DASHBOARD
            self.get_gcs_client().internal_kv_put(key, b"127.0.0.1:0", True, namespace)

        def start_ray_processes(self) -> None:
            """Ray's own wait for the node looks only once a second."""
            super().start_ray_processes()
            give_up = time.monotonic() + _QUICK_LOOKS_SECONDS
            while not self.get_gcs_client().get_all_node_info() and time.monotonic() < give_up:
                time.sleep(0.02)

    # Ray would import the dashboard's libraries here, only to see that they are installed.
    utils.get_dashboard_dependency_error = lambda: None
    parameters = RayParams(
        num_cpus=cpus,
        num_gpus=0,
        object_store_memory=_OBJECT_STORE_BYTES,
        temp_dir=folder,
        include_dashboard=False,
        include_log_monitor=False,  # type: ignore[arg-type]
        no_monitor=True,
    )
    return Head(parameters, head=True, shutdown_at_exit=False, ray_init_cluster=True).gcs_address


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
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    if sys.platform == "linux":  # Orphans become ours, so that none is missed.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    cleaner = threading.Thread(target=_clean_up_at_end_of_input, args=(folder,))
    cleaner.start()
    with suppress(BrokenPipeError), open(os.dup(1), "w") as parent:
        os.dup2(2, 1)
        try:
            print("ready", _start_head(folder, int(cpus)), file=parent)
        except Exception as error:
            print("failed", *"".join(traceback.format_exception_only(error)).split(), file=parent)
    cleaner.join()


if __name__ == "__main__":
    main(*sys.argv[1:])
