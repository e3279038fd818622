"""Partition crossover: two layouts differ in independent parts, and the better of each part is kept."""

import numpy as np

from problems.kernels.jit import as_int, inline, kernel
from problems.problem import Array
from problems.qap.sparse_search.graph import Distances, Flows, arc_cost, own_cost


def new_scratch(distances: Distances) -> Array:
    return np.zeros((4, len(distances.near_starts)), np.int32)


@inline
def _visit(scratch: Array, layout: Array, donor: Array, facility: int, count: int) -> int:
    part, seen = scratch[2], scratch[3]
    if facility < 0 or seen[facility] or layout[facility] == donor[facility]:
        return count
    part[count], seen[facility] = facility, True
    return count + 1


@kernel
def take_better_parts(
    flows: Flows, distances: Distances, layout: Array, donor: Array, scratch: Array
) -> float:
    """Change `layout` to agree with `donor` wherever that costs no more, and return the change of cost.

    Facilities are in one part if they share a flow, or if one has in `donor` the other's place in `layout`.
    """
    ours, theirs, part, total = scratch[0], scratch[1], scratch[2], 0.0
    for location in range(len(ours)):
        ours[location], theirs[location], scratch[3, location] = -1, -1, False
    for facility in range(len(layout)):
        ours[layout[facility]], theirs[donor[facility]] = facility, facility
    for first in range(len(layout)):
        count, done, delta = _visit(scratch, layout, donor, first, 0), 0, 0.0
        while done < count:
            facility, done = as_int(part[done]), done + 1
            old, new = as_int(layout[facility]), as_int(donor[facility])
            count = _visit(scratch, layout, donor, as_int(ours[new]), count)
            count = _visit(scratch, layout, donor, as_int(theirs[old]), count)
            delta += own_cost(flows, distances, facility, new) - own_cost(flows, distances, facility, old)
            for arc in range(flows.starts[facility], flows.starts[facility + 1]):
                other = as_int(flows.neighbours[arc])
                count = _visit(scratch, layout, donor, other, count)
                if other > facility or layout[other] == donor[other]:
                    delta += arc_cost(flows, distances, arc, new, as_int(donor[other]))
                    delta -= arc_cost(flows, distances, arc, old, as_int(layout[other]))
        if delta <= 0:
            total += delta
            for facility in part[:count]:
                layout[facility] = donor[facility]
    return total
