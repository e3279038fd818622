"""Backtracking with arc consistency, for structure that local moves cannot see, such as long chains.

The next variable has the fewest values for its past failures (dom/wdeg), and tries the ant's value first.
It either finds a solution or leaves the ant as it was.
"""

from typing import NamedTuple

import numpy as np

from problems.csp.local_search.binary_network import BinaryNetwork, take_values
from problems.csp.local_search.method import Method, Violated, new_violated
from problems.kernels.bits import ONE, bit, nth_set_bit, popcount, trailing_zeros
from problems.kernels.jit import U, as_int, inline, kernel
from problems.kernels.rng import Rng, below
from problems.kernels.struct import Struct
from problems.problem import Array

_GOING, _SOLVED, _EXHAUSTED = range(3)


class Counters(Struct):
    removals: int
    depth: int
    waiting: int
    """The length of the queue."""
    failures: int
    restart_at: int
    """More failures than this restart the search."""
    work: int
    """What is left of the slice."""


class Removal(Struct):
    """Values taken from one word of a variable's domain."""

    variable: int
    word: int
    bits: np.uint64


class Decision(Struct):
    variable: int
    value: int
    removals: int
    """How many there were before it."""


class Tree(NamedTuple):
    supports: Array
    """[table row, word]: the other variable's values that go with this one."""
    domains: Array
    sizes: Array
    weights: Array
    preferred: Array
    removals: Array
    decisions: Array
    queue: Array
    queued: Array
    counters: Counters


def _as_words(flags: Array) -> Array:
    padding = ((0, 0), (0, -flags.shape[1] % 64))
    return np.packbits(np.pad(flags, padding), axis=1, bitorder="little").view(np.uint64)


class Propagation(Method):
    def __init__(self, network: BinaryNetwork, constant: int) -> None:
        size, self._network, self.constant = len(network.barred), network, constant
        rows = network.binary.forbidden[
            : len(network.binary.forbidden) // network.binary.width * network.binary.width
        ].reshape(-1, network.binary.width)
        self._allowed = _as_words(network.barred[:, : network.binary.width] == 0)
        self._violated = new_violated(len(network.constraints))
        self._tree = Tree(
            _as_words(rows == 0),
            self._allowed.copy(),
            np.zeros(size, np.int64),
            np.zeros(size, np.int64),
            np.zeros(size, np.int32),
            Removal.array(int((network.barred == 0).sum()) + 1),
            Decision.array(size + 1),
            np.zeros(size, np.int64),
            np.zeros(size, np.bool_),
            Counters.zeros(),
        )

    def begin(self, values: Array, rng: Rng) -> None:
        self._tree.domains[:] = self._allowed
        _set_up(self._network, self._tree, self._violated, values, rng)
        values[:] = self._tree.preferred

    def advance(self, best: Array, work: int, rng: Rng) -> tuple[int, bool]:
        state = _search(self._network, self._tree, work, rng, best)
        return 0 if state == _SOLVED else int(self._violated.counters.count), state == _GOING


@kernel
def _set_up(network: BinaryNetwork, tree: Tree, violated: Violated, given: Array, rng: Rng) -> None:
    take_values(network, given, tree.preferred, violated, rng)
    for variable in range(len(given)):
        tree.sizes[variable], tree.queue[variable], tree.queued[variable] = 0, variable, True
        tree.weights[variable] = 1 + as_int(
            network.binary.starts[variable + 1] - network.binary.starts[variable]
        )
        for word in tree.domains[variable]:
            tree.sizes[variable] += popcount(word)
    tree.counters.removals = tree.counters.depth = tree.counters.failures = 0
    tree.counters.waiting, tree.counters.restart_at = len(given), 20


@inline
def _remove(tree: Tree, variable: int, word: int, bits: np.uint64) -> None:
    entry = tree.removals[tree.counters.removals]
    entry.variable, entry.word, entry.bits = variable, word, bits
    tree.counters.removals += 1
    tree.domains[variable, word] ^= bits
    tree.sizes[variable] -= popcount(bits)
    if not tree.queued[variable]:
        tree.queue[tree.counters.waiting], tree.queued[variable] = variable, True
        tree.counters.waiting += 1


@inline
def _undo_to(tree: Tree, depth: int) -> None:
    for variable in tree.queue[: tree.counters.waiting]:
        tree.queued[variable] = False
    for entry in tree.removals[tree.decisions[depth].removals : tree.counters.removals]:
        tree.domains[entry.variable, entry.word] |= entry.bits
        tree.sizes[entry.variable] += popcount(entry.bits)
    tree.counters.removals = tree.decisions[depth].removals
    tree.counters.depth = depth
    tree.counters.waiting = 0


@inline
def _revise_neighbours(network: BinaryNetwork, tree: Tree, variable: int) -> bool:
    """Take from each neighbour the values that have lost all support. False if one has none left."""
    words, work = tree.domains.shape[1], 0
    for arc in range(
        np.uint64(network.binary.starts[variable]), np.uint64(network.binary.starts[variable + 1])
    ):
        other = as_int(network.binary.arcs[arc].other)
        table = U(network.binary.arcs[arc].table // U(network.binary.width))
        for word in range(words):
            lost = tree.domains[other, word]
            for own_word in range(words):
                values = tree.domains[variable, own_word]
                while values and lost:
                    lost &= ~tree.supports[U(table + 64 * own_word + trailing_zeros(values)), word]
                    values &= values - ONE
                    work += 1
            if lost:
                _remove(tree, other, word, lost)
        if tree.sizes[other] == 0:
            tree.weights[variable] += 1
            tree.weights[other] += 1
            tree.counters.work -= work
            return False
        work += 2
    tree.counters.work -= work
    return True


@inline
def _value_for(tree: Tree, variable: int, rng: Rng) -> int:
    value = as_int(tree.preferred[variable])
    if tree.domains[variable, value >> 6] & bit(value & 63):
        return value
    word, rank = 0, below(rng, tree.sizes[variable])
    while rank >= popcount(tree.domains[variable, word]):
        rank -= popcount(tree.domains[variable, word])
        word += 1
    return 64 * word + nth_set_bit(tree.domains[variable, word], rank)


@kernel
def _search(network: BinaryNetwork, tree: Tree, work: int, rng: Rng, solution: Array) -> int:
    counters, sizes = tree.counters, tree.sizes
    counters.work = work
    while counters.work > 0:
        if counters.waiting:
            counters.waiting -= 1
            variable = tree.queue[counters.waiting]
            tree.queued[variable] = False
            if _revise_neighbours(network, tree, variable):
                continue
            if counters.depth == 0:
                return _EXHAUSTED
            counters.failures += 1
            if counters.failures > counters.restart_at:
                counters.failures, counters.restart_at = 0, counters.restart_at * 5 // 4
                _undo_to(tree, 0)
            else:
                last = tree.decisions[counters.depth - 1]
                variable, value = last.variable, last.value
                _undo_to(tree, counters.depth - 1)
                _remove(tree, variable, value >> 6, bit(value & 63))
            continue
        chosen = -1
        for variable in range(len(sizes)):
            if sizes[variable] > 1 and (
                chosen < 0 or sizes[variable] * tree.weights[chosen] < sizes[chosen] * tree.weights[variable]
            ):
                chosen = variable
        counters.work -= 10 + len(sizes) // 2
        if chosen < 0:
            for variable in range(len(sizes)):
                solution[variable] = _value_for(tree, variable, rng)
            return _SOLVED
        value = tree.preferred[chosen] = _value_for(tree, chosen, rng)
        decision = tree.decisions[counters.depth]
        decision.variable, decision.value, decision.removals = chosen, value, counters.removals
        counters.depth += 1
        for word in range(tree.domains.shape[1]):
            others = tree.domains[chosen, word] & ~(bit(value & 63) if word == value >> 6 else np.uint64(0))
            if others:
                _remove(tree, chosen, word, others)
    return _GOING
