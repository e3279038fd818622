"""Joins this process to a Ray: an embedded one that it starts, or a running cluster."""

import ipaddress
import logging
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, chdir, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from cluster.engine.environment import LOOPBACK_ONLY, private_environment
from colony.errors import RunError
from problems.errors import InputError, quote

T = TypeVar("T")

_ANSWER_SECONDS = 15.0
_LONGEST_TEMP_FOLDER = 22
"""Ray's sockets lie some 85 bytes deeper, and a socket's path holds 107."""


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
def embedded_ray(cpus: int) -> Iterator[None]:
    """Start a Ray that lasts as long as the context. It starts `cpus` processes for actors at once."""
    token = secrets.token_hex(32)
    environment = private_environment(token=token)
    short = len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_TEMP_FOLDER
    with ExitStack() as stack:
        try:
            folder = tempfile.mkdtemp(prefix="colony-", dir=None if short else "/tmp")
        except OSError as error:
            raise RunError(f"cannot make a temporary folder for Ray: {error.strerror}") from None
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        keeper = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("keeper.py")), folder, str(cpus)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
            start_new_session=True,  # Out of reach of the terminal's Ctrl-C.
        )
        stack.callback(keeper.communicate, b"stop")
        with _environment(environment):
            _reload_settings()  # Importing Ray overlaps the keeper's work.
            assert keeper.stdout is not None
            word, _, rest = keeper.stdout.readline().decode().strip().partition(" ")
            if word != "ready":
                raise RunError(f"Ray did not start: {rest or 'its first process died'}")
            stack.enter_context(_driver(rest, loopback=True))
        yield


@contextmanager
def running_ray(address: str) -> Iterator[None]:
    """Join the cluster at `address`, and leave it running."""
    with ExitStack() as stack:
        with _environment(dict(os.environ)):
            _reload_settings()
            from ray.exceptions import AuthenticationError

            try:
                with _silence():
                    address, loopback = _within(_ANSWER_SECONDS, lambda: _probe(address))
                os.environ.update(LOOPBACK_ONLY if loopback else {})
                stack.enter_context(_driver(address, loopback))
            except AuthenticationError:
                advice = "set RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH to the cluster's"
                raise RunError(f"the token for Ray at {address} is missing or wrong; {advice}") from None
            except Exception as error:
                cause = getattr(error, "strerror", None) or " ".join(str(error).split()) or "no answer"
                raise RunError(f"cannot join Ray at {address}: {cause}") from None
        yield


def _probe(address: str) -> tuple[str, bool]:
    """The head's address, and whether its cluster is on loopback. `ray.init` would retry for minutes."""
    from ray._private.authentication.authentication_token_setup import ensure_token_if_auth_enabled
    from ray._private.services import get_ray_address_from_environment
    from ray._raylet import GcsClient  # type: ignore[attr-defined]

    if address == "auto":
        address = get_ray_address_from_environment(address, None)
    host, _, port = address.rpartition(":")
    socket.create_connection((host.strip("[]"), int(port)), _ANSWER_SECONDS).close()
    ensure_token_if_auth_enabled(create_token_if_missing=False)
    nodes = GcsClient(address=address).get_all_node_info(timeout=_ANSWER_SECONDS).values()
    return address, all(_is_loopback(node.node_manager_address) for node in nodes)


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


@contextmanager
def _driver(address: str, loopback: bool) -> Iterator[None]:
    import ray
    from ray._private import ray_constants, utils, worker

    with ExitStack() as stack:
        # Ray reads these when it is imported, which the caller may have done long ago.
        overrides: list[tuple[Any, str, object]] = [
            (ray_constants, "ENABLE_RAY_CLUSTER", not loopback),
            (ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False),
            # Signals are the run's to handle, and it tells of lost workers in its own words.
            (ray_constants, "RAY_DISABLE_FAILURE_SIGNAL_HANDLER", True),
            (utils, "set_sigterm_handler", lambda *_: None),
            (worker, "listen_error_messages", lambda *_: None),
        ]
        for owner, name, value in overrides:
            stack.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, value)
        stack.callback(_reload_settings)
        stack.callback(ray.shutdown)
        # Ray puts the working directory first on its workers' path, where a cluster.py would hide ours.
        with chdir(Path(__file__).parents[2]):
            ray.init(address, log_to_driver=False, logging_level=logging.ERROR)
        yield


def _reload_settings() -> None:
    """Make Ray read its token and its authentication mode from the environment again."""
    from ray._raylet import AuthenticationTokenLoader, Config  # type: ignore[attr-defined]

    AuthenticationTokenLoader.instance().reset_cache()
    Config.initialize("")


@contextmanager
def _environment(values: Mapping[str, str]) -> Iterator[None]:
    """`os.environ` is `values` for a while, and then as it was, whatever Ray put there."""
    before = dict(os.environ)
    try:
        _replace_environment(values)
        yield
    finally:
        _replace_environment(before)


def _replace_environment(values: Mapping[str, str]) -> None:
    for name in os.environ.keys() - values.keys():
        del os.environ[name]
    os.environ.update(values)
