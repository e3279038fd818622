"""Users' functions: their costs, their faults, and how they are sent and stored."""

import math
import pickle
from collections import namedtuple

import numba
import numpy as np
import pytest

from cluster.jobs.packing import pack
from problems import InputError, PermutationProblem, SequenceProblem
from problems.loader import restore
from problems.reading.text import Text

Weights = namedtuple("Weights", "rows offset")
SCALE = np.array([1.0, 0.5, 2.0, 4.0])


def triangle(count):
    return count + triangle(count - 1) if count > 0 else 0


@numba.njit(fastmath=True)
def scaled(order, place):
    return SCALE[place] * order[place]


def weighted(power):
    def cost(order: np.ndarray, weights: Weights, extra: int = triangle(2)) -> float:
        total = weights.offset + extra + math.floor(SCALE[1])
        for place in range(len(order)):
            total += weights.rows[place] * scaled(order, place) ** power
        return total

    return PermutationProblem(4, cost, Weights(np.arange(4), 10))


def test_a_function_travels_with_its_helpers_closure_and_data():
    problem = weighted(2)
    stored = {key: array.copy() for key, array in problem.to_arrays().items()}
    assert not any(array.dtype.hasobject for array in stored.values())
    for copy in (problem, pickle.loads(pickle.dumps(problem)), restore("permutation", "cost", stored)):
        assert copy.cost([0, 1, 2, 3]) == 13 + 0.25 + 2 * 16 + 3 * 144
        assert type(copy.cost([1, 0, 2, 3])) is int
        assert copy.fingerprint() == problem.fingerprint()
    assert weighted(3).fingerprint() != problem.fingerprint()


def test_data_is_copied():
    data = np.array([5, 6])
    problem = PermutationProblem(2, numba.njit(lambda order, data: data[order[0]]), data)
    data[0] = 0
    assert problem.cost([0, 1]) == 5


def test_a_lambda_is_sent_but_must_be_given_again_to_resume():
    first = PermutationProblem(3, lambda order: order[1])
    second = PermutationProblem(3, lambda order: order[2])
    assert pickle.loads(pickle.dumps(first)).cost([0, 2, 1]) == 2
    assert first.fingerprint() != second.fingerprint()
    with pytest.raises(InputError, match=r"colony.resume\(run_dir, problem=...\)"):
        restore("permutation", "own", first.to_arrays())
    with pytest.raises(InputError, match="cannot be stored for a job"):
        pack(first, print)


def opens_a_file(order):
    return len(open("costs.txt").read())


def writes(order):
    order[0] = 1
    return 0


def misspelt(order):
    return np.summ(order)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (
            (3, numba.njit(opens_a_file)),
            rf"line {opens_a_file.__code__.co_firstlineno + 1}: .* compile: .*'open'",
        ),
        ((3, numba.njit(writes)), "read-only"),
        ((3, misspelt), "raised AttributeError: .*summ"),
        ((3, lambda order: order[3]), r"raised IndexError.* on \[0, 1, 2\]"),
        ((3, lambda order: 1 // order[0]), "raised ZeroDivisionError"),
        ((3, lambda order: math.nan), "returned nan"),
        ((3, lambda order: -math.inf), "returned -inf"),
        ((3, lambda order: 2**60 + order[0]), r"within 2\*\*53"),
        ((3, lambda order: None), "must return one number"),
        ((3, lambda order: 0, [1, 2]), r"must take the arguments \(permutation, data\[0\]\)"),
        ((3, numba.njit(lambda order, data: 0), [[1], [1, 2]]), "rows of its data differ"),
        ((3, numba.njit(lambda order, data: 0), {"a": 1}), "numbers and arrays"),
        ((0, writes), "size must be"),
        ((2.5, writes), "size must be"),
        ((3, 7), "must be a Python function"),
    ],
)
def test_faults_are_one_line(arguments, cause):
    with pytest.raises(InputError, match=cause) as raised:
        PermutationProblem(*arguments)
    assert "\n" not in str(raised.value)


def rises(path, position, value, prices):
    return prices[value] + (position > 0 and value < path[-1])


def test_a_sequence_costs_the_sum_of_its_added_costs():
    problem = SequenceProblem(4, rises, [0, 10, 100], values=3)
    copy = restore("sequence", "rises", problem.to_arrays())
    assert (problem.cost([2, 0, 0, 1]), copy.cost([2, 0, 0, 1]), copy.values) == (111, 111, 3)
    in_a_kernel = numba.njit(lambda added_cost, path: (added_cost(path, 1, 0), added_cost(path, 1, 3)))
    after_two, out_of_range = in_a_kernel(problem.added_cost, np.array([2, 0, 0, 0]))
    assert after_two == 1 and math.isnan(out_of_range)

    text = Text("found.txt", problem.format_solution([2, 0, 0, 1]))
    assert problem.read_solution(text).solution.tolist() == [2, 0, 0, 1]
    with pytest.raises(InputError, match=r"found.txt, line 1: the value 3 is outside 0..2"):
        problem.read_solution(Text("found.txt", "3 0 0 1\n"))


def test_distinct_values_are_enforced():
    with pytest.raises(InputError, match="4 distinct values cannot be chosen from 3"):
        SequenceProblem(4, rises, [0, 0, 0], values=3, distinct=True)
    with pytest.raises(InputError, match="1 occurs more than once"):
        SequenceProblem(2, rises, [0, 0], distinct=True).cost([1, 1])
