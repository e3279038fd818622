"""Small instances and ready searches for the pipelined ants' tests."""

import numpy as np

from colony.framework.search import finish
from colony.framework.tally import Tally
from problems import Qap
from tests.contract import make_plan

FAMILY = ("g-ant", "p-ant", "m-p-ant", "s-m-p-ant")


def random_qap(size):
    return Qap(*np.random.default_rng(size).integers(0, 20, (2, size, size)))


def started(algorithm, size, **parameters):
    search = make_plan(random_qap(size), algorithm=algorithm, parameters=parameters).new_search()
    search.start(None)
    return search


def advance(search, ants, key=0):
    tally = Tally()
    while tally.ants < ants:
        finish(search.advance(key, ants - tally.ants, tally))
    return tally


def shares(search):
    return search.rows.pheromone.levels / search.rows.pheromone.levels.sum(axis=1, keepdims=True)
