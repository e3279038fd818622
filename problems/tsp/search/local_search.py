"""A tour's local searches, in slices."""

from collections.abc import Iterator

import numpy as np

from problems.kernels.jit import compile_for
from problems.kernels.rng import Rng, new_rng
from problems.problem import Array
from problems.tsp.search.graph import Candidates, Graph, tour_length
from problems.tsp.search.lin_kernighan import Rules, is_settled, new_work, queue_changes, search
from problems.tsp.search.tour import new_tour, rewrite, set_order

_LOOKS_PER_SLICE, _KICKS_PER_SLICE = 4000, 500
_NO_DONOR = np.zeros(0, np.int32)


class LocalSearch:
    def __init__(self, graph: Graph, near: Candidates, name: str, depth: int, kick_reach: int) -> None:
        """`name` is 2-opt, or-opt (which makes 2-opt moves too) or lk."""
        size = len(near.nodes)
        self._graph, self._tour, self._work = graph, new_tour(size), new_work(size)
        self._near, self._rules = near, Rules(depth * (name == "lk"), name == "or-opt", kick_reach)

    def improve(self, order: Array, donor: Array | None, kicks: int, rng: Rng) -> Iterator[int]:
        """Descend from where `order` differs from `donor`, then kick.

        It works in place. After each slice, and at least once, `order` is a tour and its length is yielded.
        """
        cost = tour_length(self._graph, order)
        if len(order) < 4:
            yield cost
            return
        set_order(self._tour, order)
        queue_changes(self._tour, self._work, _NO_DONOR if donor is None else donor)
        while True:
            cost -= self._search(rng, _LOOKS_PER_SLICE, 0)
            yield self._write(order, cost)
            if is_settled(self._work):
                break
        for done in range(0, kicks, _KICKS_PER_SLICE):
            cost -= self._search(rng, 2**30, min(_KICKS_PER_SLICE, kicks - done))
            yield self._write(order, cost)

    def warm_up(self) -> None:
        tour, work = self._tour, self._work
        compile_for(tour_length, self._graph, tour.order)
        compile_for(set_order, tour, tour.order)
        compile_for(queue_changes, tour, work, _NO_DONOR)
        compile_for(search, self._graph, self._near, tour, work, self._rules, new_rng(), 0, 0)
        compile_for(rewrite, tour, work.spare)
        compile_for(is_settled, work)

    def _search(self, rng: Rng, looks: int, kicks: int) -> int:
        return search(self._graph, self._near, self._tour, self._work, self._rules, rng, looks, kicks)

    def _write(self, order: Array, cost: int) -> int:
        rewrite(self._tour, self._work.spare)
        order[:] = self._tour.order
        return cost
