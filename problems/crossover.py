"""Crossover of two solutions, and the distance between them, for a family that has a meaning for both."""

from typing import Any

from problems.kernels.methods import method

Crossover = Any
"""A NamedTuple whose module has the three functions below. They are called from kernels."""

distance = method("distance")
"""`distance(crossover, one, other)`: about how many places of one row must change to give the other."""
cross = method("cross")
"""`cross(crossover, parents, rng, child)` writes a child of two to `Landscape.most_parents` rows."""
randomise = method("randomise")
"""`randomise(crossover, rng, row)` writes a random row."""
