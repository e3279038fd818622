"""Backtracking with arc consistency, for structure that local moves cannot see, such as long chains.

The next variable has the fewest values for its past failures (dom/wdeg), and tries the ant's value first.
It either finds a solution or leaves the ant as it was.
"""

from typing import NamedTuple

import numpy as np

from problems.bits import ONE, bit, nth_set_bit, popcount, trailing_zeros
from problems.csp.repair.arcs import OTHER, OUTWARD, PackedArcs, take_values
from problems.csp.repair.method import COUNT, Method, Violated, new_violated
from problems.jit import U, as_int, inline, kernel
from problems.problem import Array
from problems.rng import Rng, below

_TRAIL, _DEPTH, _WAITING, _FAILURES, _PATIENCE, _WORK = range(6)
_GOING, _SOLVED, _EXHAUSTED = range(3)


class Tree(NamedTuple):
    supports: Array
    """[table row, word]: the other variable's values that go with this one."""
    domains: Array
    sizes: Array
    weights: Array
    preferred: Array
    trail: Array
    """[entry, 3]: a variable, a word of its domain, and the bits taken from it."""
    decisions: Array
    """[depth, 3]: a variable, its value, and the length of the trail before."""
    queue: Array
    queued: Array
    counters: Array


def _as_words(flags: Array) -> Array:
    padding = ((0, 0), (0, -flags.shape[1] % 64))
    return np.packbits(np.pad(flags, padding), axis=1, bitorder="little").view(np.uint64)


class Propagation(Method):
    def __init__(self, net: PackedArcs, constant: int) -> None:
        size, self._net, self.constant = len(net.barred), net, constant
        rows = net.forbidden[: len(net.forbidden) // net.width * net.width].reshape(-1, net.width)
        self._allowed = _as_words(net.barred[:, : net.width] == 0)
        self._violated = new_violated(len(net.scopes))
        self._tree = Tree(
            _as_words(rows == 0),
            self._allowed.copy(),
            np.zeros(size, np.int64),
            np.zeros(size, np.int64),
            np.zeros(size, np.int32),
            np.zeros((int((net.barred == 0).sum()) + 1, 3), np.int64),
            np.zeros((size + 1, 3), np.int64),
            np.zeros(size, np.int64),
            np.zeros(size, np.bool_),
            np.zeros(6, np.int64),
        )

    def begin(self, values: Array, rng: Rng) -> None:
        self._tree.domains[:] = self._allowed
        _set_up(self._net, self._tree, self._violated, values, rng)
        values[:] = self._tree.preferred

    def go_on(self, best: Array, work: int, rng: Rng) -> tuple[int, bool]:
        state = _search(self._net, self._tree, work, rng, best)
        return 0 if state == _SOLVED else int(self._violated.counters[COUNT]), state == _GOING


@kernel
def _set_up(net: PackedArcs, tree: Tree, violated: Violated, given: Array, rng: Rng) -> None:
    take_values(net, given, tree.preferred, violated, rng)
    for variable in range(len(given)):
        tree.sizes[variable], tree.queue[variable], tree.queued[variable] = 0, variable, True
        tree.weights[variable] = 1 + as_int(net.starts[variable + 1] - net.starts[variable])
        for word in tree.domains[variable]:
            tree.sizes[variable] += popcount(word)
    for counter in range(len(tree.counters)):
        tree.counters[counter] = 0
    tree.counters[_WAITING], tree.counters[_PATIENCE] = len(given), 20


@inline
def _remove(tree: Tree, variable: int, word: int, bits: np.uint64) -> None:
    entry = tree.trail[tree.counters[_TRAIL]]
    entry[0], entry[1], entry[2] = variable, word, as_int(bits)
    tree.counters[_TRAIL] += 1
    tree.domains[variable, word] ^= bits
    tree.sizes[variable] -= popcount(bits)
    if not tree.queued[variable]:
        tree.queue[tree.counters[_WAITING]], tree.queued[variable] = variable, True
        tree.counters[_WAITING] += 1


@inline
def _undo_to(tree: Tree, depth: int) -> None:
    for variable in tree.queue[: tree.counters[_WAITING]]:
        tree.queued[variable] = False
    for entry in tree.trail[tree.decisions[depth, 2] : tree.counters[_TRAIL]]:
        tree.domains[entry[0], entry[1]] |= np.uint64(entry[2])
        tree.sizes[entry[0]] += popcount(np.uint64(entry[2]))
    tree.counters[_TRAIL], tree.counters[_DEPTH], tree.counters[_WAITING] = tree.decisions[depth, 2], depth, 0


@inline
def _revise_neighbours(net: PackedArcs, tree: Tree, variable: int) -> bool:
    """Take from each neighbour the values that have lost all support. False if one has none left."""
    words, work = tree.domains.shape[1], 0
    for arc in range(np.uint64(net.starts[variable]), np.uint64(net.starts[variable + 1])):
        other, table = as_int(net.arcs[arc, OTHER]), U(net.arcs[arc, OUTWARD] // U(net.width))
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
            tree.counters[_WORK] -= work
            return False
        work += 2
    tree.counters[_WORK] -= work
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
def _search(net: PackedArcs, tree: Tree, work: int, rng: Rng, solution: Array) -> int:
    counters, sizes = tree.counters, tree.sizes
    counters[_WORK] = work
    while counters[_WORK] > 0:
        if counters[_WAITING]:
            counters[_WAITING] -= 1
            variable = tree.queue[counters[_WAITING]]
            tree.queued[variable] = False
            if _revise_neighbours(net, tree, variable):
                continue
            if counters[_DEPTH] == 0:
                return _EXHAUSTED
            counters[_FAILURES] += 1
            if counters[_FAILURES] > counters[_PATIENCE]:
                counters[_FAILURES], counters[_PATIENCE] = 0, counters[_PATIENCE] * 5 // 4
                _undo_to(tree, 0)
            else:
                variable, value, _ = tree.decisions[counters[_DEPTH] - 1]
                _undo_to(tree, counters[_DEPTH] - 1)
                _remove(tree, variable, value >> 6, bit(value & 63))
            continue
        chosen = -1
        for variable in range(len(sizes)):
            if sizes[variable] > 1 and (
                chosen < 0 or sizes[variable] * tree.weights[chosen] < sizes[chosen] * tree.weights[variable]
            ):
                chosen = variable
        counters[_WORK] -= 10 + len(sizes) // 2
        if chosen < 0:
            for variable in range(len(sizes)):
                solution[variable] = _value_for(tree, variable, rng)
            return _SOLVED
        value = tree.preferred[chosen] = _value_for(tree, chosen, rng)
        decision = tree.decisions[counters[_DEPTH]]
        decision[0], decision[1], decision[2] = chosen, value, counters[_TRAIL]
        counters[_DEPTH] += 1
        for word in range(tree.domains.shape[1]):
            others = tree.domains[chosen, word] & ~(bit(value & 63) if word == value >> 6 else np.uint64(0))
            if others:
                _remove(tree, chosen, word, others)
    return _GOING
