"""Whatever a repeated command does not give comes from the stored job, so defaults are free to change."""

import json
from dataclasses import replace

import numpy as np
import pytest

import colony
from colony.store.directory import RunDirectory
from tests.colony.store.runs import qap, solve


def edit_setup(run_dir, change):
    """Make the directory one that a release with other defaults might have written."""
    job = json.loads((run_dir / "job.json").read_text())
    change(job["setup"]["parameters"])
    (run_dir / "job.json").write_text(json.dumps(job))


def test_nothing_need_be_given_again(tmp_path):
    given = {"mode": "sync", "parameters": {"gamma": 0.1}, "initial": np.arange(30), "checkpoint_every": 7}
    first = solve(ants=100, target=5, run_dir=tmp_path, **given)
    again = colony.solve(qap(), run_dir=tmp_path)
    assert (again.ants, again.algorithm, again.mode, again.seed) == (100, "cas", "sync", 1)
    assert again.parameters == first.parameters
    assert colony.solve(qap(), ants=150, run_dir=tmp_path).ants == 150
    job = RunDirectory(tmp_path).job()
    assert (job.initial, job.checkpoint_every, job.limits.target) == (list(range(30)), 7, 5)


def test_a_target_that_was_met_gives_way_to_a_new_budget(tmp_path):
    met = solve(target=10**9, run_dir=tmp_path)
    assert solve(ants=met.ants + 50, run_dir=tmp_path).stop_rule == "ants"


def test_a_changed_default_is_no_difference_and_a_given_value_is(tmp_path):
    today = solve(ants=100, run_dir=tmp_path).parameters["gamma"]
    edit_setup(tmp_path, lambda parameters: parameters.update(gamma=0.77))
    assert solve(ants=200, run_dir=tmp_path).parameters["gamma"] == 0.77
    assert solve(ants=300, run_dir=tmp_path, parameters={"Gamma": "0.77"}).ants == 300
    with pytest.raises(colony.InputError, match="its parameter gamma differs"):
        solve(ants=400, run_dir=tmp_path, parameters={"gamma": today})
    with pytest.raises(colony.InputError, match="its initial solution differs"):
        solve(ants=400, run_dir=tmp_path, initial=np.arange(30))


def test_parameters_may_come_and_go(tmp_path):
    first = solve(ants=100, run_dir=tmp_path)
    edit_setup(tmp_path, lambda parameters: parameters.update(retired=parameters.pop("alpha")))
    assert colony.resume(tmp_path, ants=10).parameters == first.parameters
    assert RunDirectory(tmp_path).job().setup.parameters == first.parameters


def test_a_hunt_keeps_its_starts_and_its_algorithm(tmp_path):
    colony.hunt(32, tmp_path / "a", starts="algebraic", ants=5)
    assert colony.hunt(32, tmp_path / "a", ants=5).details["starts"] == "algebraic"
    for algorithm in (None, "near-miss-ants"):
        with pytest.raises(colony.InputError, match="different job"):
            colony.solve("costas:32", algorithm=algorithm, ants=20, run_dir=tmp_path / "a")
    colony.hunt(24, tmp_path / "b", algorithm="mdraco", ants=5)
    assert colony.hunt(24, tmp_path / "b", ants=5).algorithm == "mdraco"


def rewritten(run_dir, change, **fields):
    directory = RunDirectory(run_dir)
    checkpoint = directory.checkpoint(pytest.fail)
    change(checkpoint.state)
    directory.write_checkpoint(replace(checkpoint, **fields))
    return checkpoint.state


def test_a_checkpoint_with_other_arrays_keeps_those_that_still_apply(tmp_path):
    before = solve(ants=1200, mode="sync", run_dir=tmp_path)
    state = rewritten(tmp_path, lambda state: state.update(retired=state.pop("age")))
    after = colony.resume(tmp_path, ants=1)
    assert (after.ants, after.fault_counts) == (1201, {}) and after.cost <= before.cost
    now = RunDirectory(tmp_path).checkpoint(pytest.fail).state
    assert (now["pheromone"] == state["pheromone"]).all() and (now["archive"] == state["archive"]).all()
    assert "retired" not in now


def test_a_checkpoint_that_does_not_fit_leaves_the_best_and_the_counters(tmp_path):
    before = solve(ants=1250, mode="sync", run_dir=tmp_path)
    rewritten(tmp_path, lambda state: state.update(archive=state["archive"][:3]))
    after = colony.resume(tmp_path, ants=1)
    assert (after.ants, after.fault_counts) == (1251, {"state_dropped": 1})
    assert RunDirectory(tmp_path).checkpoint(pytest.fail).state["archive"][0].tolist() == before.solution


@pytest.mark.parametrize(
    ("problem", "algorithm", "old", "new"),
    [
        (qap(), "cas", "ants", "generation_size"),
        ("queens:3", "ant-solver", "patience", "idle_moves"),
        ("costas:26", "prefix-ants", "ants", "generation_size"),
    ],
)
def test_a_renamed_parameter_keeps_its_old_name(problem, algorithm, old, new):
    by_old, by_new = (
        colony.solve(problem, algorithm=algorithm, parameters={name: 7}, ants=9, seed=1)
        for name in (old, new)
    )
    assert by_old.parameters == by_new.parameters and by_old.parameters[old] == by_old.parameters[new] == 7
    with pytest.warns(UserWarning, match=f"{old} is the old name of {new}"):
        changed = colony.solve(problem, algorithm=algorithm, parameters=by_old.parameters | {old: 3}, ants=1)
    assert changed.parameters[new] == 3
