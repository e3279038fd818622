"""Which member holds which units. The queen, a relay and a worker each keep their own account."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable
from itertools import islice


class Leases:
    def __init__(self, supply: Iterable[int] = ()) -> None:
        self._supply = iter(supply)
        self._free: deque[int] = deque()
        self._held: dict[int, dict[int, None]] = defaultdict(dict)

    def held_by(self, member: int) -> list[int]:
        return list(self._held[member])

    def top_up(self, member: int, wanted: int) -> bool:
        """Let the member hold `wanted` units, or what is left. Returns whether it holds any."""
        held = self._held[member]
        self._free.extend(islice(self._supply, max(0, wanted - len(held) - len(self._free))))
        while self._free and len(held) < wanted:
            held[self._free.popleft()] = None
        return bool(held)

    def settle(self, member: int, unit: int) -> bool:
        """End the lease of a finished unit. False if there is none, as when it is reported twice."""
        return self._held[member].pop(unit, False) is None

    def release(self, member: int) -> None:
        self._free.extendleft(reversed(self._held.pop(member, {})))

    def replace(self, units: Collection[int]) -> None:
        """From now on, these are all the units that there are. Their holders keep them."""
        free = dict.fromkeys(units)
        for held in self._held.values():
            for unit in list(held):
                if free.pop(unit, False) is False:
                    del held[unit]
        self._free = deque(free)
