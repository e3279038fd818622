"""Chromium, driven through its debugging pipe."""

import itertools
import json
import os
import shutil
import subprocess
from contextlib import contextmanager

import pytest

_QUIET = "--disable-gpu --disable-quic --no-first-run --disable-sync --disable-background-networking"


class Tab:
    def __init__(self, commands, answers):
        self._commands, self._answers, self._numbers, self._session = commands, answers, itertools.count(), {}
        self.events = []
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", **target, flatten=True)
        self.call("Network.enable")

    def call(self, method, **params):
        number = next(self._numbers)
        self._commands.write(
            json.dumps({"id": number, "method": method, "params": params} | self._session).encode() + b"\0"
        )
        self._commands.flush()
        while (message := json.loads(b"".join(iter(self._byte, b"\0")))).get("id") != number:
            self.events.append(message)
        return message["result"]

    def _byte(self):
        byte = self._answers.read(1)
        assert byte, "the browser has ended"
        return byte

    def value(self, expression):
        return self.call("Runtime.evaluate", expression=expression, returnByValue=True)["result"].get("value")

    def resize(self, width, height=800):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)

    def requested(self):
        sent = (each for each in self.events if each.get("method") == "Network.requestWillBeSent")
        return [each["params"]["request"]["url"] for each in sent]


@contextmanager
def browser(profile):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("chromium is not on the PATH")
    flags = ["--headless", "--remote-debugging-pipe", "--disable-component-update", *_QUIET.split()]
    flags += [f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
    # The pipe's ends are descriptors 3 and 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", program, *flags]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield Tab(process.stdin, process.stdout)
        finally:
            process.terminate()
