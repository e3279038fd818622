import dataclasses
import json

import pytest

import colony
from colony.store.directory import RunDirectory
from problems.costas.instance import canonical


def shard(folder, part, order=13, **options):
    path = folder / part.replace("/", "of")
    return path, colony.hunt(order, path, exhaustive=True, shard=part, **options)


def rewrite(path, change):
    """Store what a faulty machine might have left."""
    directory = RunDirectory(path)
    checkpoint = directory.checkpoint(pytest.fail)
    directory.write_checkpoint(dataclasses.replace(checkpoint, state=change(checkpoint.state)))


def miscount(state):
    state["spans"][0, 2] += 1
    return state


def test_three_shards_are_disjoint_and_add_up(tmp_path):
    paths, results = zip(*(shard(tmp_path, f"{part}/3") for part in (1, 2, 3)), strict=True)
    assert {(each.status, each.stop_rule) for each in results} == {("budget", "shard")}
    whole = colony.hunt(13, tmp_path / "whole", exhaustive=True)
    merged = colony.merge(tmp_path / "all", paths)
    assert (merged.status, merged.details["coverage"], merged.counters) == ("complete", 1, whole.counters)
    assert merged.details["solutions"] == whole.details["solutions"]
    assert colony.verify(tmp_path / "all", sample=64, workers=2).checked_units == 64


def test_overlapping_runs_count_once_and_only_the_rest_is_searched(tmp_path):
    paths = [shard(tmp_path, part)[0] for part in ("1/2", "1/4", "2/3")]
    merged = colony.merge(tmp_path / "all", paths[:2])
    assert (merged.stop_rule, merged.details["coverage"]) == ("merged", 0.5)
    for _ in range(2):
        again = colony.merge(tmp_path / "all", paths[1:])
        assert again.ants == again.details["finished_units"] == 42
    result = colony.resume(tmp_path / "all")
    assert (result.status, result.ants, result.details["arrays"]) == ("complete", 64, 12828)


def test_an_empty_shard_and_an_empty_result_claim_nothing(tmp_path):
    path, result = shard(tmp_path, "1/1000")
    assert (result.status, result.details["coverage"], result.solution) == ("budget", 0, [])
    assert colony.merge(tmp_path / "all", [path]).status == "budget"


def test_halls_are_joined_and_can_be_enlarged(tmp_path):
    def hall(result):
        return [(entry["cost"], canonical(entry["solution"])) for entry in result.details["hall"]]

    runs = {
        tmp_path / str(size): colony.hunt(
            30, tmp_path / str(size), ants=16, seed=size, parameters={"steps": 30, "hall": size}
        )
        for size in (3, 5)
    }
    every = sorted(entry for result in runs.values() for entry in hall(result))
    merged = colony.merge(tmp_path / "all", [*runs, *runs])
    assert [cost for cost, _ in hall(merged)] == [cost for cost, _ in every[:5]]
    assert set(hall(merged)) <= set(every) and (merged.cost, merged.ants) == (every[0][0], 32)
    assert merged.seed not in (3, 5)
    larger = colony.resume(tmp_path / "all", ants=16, parameters={"hall": 40})
    assert set(hall(merged)) < set(hall(larger)) and not larger.fault_counts
    assert colony.hunt(30, tmp_path / "all", ants=1, parameters={"hall": 50}).parameters["hall"] == 50
    for parameters, message in (({"hall": 2}, "would lose arrays"), ({"steps": 1}, "is fixed")):
        with pytest.raises(colony.InputError, match=message):
            colony.resume(tmp_path / "all", ants=1, parameters=parameters)


def test_runs_that_do_not_belong_together_are_refused(tmp_path):
    ours = shard(tmp_path, "1/2")[0]
    colony.solve("costas:13", run_dir=tmp_path / "solve")
    for others, message in (
        ([ours, shard(tmp_path, "2/2", order=12)[0]], "on costas:12"),
        ([ours, shard(tmp_path, "2/3", starts="symmetric")[0]], "starts=symmetric"),
        ([ours, tmp_path / "nothing"], "not a run directory"),
        ([tmp_path / "solve"], "only hunts"),
    ):
        with pytest.raises(colony.InputError, match=message):
            colony.merge(tmp_path / "all", others)
    rewrite(wrong := shard(tmp_path, "1/4")[0], miscount)
    with pytest.raises(colony.InputError, match="unit 0 on differ"):
        colony.merge(tmp_path / "all", [ours, wrong])
    assert not (tmp_path / "all").exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (miscount, "unit 0 has"),
        (lambda state: state | {"found": state["found"][1:]}, "which the record lacks"),
        (lambda state: state | {"found": state["found"] * 0 + range(11)}, "not an array of the kind"),
        (lambda state: state | {"spans": state["spans"][:1] * 0 + [0, 64, 5]}, "units 0 to 63 have"),
    ],
)
def test_verify_catches_a_false_record(change, message, tmp_path):
    colony.hunt(11, tmp_path, exhaustive=True)
    assert colony.verify(tmp_path, sample=64).ok
    rewrite(tmp_path, change)
    found = colony.verify(tmp_path, sample=64)
    assert not found.ok and any(message in each for each in found.mismatches)


def test_verify_catches_a_result_that_claims_more_than_its_record(tmp_path):
    path, _ = shard(tmp_path, "1/2")
    result = json.loads((path / "result.json").read_text())
    result["details"]["coverage"] = 1
    (path / "result.json").write_text(json.dumps(result))
    assert colony.verify(path).mismatches == ["result.json and the checkpoint differ in coverage"]
