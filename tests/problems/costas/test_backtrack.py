import os
import subprocess
import sys
from itertools import permutations

import numpy as np
import pytest
from llvmlite.binding import get_host_cpu_features

from problems.costas import algebraic, backtrack, symmetric
from problems.costas.instance import canonical, images, is_symmetric
from problems.costas.recount import new_scratch
from problems.costas.units import Units
from tests.naive import costas_cost


def naive_arrays(order, prefix=()):
    if costas_cost(prefix):
        return []
    free = [row for row in range(order) if row not in prefix]
    return [found for row in free for found in naive_arrays(order, (*prefix, row))] if free else [prefix]


def is_kept(rows, without_transposes):
    """The three rules of symmetry, on a whole array."""
    order, columns = len(rows), np.argsort(rows)
    offsets, half = np.abs(2 * np.array(rows) - order + 1), order // 2
    middle = [(order - 1) // 2, half]
    return (
        2 * rows[0] < order
        and sum(offsets[:half] ** 3) <= sum(offsets[order - half :] ** 3)
        and (not without_transposes or max(np.abs(2 * columns[middle] - order + 1)) <= max(offsets[middle]))
    )


def arrays_below(kernels, tree, prefix=(), most_nodes=10**6):
    kernels.begin_at(tree, np.array(prefix, np.int32))
    found = []
    while tree.walk.level >= tree.walk.top:
        if kernels.next_array(tree, most_nodes):
            found.append(tuple(tree.path.tolist()))
    return found


@pytest.mark.parametrize("order", range(1, 9))
def test_the_trees_hold_what_the_naive_twin_keeps(order):
    every = naive_arrays(order)
    for without_transposes in (False, True):
        found = arrays_below(backtrack, backtrack.new_tree(order, new_scratch(), without_transposes))
        assert sorted(found) == [rows for rows in every if is_kept(rows, without_transposes)]
        assert set(map(canonical, found)) == set(map(canonical, every))
    low = [rows for rows in every if is_symmetric(rows) and rows[order // 2] + rows[(order - 1) // 2] < order]
    assert sorted(arrays_below(symmetric, symmetric.new_tree(order))) == low


def test_prefixes_and_pauses_divide_the_tree_without_changing_it():
    tree = backtrack.new_tree(12, new_scratch(), True)
    whole, nodes = arrays_below(backtrack, tree), tree.walk.nodes
    assert (arrays_below(backtrack, tree, most_nodes=1), tree.walk.nodes) == (whole, nodes)
    parts = [rows for prefix in permutations(range(12), 3) for rows in arrays_below(backtrack, tree, prefix)]
    assert sorted(parts) == sorted(whole)


@pytest.mark.parametrize("size", [19, 23, 25, 27, 29, 31, 32])
def test_large_arrays_survive_the_look_ahead(size):
    known = [algebraic.lempel_golomb(*algebraic.prime_power(size)).rows[1:] - 1]
    known += [algebraic.welch(size).rows - 1] if algebraic.prime_power(size)[1] == 1 else []
    for rows in known:
        tree = backtrack.new_tree(len(rows), new_scratch(), True)
        kept = [
            image
            for image in images(rows)
            if image in arrays_below(backtrack, tree, image[: max(6, len(rows) - 17)])
        ]
        assert kept and sorted(kept) == sorted(image for image in images(rows) if is_kept(image, True))


def test_a_large_symmetric_array_is_found():
    rows = tuple((algebraic.lempel_golomb(2, 5).rows[1:] - 1).tolist())
    rows = min(filter(is_symmetric, images(rows)), key=lambda image: image[14] + image[15])
    tree, prefix, used = symmetric.new_tree(30), [], set()
    for column in tree.middle_first[:8]:
        if column not in used:
            prefix.append(rows[column])
            used |= {column, rows[column]}
    assert rows in arrays_below(symmetric, tree, prefix)


@pytest.mark.parametrize(("order", "only_symmetric"), [(1, False), (4, False), (17, False), (27, True)])
def test_the_units_hold_each_prefix_once(order, only_symmetric):
    units = Units(order, only_symmetric)
    prefixes = [tuple(prefix) for unit in range(units.count) for prefix in units.prefixes(unit)]
    assert sorted(prefixes) == list(permutations(range(order), len(prefixes[0])))


NODES = """
from colony.framework.search import finish
from problems.costas.units import Units, UnitSearch
print(finish(UnitSearch(Units(15, False)).search(40))[::2])
"""


def test_a_processor_without_wide_vectors_counts_the_same_nodes():
    def run(**variables):
        command = [sys.executable, "-c", NODES]
        return subprocess.run(
            command, env=os.environ | variables, capture_output=True, text=True, check=True
        ).stdout

    plainer = "+avx2" if get_host_cpu_features().get("avx512f") else ""
    assert run(NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES=plainer) == run()
