"""Colonies that several workers of a node found and breed together, so that they end soon.

The worker that was dealt one posts it in the node's memory, and others help.
"""

from functools import cached_property
from typing import Any
from zlib import crc32

import numpy as np

from colony.algorithms.defaults.memetic.table import raise_to
from colony.algorithms.defaults.tours import shared_tours as words
from colony.algorithms.defaults.tours.jobs import NOTHING
from colony.algorithms.defaults.tours.region_colonies import Founders, cycles_per_child
from colony.algorithms.defaults.tours.region_sizes import TeamRoom, team_room
from colony.algorithms.defaults.tours.shared_tours import SharedTours, Turn, claim
from colony.framework.search import Sliced
from colony.framework.tally import Tally
from colony.sharing.sides import Seat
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
    room = team_room(size)
    return room.colonies * (8 * words.WORDS + sum(_parts(room)))


def _parts(room: TeamRoom) -> list[int]:
    """The bytes of a colony's checksums, costs, frequencies, region and tours."""
    _, nodes, tours = room
    return [8 * tours, 8 * tours, 2 * frequency_cells(nodes), 4 * nodes, 4 * tours * nodes]


class Team:
    """One worker's view of the colonies in its node's memory, each of which has a slot there."""

    def __init__(self, seat: Seat, graph: Graph, near: Candidates, parameters: Any) -> None:
        room = self._room = team_room(len(near.nodes))
        shared, rest = np.split(seat.memory, [8 * words.WORDS * room.colonies])
        self._words, self._memory = (
            part.reshape(room.colonies, -1) for part in (shared.view(np.int64), rest)
        )
        self._graph, self._near, self._parameters = graph, near, parameters
        self.on_whole_tour, self._last_resort = room.colonies == 1, seat.number % room.colonies
        self._joined: TeamColony | None = None
        self._seen = np.zeros(room.colonies, np.int64)
        """By slot: the serial number of the latest colony that this worker joined."""
        self._waited = 0, 0
        """For which serial number, and how many looks."""
        raise_to(self._words[0], words.WORKERS, seat.node_workers)

    @property
    def workers(self) -> int:
        return int(self._words[0, words.WORKERS])

    def post(self, tours: int, paths: Array = NOTHING) -> "TeamColony | None":
        """On a region's `paths`, or on the whole tour. None while every slot is taken."""
        slot = min(np.flatnonzero(self._words[:, words.SERIAL] % 2 == 0).tolist(), default=self._last_resort)
        shared, serial = self._words[slot], int(self._words[slot, words.SERIAL])
        self._waited = serial, 1 + self._waited[1] * (self._waited[0] == serial)
        if serial % 2 and self._waited[1] < _LONGEST_WAIT:
            return None
        if not claim(shared, serial, serial := serial + 1 + serial % 2):
            return None
        *_, frequency, region, _ = self._arrays(slot)
        frequency[: frequency_cells(len(paths) or self._room.nodes)], region[: len(paths)] = 0, paths
        shared[[words.NODES, words.CHECKSUM, words.MEMBERS]] = len(paths), crc32(paths.data), 0
        shared[[words.TURN, words.CYCLES_END, words.BLOCKS_END]] = 0, (1 + words.PATIENCE) * tours, 0
        raise_to(shared, words.POSTED, serial << _TOURS_BITS | tours)
        return self._join(slot, serial, tours, paths)

    def help_with(self) -> "TeamColony | None":
        """The colony that it is in, or else the one with the fewest workers for its size, if any."""
        if self._joined and not self._joined.ended:
            return self._joined
        shared = self._words.T.copy()
        serials, tours = np.divmod(shared[words.POSTED], 1 << _TOURS_BITS)
        under_way = (serials == shared[words.SERIAL]) & (serials > self._seen)
        slot = int(np.argmax(under_way * (1 + shared[words.NODES]) / (1 + shared[words.MEMBERS])))
        paths = self._arrays(slot)[3][: shared[words.NODES, slot]].copy()
        # The slot may have gone to the next colony while its region was copied.
        if not under_way[slot] or crc32(paths.data) != shared[words.CHECKSUM, slot]:
            return None
        return self._join(slot, int(serials[slot]), int(tours[slot]), paths)

    def _arrays(self, slot: int) -> list[Array]:
        parts = np.split(self._memory[slot], np.cumsum(_parts(self._room))[:-1])
        return [part.view(f"i{size}") for part, size in zip(parts, (8, 8, 2, 4, 4), strict=True)]

    def _join(self, slot: int, serial: int, tours: int, paths: Array) -> "TeamColony":
        self._words[slot, words.MEMBERS] += 1  # A race only blurs the choice of a colony.
        region = Region(self._graph, self._near, paths) if len(paths) else self._whole
        size, (checksums, costs, frequency, _, rows) = len(region.nodes), self._arrays(slot)
        shared = SharedTours(
            self._words[slot], checksums[:tours], costs[:tours], rows[: tours * size].reshape(tours, size)
        )
        self._joined = TeamColony(
            region, shared, frequency[: frequency_cells(size)], serial, self._parameters
        )
        self._seen[slot] = serial
        return self._joined

    @cached_property
    def _whole(self) -> Region:
        return Region(self._graph, self._near, np.arange(len(self._near.nodes), dtype=np.int32))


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
        return [self._region.paths_of(self._child)] if found else []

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
