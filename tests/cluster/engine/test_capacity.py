import math

import pytest

from cluster.cores import usable_cores, usable_memory
from cluster.engine.capacity import Claim, Resources, require_memory, workers_that_fit
from cluster.engine.environment import private_environment
from cluster.engine.ray_engine import RayEngine
from cluster.placement import engine_for
from colony.running.engine import InProcessEngine
from problems.errors import InputError
from tests.colony.store.runs import OPTIONS, qap_file
from tests.command import refusal


def test_jobs_share_the_cores_that_none_asked_for_by_number():
    def shares(cores, numbered, *most):
        sharers = [Claim(f"{age}", None, each) for age, each in enumerate(most)]
        room = Resources(cores, 0, frozenset([*sharers, Claim.new(numbered)]))
        return list(map(room.fair_share, sharers))

    assert shares(12, 4, None, None, None) == [3, 3, 2]
    assert shares(12, 0, None, 1, 6) == [6, 1, 5]
    assert shares(3, 2, None, None) == [1, 0]
    assert shares(2, 5, None) == [0]


def test_a_claim_is_read_from_its_queens_name():
    for claim in (Claim("1", None, 8, "hunt-0123abcd"), Claim.new(4), Claim.new(0)):
        assert Claim.named(claim.new_name()) == claim
    assert Claim.named("colony-queen/3/00ff") == Claim("00ff", 3)  # As version 0.2.0 names her.
    assert Claim.named("someone else's actor") is None


def test_the_autoscaler_is_asked_for_all_claims_within_its_limit():
    def wanted(grows_to, *claims):
        return Resources(4, 0, frozenset(claims), grows_to=grows_to).cores_wanted()

    assert wanted(64) == 0
    assert wanted(64, Claim.new(5), Claim.new(None, 10)) == 15
    assert wanted(64, Claim.new(5), Claim.new(None)) == 64
    assert wanted(math.inf, Claim.new(None)) == 9


def test_a_large_instance_leaves_room_for_fewer_workers():
    assert workers_that_fit(2**30, 0) == 9
    require_memory(2**30, 100 * 2**20, 7)
    with pytest.raises(InputError, match=r"need 1\.1 GiB .* at most 7 fit"):
        require_memory(2**30, 100 * 2**20, 8)


def test_more_workers_than_memory_holds_are_refused(tmp_path):
    assert "GiB of memory" in refusal(
        "solve", qap_file(tmp_path), *OPTIONS, "--ants", 1, "--workers", 100_000
    )


@pytest.mark.parametrize(
    "files",
    [
        {"job/cpu.max": "150000 100000", "job/memory.max": "4096", "job/step/memory.max": "max"},
        {
            "cpu/cpu.cfs_quota_us": "100000",
            "cpu/cpu.cfs_period_us": "100000",
            "memory/memory.limit_in_bytes": "4096",
        },
    ],
)
def test_cgroup_limits_hold(tmp_path, files):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": "0::/job/step\n"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert (usable_cores(tmp_path), usable_memory(tmp_path)) == (1, 4096)


def test_one_core_from_slurm_needs_no_ray(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    assert isinstance(engine_for(None, None), InProcessEngine)
    assert isinstance(engine_for(2, None), RayEngine)
    assert isinstance(engine_for(1, "localhost:6379"), RayEngine)


@pytest.mark.parametrize(
    "address", ["http://localhost:8265", "ray://localhost:1", "localhost", "localhost:99999", ""]
)
def test_what_is_no_head_address_is_refused(address):
    with pytest.raises(InputError, match="HOST:PORT"):
        RayEngine(address=address)


def test_an_engine_lends_no_more_workers_than_it_has():
    with pytest.raises(InputError, match="engine that has 2"):
        RayEngine(workers=2).using(3)


def test_the_private_environment_forgets_other_clusters_and_keeps_the_users_tuning():
    given = {"RAY_ADDRESS": "localhost:1", "RAY_AUTH_MODE": "disabled", "RAY_ROTATION_MAX_BYTES": "9"}
    made = private_environment(given)
    assert "RAY_ADDRESS" not in made
    assert (made["RAY_AUTH_MODE"], made["RAY_ROTATION_MAX_BYTES"]) == ("token", "9")
