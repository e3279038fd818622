import numpy as np
import pytest

from problems.csp.search.conflicts import assign, begin, consistent_values, new_conflicts, reassign
from problems.csp.search.graph import constraint_graph, mark_opponents, weigh_conflicts
from problems.csp.search.min_conflicts import min_conflicts
from problems.rng import new_rng
from tests.small_csps import SMALL_CSPS, violated, violated_by

each_problem = pytest.mark.parametrize("problem", SMALL_CSPS.values(), ids=SMALL_CSPS)


@each_problem
def test_counts_and_burdens_match_a_recount_after_every_move(problem):
    net, random, values = new_conflicts(problem), np.random.default_rng(0), {}
    burdens = np.zeros(net.counts.shape[1], np.int32)
    begin(net)
    for moved in random.integers(problem.size, size=25).tolist():
        value = int(random.integers(problem.sizes[moved]))
        (reassign if moved in values else assign)(net, moved, value)
        values[moved] = value
        for variable, size in enumerate(problem.sizes):
            found = [violated_by(problem, values, variable, option) for option in range(size)]
            weigh_conflicts(net, variable, burdens)
            assert net.counts[variable, :size].tolist() == [len(broken) for broken in found]
            assert burdens[:size].tolist() == [sum(tuples for _, tuples in broken) for broken in found]
            assert consistent_values(net, variable) == found.count([])


@each_problem
def test_min_conflicts_ends_in_a_local_minimum_at_its_true_cost(problem):
    net, start = new_conflicts(problem), np.zeros(problem.size, int)
    begin(net)
    for variable in range(problem.size):
        assign(net, variable, 0)
    cost = min_conflicts(net, problem.violations(start), 500, new_rng(3), np.zeros(16, np.int32))
    assert cost == problem.violations(net.values) < problem.violations(start)
    assert (net.counts.min(axis=1) == net.counts[np.arange(problem.size), net.values]).all()


@each_problem
def test_opponents_share_a_violated_constraint_and_are_neighbours(problem):
    net, graph = new_conflicts(problem), constraint_graph(problem)
    values = np.random.default_rng(4).integers(problem.sizes).astype(np.int32)
    scopes = [scope for scope, _ in violated(problem, dict(enumerate(values.tolist())))]
    for variable in range(problem.size):
        marks = np.zeros(problem.size, np.uint8)
        mark_opponents(net, values, variable, marks)
        opponents = {other for scope in scopes if variable in scope for other in scope} - {variable}
        assert set(np.flatnonzero(marks)) - {variable} == opponents
        assert opponents <= set(graph.others[graph.starts[variable] : graph.starts[variable + 1]])
