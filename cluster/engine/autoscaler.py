"""How far a cluster can grow, which Ray tells in a different way for each kind of autoscaler."""

import json
import math
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import psutil
import ray
import yaml

from cluster.engine import ray_private

_CONFIG = "--autoscaling-config="
_STATUS = "__autoscaling_status"
_FIXED_NODE = "node_"
"""Without an autoscaler, Ray reports each node as a type of its own, whose name begins like this."""


def most_cores() -> float:
    """0 for a cluster that does not grow, and infinite for one whose limit cannot be read."""
    if cores := ray_private.autoscaler_limits().get("CPU"):
        return cores
    if config := _config_on_this_machine(ray.get_runtime_context().gcs_address):
        with suppress(OSError, yaml.YAMLError, KeyError, TypeError, AttributeError):
            return configured_cores(yaml.safe_load(config.read_text()))
        return math.inf
    with suppress(ValueError, KeyError, TypeError):
        types = json.loads(ray_private.get(_STATUS) or b"")["autoscaler_report"]["active_nodes"]
        if not all(name.startswith(_FIXED_NODE) for name in types):
            return math.inf
    return 0


def configured_cores(config: dict[str, Any]) -> float:
    """For a configuration of Ray's cluster launcher, which may leave the cores of a node type unsaid."""
    types, nodes_left = config["available_node_types"], config.get("max_workers", math.inf)
    sizes = {name: each.get("resources", {}).get("CPU", math.inf) for name, each in types.items()}
    cores = sizes[config["head_node_type"]]
    for name in sorted(types, key=sizes.__getitem__, reverse=True):
        count = min(
            nodes_left, types[name].get("max_workers", 0 if name == config["head_node_type"] else nodes_left)
        )
        if count and sizes[name]:
            cores += count * sizes[name]
            nodes_left -= count if nodes_left < math.inf else 0
    return cores


@cache
def _config_on_this_machine(address: str) -> Path | None:
    """The file that the autoscaler's first version runs with, if this is the head at `address`."""
    for process in psutil.process_iter(["cmdline"]):
        words = process.info["cmdline"] or []
        if f"--gcs-address={address}" in words:
            for word in words:
                if word.startswith(_CONFIG):
                    return Path(word.removeprefix(_CONFIG)).expanduser()
    return None
