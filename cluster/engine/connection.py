"""Joins this process to a running Ray cluster."""

import ipaddress
import os
import re
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from typing import TypeVar

from cluster.engine.driver import as_driver, temporary_environment
from cluster.engine.environment import LOOPBACK_ONLY
from cluster.engine.ray_private import node_hosts, reload_settings, resolve_auto
from colony.errors import HeadLost, RunError
from problems.errors import InputError, quote

T = TypeVar("T")

_ANSWER_SECONDS = 15.0


def already_connected() -> bool:
    """Whether the caller has called `ray.init`."""
    return "ray" in sys.modules and sys.modules["ray"].is_initialized()


def check_address(address: str) -> None:
    if address.startswith(("http://", "https://")):
        raise InputError(f"{address} is the address of a Jobs API: use `colony submit`, or give HOST:PORT")
    found = re.fullmatch(r"auto|(?:[\w.-]+|\[[0-9a-fA-F:]+\]):([0-9]{1,5})", address)
    if not found or int(found[1] or 1) > 65535:
        raise InputError(f"the address {quote(address)} is not a Ray head's HOST:PORT, or auto")


@contextmanager
def running_ray(address: str) -> Iterator[None]:
    """Join the cluster at `address`, and leave it running."""
    with ExitStack() as stack:
        with temporary_environment(dict(os.environ)):
            reload_settings()
            from ray.exceptions import AuthenticationError

            try:
                with _silence():
                    address, loopback = _within(_ANSWER_SECONDS, lambda: _probe(address))
                os.environ.update(LOOPBACK_ONLY if loopback else {})
                stack.enter_context(as_driver(address, loopback))
            except AuthenticationError:
                advice = "set RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH to the cluster's"
                raise RunError(f"the token for Ray at {address} is missing or wrong; {advice}") from None
            except Exception as error:
                cause = getattr(error, "strerror", None) or " ".join(str(error).split()) or "no answer"
                raise HeadLost(f"cannot join Ray at {address}: {cause}") from None
        yield


def _probe(address: str) -> tuple[str, bool]:
    """The head's address, and whether its cluster is on loopback. `ray.init` would retry for minutes."""
    if address == "auto" and (address := resolve_auto()) == "auto":
        return address, False
    host, _, port = address.rpartition(":")
    socket.create_connection((host.strip("[]"), int(port)), _ANSWER_SECONDS).close()
    return address, all(map(_is_loopback, node_hosts(address, _ANSWER_SECONDS) or [host.strip("[]")]))


@contextmanager
def _silence() -> Iterator[None]:
    """Until it has joined a cluster, Ray's C++ logs to standard error."""
    with open(os.devnull, "wb") as nowhere, open(os.dup(2), "wb") as errors:
        try:
            os.dup2(nowhere.fileno(), 2)
            yield
        finally:
            os.dup2(errors.fileno(), 2)


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return False


def _within(seconds: float, call: Callable[[], T]) -> T:
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(call())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome.result(seconds)
