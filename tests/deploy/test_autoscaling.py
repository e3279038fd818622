"""A cluster of 0 to 3 one-core nodes, which Ray's own autoscaler starts with its fake node provider."""

import json
import math
import subprocess

import pytest

from cluster.engine.autoscaler import configured_cores
from colony.store.directory import RunDirectory
from tests.command import wait_for
from tests.deploy.test_nodes import URL, await_nodes

CONFIG = {
    "cluster_name": "fake",
    "max_workers": 3,
    "provider": {
        "type": "fake_multinode",
        "use_node_id_as_ip": True,
        "disable_node_updaters": True,
        "disable_launch_config_check": True,
    },
    "available_node_types": {
        "ray.head.default": {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
        "small": {
            "resources": {"CPU": 1, "object_store_memory": 10**8},
            "node_config": {},
            "min_workers": 0,
            "max_workers": 3,
        },
    },
    "head_node_type": "ray.head.default",
    "upscaling_speed": 100,
    "idle_timeout_minutes": 0.03,
    "auth": {},
    "docker": {},
    "file_mounts": {},
    "file_mounts_sync_continuously": False,
    **{
        key: []
        for key in (
            "initialization_commands",
            "setup_commands",
            "head_setup_commands",
            "worker_setup_commands",
            "head_start_ray_commands",
            "worker_start_ray_commands",
            "cluster_synced_files",
            "rsync_exclude",
            "rsync_filter",
        )
    },
}


def test_a_launchers_file_gives_the_limit():
    types = CONFIG["available_node_types"]
    assert configured_cores(CONFIG) == 3
    large = {"resources": {"CPU": 8}, "max_workers": 2}
    assert configured_cores(CONFIG | {"available_node_types": types | {"large": large}}) == 17
    assert configured_cores(CONFIG | {"available_node_types": types | {"unsaid": {}}}) == math.inf


@pytest.mark.ray
def test_a_cluster_grows_for_its_jobs_and_shrinks_after_them(network, tmp_path):
    head = network.add("head")
    (tmp_path / "cluster.json").write_text(json.dumps(CONFIG))
    fake = {"RAY_FAKE_CLUSTER": "1", "AUTOSCALER_UPDATE_INTERVAL_S": "1", "COLONY_RUNS": str(tmp_path)}
    options = ["--num-cpus=0", "--dashboard-host=0.0.0.0", f"--autoscaling-config={tmp_path}/cluster.json"]
    head.start("ray", "start", "--head", "--block", *options, env=fake)
    await_nodes(head, 0)

    def colony(*arguments):
        return json.loads(head.run("colony", *arguments, "--address", URL, "--json")[0])

    def has_workers(job, count):
        return (progress := RunDirectory(tmp_path / job / "run").progress()) and progress.workers == count

    refused = head.start(
        "colony", "submit", "costas:30", "--workers", 4, "--address", URL, stderr=subprocess.PIPE
    )
    assert "never be placed on the cluster's 3 cores" in refused.communicate()[1]
    elastic = colony("submit", "costas:32", "--hunt", "--max-workers", 2)["id"]
    wait_for(lambda: has_workers(elastic, 2))
    await_nodes(head, 2)
    numbered = colony("submit", "costas:32", "--hunt", "--workers", 1)["id"]
    await_nodes(head, 3)
    wait_for(lambda: has_workers(numbered, 1) and has_workers(elastic, 2))
    for job in (elastic, numbered):
        colony("stop", job)
    await_nodes(head, 0)
