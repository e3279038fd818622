"""What a pheromone matrix means for one form of solution: how ants sample it, and where they deposit."""

from abc import ABC, abstractmethod

from colony.pheromone.matrix import PheromoneMatrix, deposit
from problems.kernels.jit import as_int, inline
from problems.kernels.rng import Rng, uniform
from problems.problem import Array


@inline
def sampled_length(rng: Rng, size: int, gamma: float) -> int:
    """How many places a cunning ant samples, gamma * size on average: equation 4 of the cAS paper."""
    if gamma >= 1:
        return size
    if gamma <= 0.5:
        share = 1 - (1 - uniform(rng)) ** (gamma / (1 - gamma))
    else:
        share = uniform(rng) ** ((1 - gamma) / gamma)
    return min(size, as_int(share * size + uniform(rng)))


class Trails(ABC):
    pheromone: PheromoneMatrix
    ants_per_slice: int
    """How many ants `construct` can build within a few hundredths of a second."""

    @abstractmethod
    def construct(self, rng: Rng, key: int, first: int, gamma: float, rows: Array) -> None:
        """Turn each row from a donor into an ant. At gamma = 1 the donors are not read."""

    def deposit(self, rows: Array, amounts: Array) -> None:
        """Add to the trails that each row uses."""
        deposit(self.pheromone.levels, rows, amounts)

    def refresh(self) -> None:  # noqa: B027
        """Recompute what `construct` derives from the pheromone, after any change to it."""

    def reset(self) -> None:
        self.pheromone.reset()
        self.refresh()

    def reinforce(self, persistence: float, rows: Array, costs: Array, bounding: Array) -> None:
        """A MAX-MIN update by `rows`. The `bounding` costs set tau_max."""
        self.deposit(rows, self.pheromone.evaporate(persistence, costs, bounding))
        self.pheromone.clamp()
        self.refresh()
