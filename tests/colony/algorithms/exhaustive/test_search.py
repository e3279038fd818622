import csv
import random

import pytest

import colony
from cluster import RayEngine, SimulatedEngine
from colony.store.directory import RunDirectory
from problems import Costas
from problems.costas.instance import canonical, is_symmetric
from tests.contract import make_plan
from tests.naive import costas_cost
from tests.rounds import Rounds

ORDER_13 = (12828, 1616, 1)


def found(result):
    return tuple(result.details[key] for key in ("arrays", "classes", "coverage"))


@pytest.fixture(scope="module")
def published(data):
    with open(data / "costas/counts.csv", newline="") as file:
        return {int(row["order"]): {key: int(row[key]) for key in row} for row in csv.DictReader(file)}


@pytest.mark.parametrize("order", range(1, 16))
def test_the_counts_are_the_published_ones(order, published, tmp_path):
    result = colony.hunt(order, tmp_path, exhaustive=True)
    assert (result.status, *found(result)) == (
        "complete",
        published[order]["arrays"],
        published[order]["classes"],
        1,
    )
    arrays = result.details["solutions"]
    assert len(arrays) == result.details["classes"] and result.details["core_seconds_left"] == 0
    assert all(costas_cost(rows) == 0 and canonical(rows) == tuple(rows) for rows in arrays[::20])


@pytest.mark.parametrize("order", range(1, 25))
def test_the_symmetric_counts_are_the_published_ones(order, published, tmp_path):
    result = colony.hunt(order, tmp_path, exhaustive=True, starts="symmetric")
    assert (result.status, result.details["arrays"]) == ("complete", published[order]["symmetric"])
    assert all(is_symmetric(rows) and costas_cost(rows) == 0 for rows in result.details["solutions"])
    assert (result.solution == []) == (order == 24)


def test_a_hunt_for_the_first_array_can_go_on_to_all(tmp_path):
    first = colony.hunt(15, tmp_path, exhaustive=True, first=True, ants=5)
    assert (first.status, costas_cost(first.solution)) == ("solved", 0)
    assert first.details["solutions"] == [list(canonical(first.solution))]
    assert colony.hunt(15, tmp_path, exhaustive=True, ants=5).details["finished_units"] == 5
    assert found(colony.resume(tmp_path)) == (19612, 2467, 1)


@pytest.mark.parametrize("group", [0, 3])
def test_units_count_once_whatever_leaves_or_reports_twice(group):
    plan, chance = make_plan(Costas(13), algorithm="exhaustive"), random.Random(group)
    rounds, sent = Rounds(plan, 6, readings=80, group=group), []
    parents = {worker: rounds.relays.get(6 + worker // 3 * 3, rounds.queen) for worker in range(6)}

    def disturb(report):
        if sent:
            parents[(old := chance.choice(sent)).worker].receive(old)
        if chance.random() < 0.2:  # Its report is lost with it, and a new worker has its number.
            parents[report.worker].join(report.worker)
        sent.append(report)
        return report

    status = rounds.finish(disturb)
    assert (status.stop_rule, *found(status.progress)) == ("complete", *ORDER_13)
    spans = rounds.queen.checkpoint().state["spans"]
    assert spans[:, 0].tolist() == list(range(64))
    assert rounds.queen.checkpoint().state["timings"][:, 0].sum() == 64


def test_a_false_array_ends_the_queen_before_its_unit_counts():
    rounds = Rounds(make_plan(Costas(13), algorithm="exhaustive"), 1)

    def spoil(report):
        for unit in report.changes.jobs:
            unit.outcome.arrays[:] = [tuple(range(13))]
        return report

    with pytest.raises(ValueError, match="fails its recount"):
        rounds.finish(spoil)
    assert rounds.queens_search.details()["classes"] <= 1


@pytest.mark.parametrize("workers", [3, 100])
def test_simulated_workers_repeat_no_work(workers, tmp_path):
    alone = colony.hunt(13, tmp_path / "alone", exhaustive=True)
    result = colony.hunt(13, tmp_path / "many", exhaustive=True, engine=SimulatedEngine(workers))
    assert (result.status, *found(result), result.relays > 0) == ("complete", *ORDER_13, workers == 100)
    assert (result.ants, result.counters) == (alone.ants, alone.counters)


@pytest.mark.ray
def test_two_ray_workers_leave_the_same_record(tmp_path):
    colony.hunt(15, tmp_path / "alone", exhaustive=True)
    with RayEngine(2) as engine:
        result = colony.hunt(15, tmp_path / "ray", exhaustive=True, engine=engine.using(2))
    assert (result.status, *found(result)) == ("complete", 19612, 2467, 1)
    assert min(load.ants for load in result.worker_loads) > 0
    alone, apart = (RunDirectory(tmp_path / name).checkpoint(pytest.fail).state for name in ("alone", "ray"))
    assert all(alone[key].tolist() == apart[key].tolist() for key in ("spans", "found"))


@pytest.mark.parametrize(
    ("order", "options", "message"),
    [
        (33, {}, "up to 32"),
        (9, {"shard": "0/3"}, "I from 1 to N"),
        (9, {"shard": "4/3"}, "I from 1 to N"),
        (9, {"starts": "algebraic"}, "all arrays or the symmetric"),
        (9, {"mode": "sync"}, "no synchronous mode"),
        (9, {"isolated": True}, "no isolated workers"),
        (9, {"algorithm": "mdraco"}, "cannot use the algorithm"),
        (3, {"initial": [0, 2, 1]}, "no initial array"),
        (9, {"exhaustive": False, "shard": "1/2"}, "needs --exhaustive"),
    ],
)
def test_what_makes_no_sense_is_refused(order, options, message, tmp_path):
    with pytest.raises(colony.InputError, match=message):
        colony.hunt(order, tmp_path / "run", **{"exhaustive": True} | options)
    assert not (tmp_path / "run").exists()


def test_a_directory_keeps_its_kind(tmp_path):
    colony.hunt(9, tmp_path, exhaustive=True)
    for options in ({}, {"exhaustive": True, "starts": "symmetric"}):
        with pytest.raises(colony.InputError, match="different job"):
            colony.hunt(9, tmp_path, **options)
