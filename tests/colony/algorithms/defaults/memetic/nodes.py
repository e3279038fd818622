"""The populations of a node's workers, on a small QAP whose costs the tests choose."""

import numpy as np

from colony.algorithms.defaults.memetic import table
from colony.algorithms.defaults.memetic.archive import Archive
from colony.algorithms.defaults.memetic.population import Population, node_bytes
from colony.sharing.sides import Context, Seat
from tests.contract import make_plan
from tests.naive import random_qap

PARAMETERS = {"epoch": 600, "lead": 0, "ants_per_place": 100, "spacing": 0.9}


def new_search(problem=None, **parameters):
    return make_plan(problem or random_qap(8), parameters=PARAMETERS | parameters).new_search()


def new_node(count, first=0, workers=None, **parameters):
    """`count` workers, numbered from `first`, of a search that has `workers`."""
    search = new_search(**parameters)
    memory, node = np.zeros(node_bytes(search.parameters, search.problem.size), np.uint8), []
    for number in range(count):
        seat = Seat(memory, number, count, first + number)
        node.append(
            Population(
                search.colonies.landscape,
                search.parameters,
                Context(workers or count, worker=first + number, seat=seat),
            )
        )
        node[-1].start(search.colonies.landscape, 0)
    return node


def admit(taker, row, cost, founder=False):
    list(taker.admit(np.array(row, np.int32), np.int64(cost), founder))


def members(holder):
    """The costs and rows that an archive has, or that a worker sees."""
    if not isinstance(holder, Archive):
        holder._follow_epoch()
        table.look(holder._table, holder._members, holder._capacity, holder._epoch)
    seen = holder._members
    slots = np.flatnonzero(seen.held)
    return sorted(zip(seen.costs[slots].tolist(), seen.rows[seen.row_of[slots]].tolist(), strict=True))


def shifted(by):
    """Two of these differ in every place."""
    return np.roll(np.arange(8, dtype=np.int32), by).tolist()
