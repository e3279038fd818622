"""This process as a Ray driver, with its environment and Ray's settings put back afterwards."""

import logging
import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, chdir, contextmanager
from pathlib import Path
from typing import Any


@contextmanager
def as_driver(address: str, loopback: bool) -> Iterator[None]:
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
        stack.callback(reload_settings)
        stack.callback(ray.shutdown)
        # Ray puts the working directory first on its workers' path, where a cluster.py would hide ours.
        with chdir(Path(__file__).parents[2]):
            ray.init(address, log_to_driver=False, logging_level=logging.ERROR)
        yield


def reload_settings() -> None:
    """Make Ray read its token and its authentication mode from the environment again."""
    from ray._raylet import AuthenticationTokenLoader, Config  # type: ignore[attr-defined]

    AuthenticationTokenLoader.instance().reset_cache()
    Config.initialize("")


@contextmanager
def temporary_environment(values: Mapping[str, str]) -> Iterator[None]:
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
