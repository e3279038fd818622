"""Cost functions that Numba cannot compile."""

import pickle
import threading
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import scipy.stats

import colony
from problems import InputError, InputWarning, PermutationProblem, SequenceProblem

PRICES = {"late": 3, "hours": [4, 1, 3, 2, 5]}


def waiting(order, prices, *, start=0):
    """The shortest jobs first is best, at 105."""
    ends = pd.Series(prices["hours"])[order].cumsum() + start
    return prices["late"] * ends.sum() + 0 * scipy.stats.rankdata(order)[0]


@dataclass
class Simulator:
    hours: list

    def __call__(self, order):
        return 3 * np.cumsum([self.hours[job] for job in order]).sum()


@pytest.mark.parametrize("arguments", [(waiting, PRICES), (Simulator(PRICES["hours"]),)])
def test_it_runs_with_one_warning_and_travels(arguments, recwarn):
    problem = PermutationProblem(5, *arguments)
    result = colony.solve(pickle.loads(pickle.dumps(problem)), ants=3, seed=1)
    assert (result.cost, result.solution) == (105, [1, 3, 2, 0, 4])
    assert ["runs as plain Python" in str(each.message) for each in recwarn] == [True]


def test_it_resumes_from_its_stored_source(tmp_path):
    with pytest.warns(InputWarning):
        colony.solve(PermutationProblem(5, waiting, PRICES, pins={0: 4}), ants=2, run_dir=tmp_path)
    assert colony.resume(tmp_path, ants=2).solution == [4, 1, 3, 2, 0]


def test_what_cannot_be_sent_still_runs_in_this_process():
    lock, calls = threading.Lock(), []

    def cost(order):
        with lock:
            calls.append(order)
        return 1 / int(order[0] != 2) + order[1]

    with pytest.warns(InputWarning):
        problem = PermutationProblem(3, cost)
    with pytest.raises(InputError, match=r"raised ZeroDivisionError.* on \[2, "):
        colony.solve(problem, ants=9, seed=1)
    assert len(calls) > 2
    with pytest.raises(InputError, match="cannot be sent to workers"):
        pickle.dumps(problem)


def test_a_sequence_too():
    with pytest.warns(InputWarning):
        problem = SequenceProblem(4, lambda path, at, value, word: word[at] != "abc"[value], "caba", values=3)
    assert colony.solve(problem, target=0, ants=1000, seed=1).solution == [2, 0, 1, 0]


@pytest.mark.ray
def test_workers_on_ray_need_none_of_the_users_modules():
    with pytest.warns(InputWarning):
        problem = PermutationProblem(5, Simulator(PRICES["hours"]), pins={0: 4})
    result = colony.solve(problem, workers=2, ants=20)
    assert (result.solution, result.workers, result.fault_counts) == ([4, 1, 3, 2, 0], 2, {})
