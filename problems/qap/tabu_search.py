"""Taillard's robust tabu search (Ro-TS), and 2-opt as steepest descent on the same table."""

from typing import NamedTuple

import numpy as np

from problems.kernels.jit import kernel
from problems.kernels.rng import Rng, uniform
from problems.problem import Array
from problems.qap.swap_table import (
    ANY,
    NEVER,
    RELEASED,
    SwapTable,
    find_swap,
    forbid_return,
    scan_released,
    swap,
)
from problems.qap.terms import Terms


class Rules(NamedTuple):
    descent: bool
    """Stop at the first local optimum."""
    tenure: float
    """A move is tabu for this many steps times the cube of a uniform number."""
    aspiration: int
    """A move that has been free for this many steps is forced."""
    noise: float
    """Gains below this are rounding, not progress."""


@kernel
def tabu_steps(
    terms: Terms, table: SwapTable, rules: Rules, rng: Rng, steps: tuple[int, int], costs: Array, best: Array
) -> bool:
    """Make steps `steps[0]` to `steps[1] - 1`, and return False at a dead end.

    `costs` holds the current cost and that of `best`.
    """
    items, earliest = table.placed.items, -(len(best) ** 2)
    for now in range(steps[0], steps[1]):
        which, before = ANY, NEVER
        if table.lows[ANY] == table.ceiling[0]:  # No swap changes anything.
            return False
        if not costs[1] - (costs[0] + table.lows[ANY]) > rules.noise:
            if rules.descent:
                return False
            if table.lows[RELEASED] < table.ceiling[0]:  # If all is tabu, the best swap there is stays.
                which, before = RELEASED, now
            if earliest < now - rules.aspiration:
                earliest = scan_released(table, now - rules.aspiration)
                if earliest < now - rules.aspiration:
                    which, before = ANY, now - rules.aspiration
        delta, (r, s) = table.lows[which], find_swap(table, which, before)
        for place in (min(r, s), max(r, s)):
            forbid_return(table, place, now + np.int64(uniform(rng) ** 3 * rules.tenure))
        earliest = min(earliest, swap(terms, table, r, s, now + 1))
        costs[0] += delta
        if costs[1] - costs[0] > rules.noise:
            costs[1] = costs[0]
            for place in range(len(items)):
                best[place] = items[place]
    return True
