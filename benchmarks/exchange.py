"""What a message costs on Ray, with no search behind it. These are the simulated cluster's defaults."""

import argparse
import asyncio
import time
from contextlib import closing
from typing import Any

import ray

from benchmarks.common import print_table
from cluster.engine.embedded import EmbeddedHead
from cluster.garbage import collect_seldom

STAND_INS = 4


class Hub:
    """Answers each message at once, as the queen does."""

    def __init__(self, members: list[Any], size: int) -> None:
        collect_seldom()
        self._members, self._message, self._exchanges = members, bytes(size), 0

    @ray.method(num_returns=0)
    def receive(self, member: int, message: bytes) -> None:
        self._exchanges += 1
        self._members[member].work.remote(member, self._message)

    def totals(self) -> tuple[int, float]:
        return self._exchanges, time.process_time()


class Member:
    """Sends each message back after a pause."""

    async def serve(self, hub: Any, pause: float) -> None:
        self._hub, self._pause, self._sent = hub, pause, time.monotonic()
        self._waits: list[float] = []

    @ray.method(num_returns=0)
    async def work(self, member: int, message: bytes) -> None:
        self._waits.append(time.monotonic() - self._sent)
        asyncio.get_running_loop().call_later(self._pause, self._send, member, message)

    async def median_wait(self) -> float:
        return sorted(self._waits)[len(self._waits) // 2]

    def _send(self, member: int, message: bytes) -> None:
        self._sent = time.monotonic()
        self._hub.receive.remote(member, message)


def measure(members: int, pause: float, size: int, seconds: float) -> tuple[float, float]:
    """The hub's processor time for an exchange and, if there is one member, how long it waits."""
    options = {"num_cpus": 0, "enable_task_events": False}
    stand_ins: list[Any] = [
        ray.remote(Member).options(**options).remote() for _ in range(min(members, STAND_INS))
    ]
    hub: Any = (
        ray.remote(Hub)
        .options(**options)
        .remote([stand_ins[each % STAND_INS] for each in range(members)], size)
    )
    ray.get([hub.totals.remote(), *(each.serve.remote(hub, pause) for each in stand_ins)])
    for member in range(members):
        hub.receive.remote(member, b"")
        time.sleep(pause / members)
    time.sleep(0.5)
    count, cpu_seconds = ray.get(hub.totals.remote())
    time.sleep(seconds)
    last_count, last_cpu_seconds = ray.get(hub.totals.remote())
    wait = ray.get(stand_ins[0].median_wait.remote())
    for actor in (hub, *stand_ins):
        ray.kill(actor)
    return (last_cpu_seconds - cpu_seconds) / (last_count - count), wait


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=4)
    seconds, large = parser.parse_args().seconds, 90_000
    with closing(EmbeddedHead(2)) as head, head.joined():
        service, _ = measure(64, 0.25, 1000, seconds)
        with_large, _ = measure(64, 0.25, large, seconds)
        _, wait = measure(1, 0.02, 1000, seconds)
    row = [1000 * service, 1000 * max(0, wait - service) / 2, 2 * large / (with_large - service) / 1e6]
    print_table(["service, ms", "latency, ms", "bandwidth, MB/s"], [row])


if __name__ == "__main__":
    main()
