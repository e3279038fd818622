"""Facility layout: spare locations, pins, forbidden placements, a linear term, and maximising."""

import pickle
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import colony
from colony.algorithms.catalog import ALGORITHMS
from colony.store.status import run_status
from problems import InputError, Qap, load
from problems.loader import restore
from problems.reading.text import Text
from tests.contract import check_contract
from tests.problems.tables.optimum import FLOWS, MACHINES, PLACES, ROADS, best


def layout(seed, facilities=5, locations=7, maximize=False):
    rng = np.random.default_rng(seed)
    a, b, linear = (
        rng.integers(-3, 9, shape) for shape in ((facilities,) * 2, (locations,) * 2, (facilities, locations))
    )
    return Qap(a, b, linear=linear, pins={1: 2}, forbidden={0: [0, 1, 3], 2: 4}, maximize=maximize)


@pytest.mark.parametrize("maximize", [False, True])
def test_the_searched_problem_has_the_same_costs_and_charges_for_what_is_forbidden(maximize):
    qap = layout(1, 4, 6, maximize)
    reduction, allowed, barred = qap.reduction(), [], []
    for row in map(np.array, permutations(range(reduction.searched.size))):
        places, cost = reduction.outward(row), reduction.searched.cost(row)
        naive = sum(qap.a[i, j] * qap.b[places[i], places[j]] for i, j in np.ndindex(4, 4))
        naive += sum(qap.linear[i, places[i]] for i in range(4))
        assert places[1] == 2
        (barred if places[0] in (0, 1, 3) or places[2] == 4 else allowed).append(cost)
        if qap.cost(places) < np.inf:
            assert qap.cost(places) == naive == (-cost if maximize else cost)
            assert reduction.searched.cost(reduction.inward(places)) == cost
    assert max(allowed) < min(barred)


@pytest.mark.parametrize("algorithm", [name for name, each in ALGORITHMS.items() if each.runs_on("qap")])
def test_every_algorithm_honours_them(algorithm):
    qap = layout(2, 4, 5, maximize=True)
    result = colony.solve(qap, algorithm=algorithm, ants=400, seed=1)
    assert result.cost == qap.cost(result.solution) == best(qap)


def test_a_maximised_run_has_its_own_sign_everywhere(tmp_path):
    qap, seen = layout(3, 20, 24, maximize=True), []
    first = colony.solve(qap, ants=1, seed=1, run_dir=tmp_path, callback=lambda now: seen.append(now.cost))
    assert first.cost == seen[-1] == run_status(tmp_path)["cost"] == qap.cost(first.solution) > 0
    more = colony.solve(qap, target=first.cost + 1, run_dir=tmp_path)
    assert (more.status, more.fault_counts) == ("target", {})
    assert [each.cost for each in more.history] == sorted({each.cost for each in more.history})
    assert more.history[0].cost == first.cost < more.cost == qap.cost(more.solution)
    assert colony.solve(qap, initial=more.solution, ants=1).cost >= more.cost


def test_the_contract_holds_for_the_searched_problem(tmp_path):
    check_contract(layout(4, 9, 12).reduction().searched, tmp_path, ants=30)


def test_known_answers():
    assert best(Qap(FLOWS[:3, :3], ROADS)) == 76
    assert best(Qap(FLOWS, ROADS[:4, :4], pins={0: 1})) == 156
    everything = Qap(FLOWS, ROADS[:4, :4], pins=dict(enumerate([3, 1, 0, 2])))
    assert colony.solve(everything, ants=3).solution == [3, 1, 0, 2]


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"pins": {0: 1, 2: 1}}, "location 2 of 4 is in two pins"),
        ({"pins": {0: 1}, "forbidden": {0: 1}}, "both pinned to and kept out of"),
        ({"forbidden": {0: [0, 1, 2], 1: [0, 1, 2]}}, "leave no layout"),
        ({"pins": {"Saw": 0}}, "no facility 'Saw'"),
        ({"linear": np.zeros((4, 3))}, "needs 4 rows"),
    ],
)
def test_impossible_wishes_are_refused(keywords, cause):
    with pytest.raises(InputError, match=cause):
        Qap(FLOWS, ROADS[:4, :4], **keywords)


def test_two_tables_by_name(tmp_path):
    pd.DataFrame(FLOWS, MACHINES, MACHINES).to_csv(tmp_path / "flows.csv")
    pd.DataFrame(ROADS, PLACES, PLACES).to_csv(tmp_path / "ways.csv")
    rents = pd.DataFrame(np.arange(20).reshape(4, 5), MACHINES, PLACES)
    rents.iloc[::-1, ::-1].to_csv(tmp_path / "rents.csv")
    options = {"distances": tmp_path / "ways.csv", "linear": tmp_path / "rents.csv"}
    qap = load(tmp_path / "flows.csv", **options, pin=["Saw=B"], forbid=["Drill=A"])
    assert qap.linear.tolist() == rents.to_numpy().tolist()
    for each in (pickle.loads(pickle.dumps(qap)), restore("qap", "flows", qap.to_arrays())):
        assert each.fingerprint() == qap.fingerprint()
        assert each.by_name([1, 2, 3, 4]) == {"Saw": "B", "Drill": "C", "Paint": "D", "Pack": "E"}
        assert list(each.violated([2, 0, 3, 4])) == ["'Saw' is pinned to 'B'", "'Drill' may not be in 'A'"]
    text = qap.format_solution([1, 2, 3, 4])
    assert text.startswith("facility,location\nSaw,B\n")
    assert qap.read_solution(Text("layout.csv", text)).solution.tolist() == [1, 2, 3, 4]
    with pytest.raises(InputError, match="not allowed: 'Saw' is pinned"):
        colony.solve(qap, initial=[0, 1, 2, 3])


def test_a_known_cost_at_the_end_and_a_solution_without_its_size(tmp_path):
    (tmp_path / "known.dat").write_text(Qap(FLOWS, ROADS[:4, :4]).format_instance() + "134\n")
    with pytest.warns(colony.InputWarning, match="134, is taken for a known cost"):
        qap = load(tmp_path / "known.dat")
    found = qap.read_solution(Text("known.sln", "134\n4 3 2 1\n"))
    assert found.stated_cost == qap.cost(found.solution) == 134
