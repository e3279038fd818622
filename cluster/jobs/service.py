"""Starts and stops the one-machine service: a Ray head on loopback, with a token of its own."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil

from cluster.cores import usable_cores
from cluster.engine.environment import OWN_SESSIONS, START_TRIES, private_environment
from cluster.jobs.api import JobsApi, last_line
from cluster.jobs.folder import runs_root
from cluster.jobs.head import Head
from cluster.jobs.service_home import Service, record_service, recorded_service, service_home
from colony.errors import RunError
from colony.store import files
from colony.store.lock import hold
from colony.version import __version__
from problems.errors import InputError

_START_SECONDS, _EXIT_SECONDS = 180, 5
_OBJECT_STORE_BYTES = 512 * 2**20


def start_service(cores: int | None, port: int | None, runs: str | None) -> Service:
    if cores is not None and cores < 1:
        raise InputError(f"--cores {cores}: should be at least 1")
    if port is not None and not 0 < port < 2**16:
        raise InputError(f"--port {port}: should be from 1 to 65535")
    home = service_home()
    with hold(home):
        if old := recorded_service():
            if old.running:
                raise InputError(f"a service is already up at {old.address}; `colony down` stops it")
            _end(old)
        folder = _runs_folder(runs)
        ports = _free_ports(port)
        service = Service(
            address=f"http://127.0.0.1:{ports[0]}",
            cores=cores or usable_cores(),
            runs=str(folder),
            token_file=str(_new_token(home)),
            # Ray's sockets lie deep in this folder, and a socket's path must be short.
            temp_dir=tempfile.mkdtemp(prefix="colony-up-", dir="/tmp"),
            pids=[],
        )
        try:
            _launch(service, ports, home / "service.log")
        except BaseException:
            _end(service)
            raise
        return service


def stop_service(warn: Callable[[str], None]) -> list[str] | None:
    """The ids of the jobs that go on at the next start, or None if no service was running."""
    if recorded_service() is None:
        return None
    with hold(service_home()):
        if (service := recorded_service()) is None:
            return None
        stopped: list[str] | None = None
        if service.running:
            try:
                head = Head(JobsApi(service.address, service.token()), warn)
                stopped = head.ask("shut_down") if head.has_manager() else []
            except RunError as error:
                stopped = []
                warn(f"Warning: {error}; any job keeps its best solution and its last checkpoint.")
        _end(service)
        return stopped


def _runs_folder(runs: str | None) -> Path:
    folder = runs_root() if runs is None else Path(runs).expanduser().absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{folder} cannot hold the jobs: {error.strerror}") from None
    return folder


def _free_ports(first: int | None) -> list[int]:
    """Ports for the Jobs API and Ray's other servers, whose usual ones another Ray may want."""
    with ExitStack() as stack:
        listeners = [stack.enter_context(socket.socket()) for _ in range(5)]
        for listener, port in zip(listeners, [first or 0, 0, 0, 0, 0], strict=True):
            try:
                listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, bool(port))
                listener.bind(("127.0.0.1", port))
            except OSError as error:
                raise InputError(f"cannot listen on port {port}: {error.strerror}") from None
        return [listener.getsockname()[1] for listener in listeners]


def _new_token(home: Path) -> Path:
    path = home / "token"
    with files.writing(path):
        path.unlink(missing_ok=True)
        with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(secrets.token_hex(32))
    return path


def _launch(service: Service, ports: list[int], log: Path) -> None:
    api = JobsApi(service.address, service.token())
    for _ in range(START_TRIES):
        head = _start_head(service, ports, log)
        service.pids = [head.pid]
        record_service(service)
        if _node_comes_up(head, api, log):
            break
        _end_processes(service)
    else:
        raise RunError("Ray did not start: its raylet died, as it may on an overloaded machine")
    manager = Head(api, lambda message: None)
    manager.start_manager(sys.executable, __version__)
    manager.ask("jobs")
    service.pids += [child.pid for child in head.children(recursive=True)]
    record_service(service)


def _start_head(service: Service, ports: list[int], log: Path) -> psutil.Popen:
    jobs_port, gcs_port, client_port, metrics_port, autoscaler_port = ports
    options = {
        "temp-dir": service.temp_dir,
        "port": gcs_port,
        "dashboard-host": "127.0.0.1",
        "dashboard-port": jobs_port,
        "ray-client-server-port": client_port,
        "dashboard-agent-listen-port": 0,
        "min-worker-port": 0,
        "max-worker-port": 0,
        "num-cpus": service.cores,
        "num-gpus": 0,
        "object-store-memory": _OBJECT_STORE_BYTES,
        "include-dashboard": "true",
    }
    command = [
        sys.executable,
        "-P",
        "-m",
        "ray.scripts.scripts",
        "start",
        "--head",
        "--block",
        "--no-monitor",
    ]
    environment = private_environment(token=service.token()) | {
        "COLONY_RUNS": service.runs,
        OWN_SESSIONS: "1",
        "DASHBOARD_METRIC_PORT": str(metrics_port),
        "AUTOSCALER_METRIC_PORT": str(autoscaler_port),
    }
    with files.writing(log), open(log, "wb") as output:
        return psutil.Popen(
            [*command, *(f"--{name}={value}" for name, value in options.items())],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            cwd=service.temp_dir,
            env=environment,
            start_new_session=True,
        )


def _node_comes_up(head: psutil.Popen, api: JobsApi, log: Path) -> bool:
    """Wait for the head's node. Any failure but the raylet's death raises."""
    give_up = time.monotonic() + _START_SECONDS
    while not _has_a_node(api):
        with suppress(psutil.Error):
            if any(each.name() == "raylet" and not _alive(each) for each in head.children()):
                return False
        if head.poll() is not None or time.monotonic() > give_up:
            cause = last_line(log.read_text(errors="replace"))
            raise RunError(f"Ray did not start: {cause} (see {log})")
        time.sleep(0.2)
    return True


def _has_a_node(api: JobsApi) -> bool:
    with suppress(RunError):
        return api.cores() > 0
    return False


def _end(service: Service) -> None:
    _end_processes(service)
    shutil.rmtree(service.temp_dir, ignore_errors=True)
    Path(service.token_file).unlink(missing_ok=True)
    record_service(None)


def _end_processes(service: Service) -> None:
    """End the service's processes and all that descend from them, each by its id."""
    # A dead raylet's agents no longer descend from the head, but they stay in its session.
    service.pids += [pid for pid in psutil.pids() if _session(pid) in service.pids[:1]]
    own = service.processes()
    everyone = set(own)
    for process in own:
        with suppress(psutil.Error):
            everyone.update(process.children(recursive=True))
    # The jobs have saved, and nothing else of Ray's is kept.
    for process in everyone:
        with suppress(psutil.Error):
            process.kill()
    give_up = time.monotonic() + _EXIT_SECONDS
    while any(map(_alive, everyone)) and time.monotonic() < give_up:
        time.sleep(0.05)


def _session(pid: int) -> int | None:
    with suppress(OSError):
        return os.getsid(pid)
    return None


def _alive(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
