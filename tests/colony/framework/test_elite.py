import numpy as np

from colony.framework.elite import Elite


def same_first_value(solutions, costs, solution, cost):
    return solutions[:, 0] == solution[0]


def admitted(elite, *entries):
    return [elite.admit(np.array(solution), cost) for *solution, cost in entries]


def ranked(elite):
    return [(*elite.solutions[slot].tolist(), elite.costs[slot]) for slot in elite.ranking()]


def test_a_newcomer_replaces_the_worst_or_the_one_that_is_like_it():
    elite = Elite("elite", 3, 2, 99, same_first_value)
    assert admitted(elite, (1, 0, 50), (2, 0, 30), (3, 0, 30), (3, 0, 40), (4, 0, 60)) == [1, 1, 0, 1, 0]
    assert admitted(elite, (2, 1, 35), (2, 2, 20), (5, 0, 45)) == [0, 1, 1]
    assert ranked(elite) == [(2, 2, 20), (3, 0, 40), (5, 0, 45)]


def test_of_tied_members_the_oldest_ranks_first_and_stays_longest():
    hall = Elite("hall", 3, 1, 99, same_first_value, ties=True)
    assert admitted(hall, (1, 9), (2, 5), (3, 5), (4, 5), (5, 5), (6, 2)) == [1, 1, 1, 1, 0, 1]
    assert ranked(hall) == [(6, 2), (2, 5), (3, 5)]
