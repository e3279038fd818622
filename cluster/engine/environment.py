"""The environment of a Ray that Colony starts: loopback only, token on, no calls out, bounded logs."""

import os
from collections.abc import Mapping

_CLOSED_PORT = "http://127.0.0.1:9"
_LOOPBACK = "127.0.0.1,localhost,::1"

LOOPBACK_ONLY = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
"""Despite its name, this puts every listener on loopback on Linux too. Drivers need it as well."""

OWN_SESSIONS = "COLONY_WORKER_SESSIONS"
"""Gives each worker a session of its own. Linux shares the cores out by session, and one that holds both
busy workers and Ray's hundreds of restless threads can starve the user's commands for seconds."""

START_TRIES = 3
"""A raylet dies if its agent takes over 15 s to start, as on a busy machine. No setting lengthens that."""

_SETTINGS = LOOPBACK_ONLY | {
    "RAY_AUTH_MODE": "token",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    # A head asks cloud metadata addresses even with usage statistics off. Only a dead proxy stops that.
    "RAY_USAGE_STATS_ENABLED": "0",
    **dict.fromkeys(["http_proxy", "https_proxy", "HTTP_PROXY", "HTTPS_PROXY"], _CLOSED_PORT),
    **dict.fromkeys(["no_proxy", "NO_PROXY"], _LOOPBACK),
    **dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"], "1"),
}

_DEFAULTS = {
    "RAY_ROTATION_MAX_BYTES": str(4 * 2**20),
    "RAY_ROTATION_BACKUP_COUNT": "1",
    "RAY_event_stats": "0",
    "RAY_event_log_reporter_enabled": "0",
    "RAY_task_events_report_interval_ms": "0",
    "RAY_maximum_gcs_destroyed_actor_cached_count": "1000",
    # At Ray's own 15, any other process would take nine tenths of a worker's core.
    "RAY_worker_niceness": "0",
    # A longer message would go through the object store, which takes a millisecond more.
    "RAY_max_direct_call_object_size": str(2**20),
    "RAY_worker_num_grpc_internal_threads": "1",
    "RAY_worker_register_timeout_seconds": "600",
}

_OF_ANOTHER_CLUSTER = {
    "RAY_ADDRESS",
    "RAY_API_SERVER_ADDRESS",
    "RAY_REDIS_ADDRESS",
    "RAY_GCS_SERVER_PORT",
    "RAY_JOB_CONFIG_JSON_ENV_VAR",
    "RAY_OVERRIDE_RESOURCES",
    "RAY_RUNTIME_ENV_HOOK",
    "RAY_LOG_TO_STDERR",
    "RAY_USE_TLS",
    "RAY_ENABLE_K8S_TOKEN_AUTH",
    "RAY_gcs_storage",
    "RAY_gcs_storage_path",
}


def private_environment(base: Mapping[str, str] = os.environ, token: str | None = None) -> dict[str, str]:
    """A copy of `base` for the processes of a Ray of our own. With no `token`, Ray finds the user's."""
    kept = {name: value for name, value in base.items() if name not in _OF_ANOTHER_CLUSTER}
    return _DEFAULTS | kept | _SETTINGS | ({"RAY_AUTH_TOKEN": token} if token else {})
