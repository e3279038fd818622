import json

import numpy as np
import pytest

import colony
from colony.store.directory import RunDirectory
from colony.store.status import run_status
from tests.colony.store.runs import SETTINGS, Notices, outcome, qap, solve


def test_three_pieces_in_a_moved_directory_equal_one_run(tmp_path):
    whole = solve(ants=1000, mode="sync", run_dir=tmp_path / "whole")
    first = solve(ants=317, mode="sync", run_dir=tmp_path / "here")
    (tmp_path / "here").rename(tmp_path / "there")
    second = colony.resume(tmp_path / "there", ants=1)
    last = colony.resume(tmp_path / "there", ants=682)
    assert outcome(last) == outcome(whole)
    assert first.cpu_seconds < second.cpu_seconds < last.cpu_seconds
    ends = [RunDirectory(tmp_path / name).checkpoint(pytest.fail) for name in ("whole", "there")]
    np.testing.assert_equal(ends[0].state, ends[1].state)
    assert ends[0].generation == ends[1].generation


def test_files_are_versioned_and_hold_no_pickle_or_path(tmp_path):
    solve(ants=100, run_dir=tmp_path)
    for _ in range(4):
        colony.resume(tmp_path, ants=100)
    paths = RunDirectory(tmp_path).stored_files()
    assert [str(path.relative_to(tmp_path)) for path in paths] == [
        "best.json",
        *(f"checkpoints/0000000{number}.npz" for number in (3, 4, 5)),
        *["instance.npz", "job.json", "log.jsonl", "progress.json", "result.json"],
    ]
    for path in paths:
        assert bytes(tmp_path) not in path.read_bytes()
        if path.suffix == ".npz":
            with np.load(path, allow_pickle=False) as archive:
                records = [dict(archive)["header"].tobytes()]
        else:
            records = path.read_text().splitlines()
        assert {json.loads(record)["format"] for record in records} == {1}


def test_a_best_is_on_disk_before_it_is_announced(tmp_path):
    pairs = []

    class Watcher(colony.Observer):
        def progress(self, progress, seconds_left):
            pairs.append((progress.cost, RunDirectory(tmp_path).best().cost))

    solve(time=0.5, run_dir=tmp_path, observer=Watcher())
    assert pairs
    assert all(announced == stored for announced, stored in pairs)


@pytest.mark.parametrize(
    "damage",
    [lambda data: data[: len(data) // 2], lambda data: b"", lambda data: data[:2000] + b"oops" + data[2004:]],
    ids=["cut short", "empty", "overwritten"],
)
def test_a_damaged_checkpoint_gives_way_to_the_one_before(tmp_path, damage):
    solve(ants=300, mode="sync", run_dir=tmp_path)
    whole = colony.resume(tmp_path, ants=300)
    newest = max(tmp_path.glob("checkpoints/*"))
    newest.write_bytes(damage(newest.read_bytes()))
    notices = Notices()
    assert outcome(colony.resume(tmp_path, observer=notices)) == outcome(whole)
    assert newest.name in notices.heard[0]
    assert "using the one before" in notices.heard[0]
    assert "Resuming after 300 ants" in notices.heard[1]


def test_the_best_outlives_every_checkpoint(tmp_path):
    before = solve(ants=3000, run_dir=tmp_path)
    for path in tmp_path.glob("checkpoints/*"):
        path.write_bytes(b"")
    assert colony.resume(tmp_path, ants=1).cost <= before.cost


def test_a_false_best_on_disk_is_not_believed(tmp_path):
    solve(ants=100, run_dir=tmp_path)
    stored = json.loads((tmp_path / "best.json").read_text())
    (tmp_path / "best.json").write_text(json.dumps(stored | {"cost": 7}))
    notices = Notices()
    result = colony.resume(tmp_path, ants=1, observer=notices)
    assert result.cost == qap().cost(result.solution)
    assert "best.json is damaged" in notices.heard[0]


def test_a_log_line_cut_short_spoils_no_other(tmp_path):
    solve(ants=100, run_dir=tmp_path)
    with open(tmp_path / "log.jsonl", "a") as log:
        log.write('{"format": 1, "eve')
    colony.resume(tmp_path, ants=100)
    events = [event["event"] for event in RunDirectory(tmp_path).events()]
    assert (events.count("start"), events.count("end")) == (2, 2)


@pytest.mark.parametrize(
    ("problem", "change", "word"),
    [
        (qap(seed=1), {}, "problem"),
        (qap(), {"seed": 2}, "seed"),
        (qap(), {"algorithm": "mmas"}, "algorithm"),
        (qap(), {"mode": "sync"}, "mode"),
    ],
)
def test_a_different_job_is_refused_and_changes_nothing(tmp_path, problem, change, word):
    solve(ants=100, run_dir=tmp_path)
    before = {path: path.read_bytes() for path in RunDirectory(tmp_path).stored_files()}
    with pytest.raises(colony.InputError, match=f"different job: its {word} differs"):
        colony.solve(problem, ants=100, run_dir=tmp_path, **SETTINGS | change)
    assert before == {path: path.read_bytes() for path in RunDirectory(tmp_path).stored_files()}


def test_a_newer_format_is_refused(tmp_path):
    solve(ants=100, run_dir=tmp_path)
    job = json.loads((tmp_path / "job.json").read_text())
    (tmp_path / "job.json").write_text(json.dumps(job | {"format": 2}))
    with pytest.raises(colony.InputError, match="upgrade Colony"):
        colony.resume(tmp_path)


def test_a_repeated_solve_finishes_only_what_is_left(tmp_path):
    first = solve(ants=200, run_dir=tmp_path)
    assert outcome(solve(ants=200, run_dir=tmp_path)) == outcome(first)
    assert solve(ants=250, run_dir=tmp_path).ants == 250


def test_a_repeated_hunt_resumes(tmp_path):
    first, second = (colony.hunt(28, tmp_path, ants=20) for _ in range(2))
    assert (first.ants, second.ants, second.seed) == (20, 40, first.seed)
    assert second.cost <= first.cost
    assert run_status(tmp_path)["command"] == "hunt"
