"""Runs the `colony` command without the modules and calls that Windows lacks."""

import os
import signal
import subprocess  # noqa: F401  It asks the system which it is, so it is imported as it is.
import sys

import psutil  # noqa: F401  The same.

for module in ("fcntl", "grp", "pty", "pwd", "resource", "termios", "tty", "ray"):
    sys.modules[module] = None
for owner, names in (
    (os, "fork geteuid getuid killpg nice pread pwrite sched_getaffinity setsid"),
    (signal, "SIGHUP SIGKILL SIGUSR1 pthread_sigmask"),
):
    for name in names.split():
        delattr(owner, name)

from cluster.cli.main import main  # noqa: E402

main()
