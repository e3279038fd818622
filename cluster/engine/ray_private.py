"""Every use of Ray's private parts. Where one is missing, Ray's public way is used, which may be slower.

COLONY_PUBLIC_APIS=1 forces the public ways. Ray is imported only when a function here is called.
"""

import logging
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from typing import Any

_QUICK_LOOKS_SECONDS = 60
_CHANGED = (AttributeError, TypeError)
"""What a call raises if Ray has changed its arguments or its result."""


def _find(*paths: str) -> list[Any]:
    """The objects that paths such as "_raylet:GcsClient" name within Ray, or nothing if one is missing."""
    found = []
    for path in () if os.environ.get("COLONY_PUBLIC_APIS") else paths:
        module, _, names = path.partition(":")
        try:
            thing = import_module(f"ray.{module}")
            for name in filter(None, names.split(".")):
                thing = getattr(thing, name)
        except (ImportError, AttributeError):
            return []
        found.append(thing)
    return found


@contextmanager
def driver_settings(loopback: bool) -> Iterator[None]:
    """Ray reads these when it is imported, which the caller may have done long ago."""
    overrides: list[tuple[str, str, object]] = [
        ("ray_constants", "ENABLE_RAY_CLUSTER", not loopback),
        ("ray_constants", "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False),
        # Signals are the run's to handle, and it tells of lost workers in its own words.
        ("ray_constants", "RAY_DISABLE_FAILURE_SIGNAL_HANDLER", True),
        ("utils", "set_sigterm_handler", lambda *_, **__: None),
        ("worker", "listen_error_messages", lambda *_, **__: None),
    ]
    with ExitStack() as stack:
        for module, name, value in overrides:
            if found := _find(f"_private.{module}", f"_private.{module}:{name}"):
                stack.callback(setattr, found[0], name, found[1])
                setattr(found[0], name, value)
        yield


def reload_settings() -> None:
    """Make Ray read its token and its authentication mode from the environment again."""
    if found := _find("_raylet:AuthenticationTokenLoader.instance", "_raylet:Config.initialize"):
        with suppress(*_CHANGED):
            found[0]().reset_cache()
            found[1]("")


def resolve_auto() -> str:
    """The address that "auto" stands for, or "auto" itself."""
    with suppress(*_CHANGED):
        for resolve in _find("_private.services:get_ray_address_from_environment"):
            return resolve("auto", None)
    return "auto"


def node_hosts(address: str, seconds: float) -> list[str]:
    """Those of a cluster that is not yet joined, if they can be had. A bad token raises here at once."""
    setup = "_private.authentication.authentication_token_setup:ensure_token_if_auth_enabled"
    if found := _find(setup, "_raylet:GcsClient"):
        with suppress(*_CHANGED):
            found[0](create_token_if_missing=False)
            nodes = found[1](address=address).get_all_node_info(timeout=seconds)
            return [node.node_manager_address for node in nodes.values()]
    return []


def start_head(folder: str, cpus: int, object_store_bytes: int) -> str:
    """Start a one-node Ray below this process, and return its address."""
    sizes: dict[str, Any] = {"num_cpus": cpus, "num_gpus": 0, "object_store_memory": object_store_bytes}
    with suppress(*_CHANGED):
        if address := _start_bare_head(folder, sizes):
            return address
    import ray

    quiet: dict[str, Any] = {
        "include_dashboard": False,
        "log_to_driver": False,
        "logging_level": logging.ERROR,
    }
    ray.init("local", _temp_dir=folder, **sizes, **quiet)
    return ray.get_runtime_context().gcs_address


def _start_bare_head(folder: str, sizes: dict[str, Any]) -> str | None:
    """A head without the processes that a search does not need, which starts seconds sooner."""
    found = _find(
        "_private.node:Node",
        "_private.parameter:RayParams",
        "_private.utils",
        "_private.ray_constants:DASHBOARD_ADDRESS",
        "_private.ray_constants:KV_NAMESPACE_DASHBOARD",
        *(
            f"_private.node:Node.{name}"
            for name in ("start_api_server", "start_ray_processes", "dead_processes", "gcs_address")
        ),
    )
    if not found:
        return None
    node, parameters, utils, key, namespace = found[:5]

    class Head(node):  # type: ignore[misc, valid-type]
        def start_api_server(self, **_: object) -> None:
            """Even without a dashboard, Ray would wait for this process, whose one job is usage reports."""
            # Ray's agent logs an error every second until it finds an address. Nothing listens on port 0.
            self.get_gcs_client().internal_kv_put(key.encode(), b"127.0.0.1:0", True, namespace)

        def start_ray_processes(self) -> None:
            """Ray's own wait for the node looks only once a second, and goes on when the raylet has died."""
            super().start_ray_processes()
            give_up = time.monotonic() + _QUICK_LOOKS_SECONDS
            while not self.get_gcs_client().get_all_node_info() and time.monotonic() < give_up:
                if dead := self.dead_processes():
                    raise RuntimeError(f"its {dead[0][0]} died, as it may on an overloaded machine")
                time.sleep(0.02)

    # Ray would import the dashboard's libraries here, only to see that they are installed.
    utils.get_dashboard_dependency_error = lambda: None
    without = {"include_dashboard": False, "include_log_monitor": False, "no_monitor": True}
    asked = parameters(temp_dir=folder, **sizes, **without)
    return Head(asked, head=True, shutdown_at_exit=False, ray_init_cluster=True).gcs_address


def _store() -> list[Any]:
    return _find(*(f"experimental.internal_kv:_internal_kv_{name}" for name in ("put", "get", "list", "del")))


def has_store() -> bool:
    """Whether the head's key-value store can be used. Without it, it seems always empty."""
    return bool(_store())


def put(key: str, value: bytes) -> None:
    if store := _store():
        store[0](key, value)


def get(key: str) -> bytes | None:
    return store[1](key) if (store := _store()) else None


def take_all(prefix: str) -> dict[str, bytes]:
    """Remove the values whose keys begin with `prefix`, and return them by the rest of the key."""
    if not (store := _store()):
        return {}
    _, read, keys, delete = store
    values = {key: read(key) for key in keys(prefix)}
    return {key.decode()[len(prefix) :]: value or b"" for key, value in values.items() if delete(key)}


def autoscaler_limits() -> dict[str, float]:
    """The most of each resource, if the autoscaler has told the head, as its second version does."""
    with suppress(*_CHANGED):
        for limits in _find("_private.state:state.get_max_resources_from_cluster_config"):
            return limits() or {}
    return {}
