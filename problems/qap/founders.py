"""Better first solutions than random ones, for a new colony or archive."""

from collections.abc import Iterator

from problems.kernels.rng import Rng
from problems.problem import Array
from problems.qap.growth import Growth
from problems.qap.relaxation import Relaxation
from problems.qap.terms import Terms

_QUICK_STEPS = 25


class QapFounders:
    def __init__(self, terms: Terms, steps: int, trials: int, matching: bool) -> None:
        self._steps, self._trials, self._matching = steps, trials, matching
        self._relaxation = Relaxation(terms) if steps or matching else None
        self._growth = Growth(terms) if trials else None

    def found(self, row: Array, rng: Rng, first: bool) -> Iterator[None]:
        """The `first` founder of a search is the one most likely to be the answer. Others may stay random."""
        chance = int(rng[0]) >> 8
        if self._relaxation and self._matching and first:
            yield from self._relaxation.anneal(_QUICK_STEPS, True, chance, row)
        elif self._growth and (first or chance % 2):
            yield from self._growth.grow(self._trials, not first and chance % 8 == 1, rng, row)
        elif self._relaxation and self._steps:
            yield from self._relaxation.anneal(self._steps, False, chance, row)

    def warm_up(self) -> None:
        if self._growth:
            self._growth.warm_up()
