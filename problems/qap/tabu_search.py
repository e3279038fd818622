"""Taillard's robust tabu search (Ro-TS), and 2-opt as steepest descent on the same table."""

from typing import NamedTuple

import numpy as np

from problems.jit import kernel
from problems.problem import Array
from problems.qap.swap_table import NEVER, SwapTable, find_swap, lowest_block, scan_released, swap
from problems.qap.terms import Terms
from problems.rng import Rng, uniform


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
    items, earliest = table.items, -(len(table.items) ** 2)
    for now in range(steps[0], steps[1]):
        r = s = -1
        block = lowest_block(table, 0)
        delta = table.lows[0, block]
        if costs[1] - (costs[0] + delta) > rules.noise:
            r, s = find_swap(table, block, delta, NEVER)
        elif earliest < now - rules.aspiration and not rules.descent:
            block, delta, earliest = scan_released(table, now - rules.aspiration)
            r, s = find_swap(table, block, delta, now - rules.aspiration)
        if r < 0:
            if rules.descent:
                return False
            block = lowest_block(table, 1)
            if table.lows[1, block] == table.ceiling[0]:  # All is tabu: take the best swap there is.
                block, delta, _ = scan_released(table, NEVER)
                r, s = find_swap(table, block, delta, NEVER)
            else:
                delta = table.lows[1, block]
                r, s = find_swap(table, block, delta, now)
            if r < 0:
                return False
        for place in (min(r, s), max(r, s)):
            table.tabu[place, place] = now + np.int64(uniform(rng) ** 3 * rules.tenure)
        earliest = min(earliest, swap(terms, table, r, s, now + 1))
        costs[0] += delta
        if costs[1] - costs[0] > rules.noise:
            costs[1] = costs[0]
            for place in range(len(items)):
                best[place] = items[place]
    return True
