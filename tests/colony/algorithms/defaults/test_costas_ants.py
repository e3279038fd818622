import numpy as np
import pytest

import colony
from problems import Costas
from problems.costas.instance import canonical
from tests.contract import check_contract
from tests.naive import costas_cost


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5, 9, 13, 17])
def test_the_default_finds_an_array(order):
    result = colony.solve(Costas(order), seed=1, ants=10**6)
    assert (result.status, costas_cost(result.solution), result.algorithm) == ("solved", 0, "prefix-ants")


def test_seeds_find_different_arrays():
    assert len({canonical(colony.solve(Costas(16), seed=seed, ants=10**6).solution) for seed in range(5)}) > 3


@pytest.mark.parametrize("order", [23, 40])
def test_prefix_ants_keep_the_contract(order, tmp_path):
    check_contract(Costas(order), tmp_path, 100, costas_cost, parameters={"steps": 30})


def test_near_miss_ants_keep_the_contract(tmp_path):
    parameters = {"steps": 30, "starts": "symmetric"}
    check_contract(Costas(32), tmp_path, 70, costas_cost, algorithm="near-miss-ants", parameters=parameters)


@pytest.mark.parametrize("starts", ["random", "symmetric", "algebraic"])
def test_a_hall_is_bounded_distinct_recounted_and_tagged(starts, tmp_path):
    parameters = {"steps": 30, "hall": 6}
    result = colony.hunt(32, tmp_path / "hunt", starts=starts, seed=1, ants=100, parameters=parameters)
    hall = result.details["hall"]
    assert len({canonical(entry["solution"]) for entry in hall}) == 6
    assert [entry["cost"] for entry in hall] == sorted(costas_cost(entry["solution"]) for entry in hall)
    assert hall[0]["cost"] == result.cost
    for entry in hall:
        assert entry["starts"] == starts
        assert entry["found_by"].startswith(("Welch", "Lempel")) == (starts == "algebraic")
        assert starts != "symmetric" or entry["solution"] == np.argsort(entry["solution"]).tolist()


def test_algebraic_starts_reach_two_violations_at_order_32(tmp_path):
    assert colony.hunt(32, tmp_path, starts="algebraic", seed=1, ants=30_000, target=2).cost == 2


def test_the_kinds_of_start_do_not_share_a_record(tmp_path):
    colony.hunt(32, tmp_path, starts="algebraic", ants=5)
    with pytest.raises(colony.InputError, match="different job"):
        colony.hunt(32, tmp_path, starts="random", ants=5)


def test_solve_never_constructs():
    with pytest.raises(colony.InputError, match="hunt"):
        colony.solve(Costas(30), algorithm="near-miss-ants", parameters={"starts": "algebraic"})


def test_a_solved_hunt_has_its_array_in_the_hall(tmp_path):
    result = colony.hunt(14, tmp_path, seed=2)
    assert (result.status, result.details["hall"][0]["solution"]) == ("solved", result.solution)
