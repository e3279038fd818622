"""Machines for tests: namespaces joined by a bridge, with no route out."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

ROOT = Path(__file__).parents[2]
_ADDRESSES = {name: f"10.77.0.{at}" for at, name in enumerate(["laptop", "head", "one", "two"], 1)}
_UNSHARE = ["unshare", "--net", "--uts", "--pid", "--mount-proc", "--fork", "--kill-child"]


def require_namespaces():
    if os.geteuid() != 0 or not all(map(shutil.which, ["ip", "unshare", "nsenter"])):
        pytest.skip("network namespaces need root, ip, unshare and nsenter")
    if subprocess.run([*_UNSHARE, "ip", "link", "add", "hub", "type", "bridge"]).returncode:
        pytest.skip("this root may not make namespaces and bridges")


class Host:
    """It has its own processes, so that killing its first one is like pulling its plug."""

    def __init__(self, environment):
        self._environment, self._started = environment, []
        # A shell that waits also reaps orphans. It ends if the test dies and its input closes.
        self._holder = subprocess.Popen(
            [*_UNSHARE, "sh", "-c", "echo; cat; :"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self._holder.stdout.readline()
        self._first = psutil.Process(self._holder.pid).children()[0]
        self.pid = self._first.pid

    def start(self, *command, env=None, **options):
        enter = ["nsenter", f"--target={self.pid}", "--net", "--uts", "--pid", "--mount"]
        process = subprocess.Popen(
            [*enter, *map(str, command)], env=self._environment | (env or {}), text=True, **options
        )
        self._started.append(process)
        return process

    def run(self, *command):
        process = self.start(*command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        out, errors = process.communicate(timeout=240)
        assert process.returncode == 0, out + errors
        return out, errors

    def processes(self):
        space = os.readlink(f"/proc/{self.pid}/ns/pid")
        found = []
        for process in psutil.process_iter():
            with suppress(OSError):
                found += [process] * (os.readlink(f"/proc/{process.pid}/ns/pid") == space)
        return found

    def kill(self):
        if self._holder.poll() is None:
            self._first.kill()
            self._holder.communicate()
        for process in self._started:
            process.wait()


class Network:
    def __init__(self, folder):
        self._hosts, self._cables = [], {}
        self._temp = tempfile.mkdtemp(prefix="ray-", dir="/tmp")
        self._names = folder / "hosts"
        lines = [f"{address} {name}" for name, address in _ADDRESSES.items()]
        self._names.write_text("\n".join(["127.0.0.1 localhost", *lines, ""]))
        self.environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("RAY_") and not name.lower().endswith("_proxy")
        } | {
            "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
            "RAY_AUTH_TOKEN": "the-token-of-the-test",
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_TMPDIR": self._temp,
            "COLONY_RAY_TMP": self._temp,
            "COLONY_HOME": str(folder / "state"),
        }
        self._switch = self._host()
        self._switch.run("sh", "-ec", "ip link add hub type bridge; ip link set hub up")

    def add(self, name, hidden=()):
        """A machine that cannot see into the folders `hidden`."""
        if name in self._cables:  # A dead host's sockets keep its address answering for minutes.
            self._switch.run("sh", "-c", f"ip link delete {self._cables[name]} 2>/dev/null; :")
        host = self._host()
        cable = self._cables[name] = f"cable{len(self._hosts)}"
        card = ["name", "eth0", "address", f"02:00:00:00:00:0{_ADDRESSES[name][-1]}", "netns", str(host.pid)]
        wire = ["ip", "link", "add", cable, "type", "veth", "peer", *card]
        subprocess.run(["nsenter", f"--target={self._switch.pid}", "--net", *wire], check=True)
        self._switch.run("ip", "link", "set", cable, "master", "hub", "up")
        setup = """
            hostname "$1"; ip address add "$2/24" dev eth0; mount --bind "$3" /etc/hosts; shift 3
            ip link set lo up; ip link set eth0 up
            for folder; do mount -t tmpfs tmpfs "$folder"; done"""
        host.run("sh", "-ec", setup, "sh", name, _ADDRESSES[name], self._names, self._temp, *hidden)
        return host

    def cut_off(self, name):
        """The machine goes on running, and its packets vanish."""
        self._switch.run("ip", "link", "set", self._cables[name], "nomaster")

    def close(self):
        for host in reversed(self._hosts):
            host.kill()
        os.rmdir(self._temp)

    def _host(self):
        self._hosts.append(Host(self.environment))
        return self._hosts[-1]
