"""The batch script, with stand-ins for srun and scontrol that keep both nodes on one host."""

import signal
import subprocess
from contextlib import suppress

import psutil
import pytest

from colony.store.directory import RunDirectory
from tests.cluster.engine.helpers import alive
from tests.command import wait_for
from tests.deploy.hosts import ROOT

# The real srun answers SIGTERM by killing its tasks.
SRUN = """#!/bin/sh
while [ "${1#--}" != "$1" ]; do shift; done
"$@" --num-cpus=1 --dashboard-agent-listen-port=0 --min-worker-port=0 --max-worker-port=0 &
trap 'kill -KILL $!' TERM
wait
"""


@pytest.mark.ray
@pytest.mark.timeout(600)
def test_a_hunt_saves_requeues_and_resumes(network, tmp_path):
    calls, run = tmp_path / "scontrol-calls", RunDirectory(tmp_path / "a hunt/shard-2-of-3")
    for name, text in {"srun": SRUN, "scontrol": f'#!/bin/sh\necho "$@" >> {calls}\n'}.items():
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    slurm = {
        "PATH": f"{tmp_path}:{network.environment['PATH']}",
        "SLURM_JOB_ID": "77",
        "SLURM_JOB_NUM_NODES": "2",
        "SLURM_CPUS_ON_NODE": "2",
        "SLURMD_NODENAME": "slurms-own-name",
        "SLURM_ARRAY_TASK_ID": "2",
        "SLURM_ARRAY_TASK_MAX": "3",
    }

    def allocation(restarts, ending, ants_before):
        host = network.add("head")
        command = [
            ROOT / "deploy/slurm/colony.sbatch",
            run.path.parent,
            "hunt",
            20,
            "--exhaustive",
            "--time",
            "1h",
        ]
        batch = host.start(*command, env=slurm | {"SLURM_RESTART_COUNT": str(restarts)})

        def searching():
            assert batch.poll() is None
            return (now := run.progress()) and now.workers == 2 and now.ants > ants_before

        wait_for(searching, 240)
        script = psutil.Process(batch.pid).children()[0]
        # At a cancellation or the time limit, Slurm signals every process.
        for process in [*script.children(recursive=True) * (ending == signal.SIGTERM), script]:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(ending)
        assert batch.wait(120) == 143
        wait_for(lambda: not any(each.name() == "gcs_server" for each in alive(host.processes())), 20)
        host.kill()
        return run.result()

    first = allocation(0, signal.SIGUSR1, 0)
    assert first.status == "interrupted" and calls.read_text() == "requeue 77\n"
    second = allocation(1, signal.SIGTERM, first.ants)
    assert second.details["finished_units"] > first.details["finished_units"] > 0
    assert second.details["shard"] == "2/3" and "save_missed" not in second.fault_counts
    assert run.job().limits.seconds == 3600
    assert calls.read_text() == "requeue 77\n"  # A cancelled job stays cancelled.


def test_a_node_whose_names_do_not_resolve_says_so(network, tmp_path):
    host = network.add("head")
    host.run("hostname", "nameless")
    command = [ROOT / "deploy/slurm/colony.sbatch", tmp_path / "run", "hunt", 32]
    batch = host.start(*command, env={"SLURMD_NODENAME": "node7"}, stderr=subprocess.PIPE)
    assert "set COLONY_HEAD_IP" in batch.communicate()[1] and batch.returncode == 1
