"""The deployment files and job files, by the tools that can read them."""

import os
import re
import shlex
import shutil
import subprocess

import pytest
import yaml

from cluster.jobs.packing import pack
from colony.store.directory import RunDirectory
from colony.version import __version__
from tests.command import COLONY, colony_json, start, wait_for
from tests.deploy.hosts import ROOT

DEPLOY = ROOT / "deploy"
UNIT = (DEPLOY / "systemd/colony-hunt@.service").read_text().replace("/opt/colony/bin/colony", COLONY)


def check(tool, *arguments, **options):
    if not shutil.which(tool):
        pytest.skip(f"{tool} is not installed")
    return subprocess.run([tool, *arguments], capture_output=True, text=True, **options)


def test_the_batch_script_passes_shellcheck():
    done = check("shellcheck", DEPLOY / "slurm/colony.sbatch")
    assert done.returncode == 0, done.stdout


def test_the_compose_file_is_valid_and_needs_a_token():
    plugin = shutil.which("docker") and not check("docker", "compose", "version").returncode
    command = [*(["docker", "compose"] if plugin else ["docker-compose"]), "-f", DEPLOY / "compose.yaml"]
    assert check(*command, "config", env=os.environ | {"RAY_AUTH_TOKEN": "word"}).returncode == 0
    assert "RAY_AUTH_TOKEN" in check(*command, "config", env=os.environ | {"RAY_AUTH_TOKEN": ""}).stderr


def test_systemd_accepts_the_unit(tmp_path):
    (tmp_path / "colony-hunt@32.service").write_text(UNIT)
    done = check("systemd-analyze", "verify", tmp_path / "colony-hunt@32.service")
    assert done.returncode == 0 and "colony-hunt" not in done.stderr, done.stderr


@pytest.mark.parametrize("options", ["", "--exhaustive --shard 2/8"])
def test_the_units_command_saves_on_sigterm_and_resumes(options, tmp_path):
    settings = dict(re.findall(r"^(\w+)=(.*)", UNIT, re.MULTILINE))
    command = settings["ExecStart"].replace("$OPTIONS", options).replace("%i", "28")
    words = [word.replace("%S", str(tmp_path)) for word in shlex.split(command)]
    run = RunDirectory(tmp_path / "colony/hunt-28")
    with start(*words[1:], "--workers", 1) as hunt:
        try:
            wait_for(lambda: (now := run.progress()) and now.ants)
        finally:
            hunt.terminate()
        hunt.communicate()
    assert hunt.returncode == int(settings["SuccessExitStatus"])
    ants = run.result().ants
    assert colony_json(*words[1:], "--workers", 1, "--ants", 1)["ants"] == ants + 1


@pytest.mark.parametrize("name", ["raycluster", "autoscaling", "rayjob"])
def test_the_kuberay_files_agree_with_the_image(name):
    spec = yaml.safe_load((DEPLOY / f"kuberay/{name}.yaml").read_text())["spec"]
    spec = spec.get("rayClusterSpec", spec)
    assert f"ray=={spec['rayVersion']}" in (ROOT / "constraints.txt").read_text().split()
    assert spec["authOptions"]["mode"] == "token"
    pods = [group["template"]["spec"] for group in (spec["headGroupSpec"], *spec["workerGroupSpecs"])]
    dockerfile = (DEPLOY / "Dockerfile").read_text()
    for pod in pods:
        assert pod["containers"][0]["image"] == f"colony:{__version__}"
        assert f"USER {pod['securityContext']['runAsUser']}:" in dockerfile
    assert f"COLONY_RUNS={pods[0]['containers'][0]['volumeMounts'][0]['mountPath']} " in dockerfile
    claim = yaml.safe_load((DEPLOY / "kuberay/storage.yaml").read_text())["metadata"]["name"]
    assert pods[0]["volumes"][0]["persistentVolumeClaim"]["claimName"] == claim


def test_the_dockerfile_copies_what_its_context_holds():
    copied = re.findall(r"^COPY (?!--from)(.*) \S+$", (DEPLOY / "Dockerfile").read_text(), re.MULTILINE)
    allowed = (DEPLOY / "Dockerfile.dockerignore").read_text().split()
    assert copied
    for name in " ".join(copied).split():
        assert (ROOT / name).exists() and f"!{name}" in allowed


@pytest.mark.parametrize(
    ("name", "workers", "mode"), [("mdraco-250-workers", 250, "async"), ("p-cas-five-workers", 5, "sync")]
)
def test_the_papers_job_files_can_be_sent(name, workers, mode):
    request, _ = pack(ROOT / f"examples/{name}.toml", pytest.fail)
    assert (request.workers, request.settings["mode"]) == (workers, mode)
