"""This process as a Ray driver, with its environment and Ray's settings put back afterwards."""

import logging
import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, chdir, contextmanager
from pathlib import Path

from cluster.engine.ray_private import driver_settings, reload_settings


@contextmanager
def as_driver(address: str, loopback: bool) -> Iterator[None]:
    import ray

    with ExitStack() as stack:
        stack.enter_context(driver_settings(loopback))
        stack.callback(reload_settings)
        stack.callback(ray.shutdown)
        # Ray puts the working directory first on its workers' path, where a cluster.py would hide ours.
        with chdir(Path(__file__).parents[2]):
            ray.init(address, log_to_driver=False, logging_level=logging.ERROR)
        yield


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
