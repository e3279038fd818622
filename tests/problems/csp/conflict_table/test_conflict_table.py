import numpy as np
import pytest

from problems.csp.conflict_table.conflicts import assign, consistent_values, free_all, new_conflicts, reassign
from problems.csp.conflict_table.graph import constraint_graph, mark_opponents, weigh_conflicts
from problems.csp.conflict_table.min_conflicts import min_conflicts
from problems.kernels.rng import new_rng
from tests.small_csps import SMALL_CSPS, violated, violated_by

each_problem = pytest.mark.parametrize("problem", SMALL_CSPS.values(), ids=SMALL_CSPS)


@each_problem
def test_counts_and_severities_match_a_recount_after_every_move(problem):
    network, random, values = new_conflicts(problem), np.random.default_rng(0), {}
    severities = np.zeros(network.counts.shape[1], np.int32)
    free_all(network)
    for moved in random.integers(problem.size, size=25).tolist():
        value = int(random.integers(problem.sizes[moved]))
        (reassign if moved in values else assign)(network, moved, value)
        values[moved] = value
        for variable, size in enumerate(problem.sizes):
            found = [violated_by(problem, values, variable, option) for option in range(size)]
            weigh_conflicts(network, variable, severities)
            assert network.counts[variable, :size].tolist() == [len(broken) for broken in found]
            assert severities[:size].tolist() == [sum(tuples for _, tuples in broken) for broken in found]
            assert consistent_values(network, variable) == found.count([])


@each_problem
def test_min_conflicts_ends_in_a_local_minimum_at_its_true_cost(problem):
    network, start = new_conflicts(problem), np.zeros(problem.size, int)
    free_all(network)
    for variable in range(problem.size):
        assign(network, variable, 0)
    cost = min_conflicts(network, problem.violations(start), 500, new_rng(3), np.zeros(16, np.int32))
    assert cost == problem.violations(network.values) < problem.violations(start)
    assert (network.counts.min(axis=1) == network.counts[np.arange(problem.size), network.values]).all()


@each_problem
def test_opponents_share_a_violated_constraint_and_are_neighbours(problem):
    network, graph = new_conflicts(problem), constraint_graph(problem)
    values = np.random.default_rng(4).integers(problem.sizes).astype(np.int32)
    scopes = [scope for scope, _ in violated(problem, dict(enumerate(values.tolist())))]
    for variable in range(problem.size):
        marks = np.zeros(problem.size, np.uint8)
        mark_opponents(network, values, variable, marks)
        opponents = {other for scope in scopes if variable in scope for other in scope} - {variable}
        assert set(np.flatnonzero(marks)) - {variable} == opponents
        assert opponents <= set(graph.others[graph.starts[variable] : graph.starts[variable + 1]])
