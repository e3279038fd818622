"""A colony on the whole tour that the workers of a node found and breed together, so that it ends soon.

The worker that was dealt it posts it in the node's memory. The others help before their own jobs.
"""

from typing import Any

import numpy as np

from colony.algorithms.defaults.memetic.table import raise_to
from colony.algorithms.defaults.tours import shared_tours as words
from colony.algorithms.defaults.tours.region_colonies import Founders, cycles_per_child
from colony.algorithms.defaults.tours.region_sizes import most_team_tours
from colony.algorithms.defaults.tours.shared_tours import SharedTours, Turn, claim
from colony.framework.node import Seat
from colony.framework.search import Sliced
from colony.framework.tally import Tally
from problems.kernels.jit import compile_for
from problems.kernels.rng import Rng, new_rng, seed_local_search
from problems.problem import Array
from problems.tsp.search.graph import Candidates, Graph
from problems.tsp.search.population import frequency_cells, new_population, new_workspace
from problems.tsp.search.region import Region

_TOURS_BITS = 16
_TURNS_AT_ONCE = 16
_LONGEST_WAIT = 100_000
"""After so many looks at a colony that has ended, or was never posted whole, its worker counts as lost."""


def node_bytes(size: int) -> int:
    return sum(_parts(size)) if most_team_tours(size) else 0


def _parts(size: int) -> list[int]:
    tours = most_team_tours(size)
    return [8 * words.WORDS, 8 * tours, 8 * tours, 2 * frequency_cells(size), 4 * tours * size]


class Team:
    """One worker's view of the colony in its node's memory. There is one at a time."""

    def __init__(self, seat: Seat, graph: Graph, near: Candidates, parameters: Any) -> None:
        size = len(near.nodes)
        shared, checksums, costs, frequency, rows = np.split(seat.memory, np.cumsum(_parts(size))[:-1])
        self._words, self._frequency = shared.view(np.int64), frequency.view(np.int16)
        self._slots = checksums.view(np.int64), costs.view(np.int64), rows.view(np.int32).reshape(-1, size)
        self._whole, self._parameters = Region(graph, near, np.arange(size, dtype=np.int32)), parameters
        self._joined: TeamColony | None = None
        self._waited = 0, 0
        """For which serial number, and how many looks."""
        raise_to(self._words, words.WORKERS, seat.node_workers)

    @property
    def workers(self) -> int:
        return int(self._words[words.WORKERS])

    def post(self, tours: int) -> "TeamColony | None":
        """None while the memory is taken. Ask only if there is no colony to `help_with`."""
        shared, serial = self._words, int(self._words[words.SERIAL])
        self._waited = serial, 1 + self._waited[1] * (self._waited[0] == serial)
        if serial % 2 and self._waited[1] < _LONGEST_WAIT:
            return None
        if not claim(shared, serial, serial := serial + 1 + serial % 2):
            return None
        self._frequency[:] = 0
        shared[[words.TURN, words.CYCLES_END, words.BLOCKS_END]] = 0, (1 + words.PATIENCE) * tours, 0
        raise_to(shared, words.POSTED, serial << _TOURS_BITS | tours)
        return self._join(serial, tours)

    def help_with(self) -> "TeamColony | None":
        """The colony that is under way, if any."""
        serial, tours = divmod(int(self._words[words.POSTED]), 1 << _TOURS_BITS)
        if not tours or serial != self._words[words.SERIAL]:
            return None
        if self._joined is None or self._joined.serial != serial:
            self._joined = self._join(serial, tours)
        return None if self._joined.ended else self._joined

    def _join(self, serial: int, tours: int) -> "TeamColony":
        shared = SharedTours(self._words, *(part[:tours] for part in self._slots))
        return TeamColony(self._whole, shared, self._frequency, serial, self._parameters)


class TeamColony:
    """One worker's part in it. It keeps no tour between turns, so any worker may come or go."""

    def __init__(
        self, region: Region, shared: SharedTours, frequency: Array, serial: int, parameters: Any
    ) -> None:
        size, self.serial, self.ended = len(region.nodes), serial, False
        self._region, self._shared, self._children = region, shared, parameters.children
        self._pair = new_population(2, size, cycles_per_child(size), (len(shared.rows), frequency))
        self._founders, self._space = Founders(region, parameters), new_workspace(size)
        self._turn, self._child = Turn.zeros(), np.zeros(size, np.int32)
        self._turn.serial = serial

    def advance(self, key: int, quota: int, rng: Rng, tally: Tally) -> Sliced[bool]:
        """A few ants. Returns whether the colony has ended.

        A tour is written at the start of the next slice, so a simulated worker's is not seen too early.
        """
        turn, arguments = self._turn, self._arguments(rng)
        seed_local_search(rng, key, 0)
        for _ in range(min(quota, _TURNS_AT_ONCE)):
            if (outcome := words.take_turn(*arguments)) == words.ENDED:
                self.ended = True
                break
            tally.ants += 1
            if outcome == words.FOUND:
                share = (turn.slot + 1) / len(self._shared.rows)
                turn.cost = yield from self._founders.build(self._child, share, rng, tally)
                turn.has_tour = True
                break
            tally.lap("construction")
            yield
        words.write(self._shared, self._pair, turn, self._child)
        return self.ended

    def collect(self) -> list[Array]:
        """The best tour, unless the colony was given up for lost. The memory is then free for the next."""
        ranking = np.argsort(self._shared.costs).tolist()
        found = any(words.read(self._shared, slot, self._turn, self._child) for slot in ranking)
        claim(self._shared.words, self.serial, self.serial + 1)
        return [self._child] if found else []

    def _arguments(self, rng: Rng) -> tuple[Any, ...]:
        region, own = self._region, (self._pair, self._space, self._children, rng, self._turn, self._child)
        return region.graph, region.near, self._shared, *own


def warm_up_team(region: Region, parameters: Any) -> None:
    row, size = np.zeros(words.WORDS, np.int64), len(region.nodes)
    shared = SharedTours(row, row, row, np.zeros((2, size), np.int32))
    colony = TeamColony(region, shared, np.zeros(frequency_cells(size), np.int16), 1, parameters)
    compile_for(words.take_turn, *colony._arguments(new_rng()))
    compile_for(raise_to, row, 0, 0)
    words.write(shared, colony._pair, colony._turn, colony._child)
    colony.collect()
