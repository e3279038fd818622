"""The reader, the recount and the graph against each constraint's plain meaning, on random models."""

import itertools
import random

import numpy as np
import pytest

from problems.csp.model.compiling import compiler, numbers, tables
from problems.csp.model.instance import INFEASIBLE
from problems.csp.model.nodes.graph import HARD
from problems.csp.model.search.landscape import ModelLandscape
from problems.csp.model.search.propagation import propagate, working_copy
from problems.kernels.rng import new_rng
from tests.problems.files import loaded
from tests.random_models import KINDS, VARIABLES, random_model

DOMAINS = [range(4)] * 8 + [range(3), (0, 1), (0, 1, 3), (2,), (-1, 0, 2), range(1, 4)]
SEEDS = 6


def a_model(kind, seed, tmp_path, monkeypatch):
    rng = random.Random(f"{kind.__name__}{seed}")
    if seed % 3 == 1:  # The nodes that only large constraints get.
        monkeypatch.setattr(compiler, "_MOST_INDICATORS", 0)
        monkeypatch.setattr(tables, "MOST_CELLS", 0)
    monkeypatch.setattr(numbers, "_MOST_COUNTED", 0 if seed % 6 == 4 else 100)
    domains = [range(4)] * VARIABLES if seed % 2 else rng.choices(DOMAINS, k=VARIABLES)
    text, holds, objective = random_model(rng, [kind, *rng.choices(KINDS, k=seed % 6 // 2)], domains)
    return loaded(tmp_path, text), domains, holds, objective


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_the_recount_has_the_plain_meaning_and_the_search_finds_the_optimum(kind, tmp_path, monkeypatch):
    for seed in range(SEEDS):
        model, domains, holds, objective = a_model(kind, seed, tmp_path, monkeypatch)
        ranked, every = model.reduction().searched, list(itertools.product(*domains))
        feasible, sign = [values for values in every if holds(values)], -1 if model.maximize else 1
        landscape, rng = ModelLandscape(ranked), random.Random(seed)
        for values in rng.choices(every, k=60) + rng.sample(feasible, min(30, len(feasible))):
            figures = model.figures(values)
            assert (figures["violations"] == 0, figures["objective"]) == (holds(values), objective(values)), (
                seed
            )
            if holds(values):
                assert tuple(landscape.decode(landscape.encode(np.array(values)))) == values, seed
        landscape.effort, costs = 300_000, []
        for ant in range(4):
            row, landscape.tactics = np.zeros(landscape.size, np.int32), ant
            *_, cost = landscape.improve(row, new_rng(ant))
            assert cost == ranked.cost(landscape.decode(row)), seed
            costs.append(min(cost, INFEASIBLE))
        assert min(costs) == min((sign * objective(each) for each in feasible), default=INFEASIBLE), seed


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_every_predicted_change_is_that_of_a_fresh_count(kind, tmp_path, monkeypatch):
    for seed in range(SEEDS):
        model, _, holds, _ = a_model(kind, seed, tmp_path, monkeypatch)
        landscape, rng = ModelLandscape(model.reduction().searched), np.random.default_rng(seed)
        graph = landscape.graph
        sizes = landscape.space.variables["values"]
        row = np.zeros(landscape.size, np.int32)
        nodes, count = graph.nodes, len(graph.nodes)
        nodes["weight"], graph.totals.toll = rng.random(count) * (nodes["role"] > 0), 0.25

        def weighted(numbers, nodes=nodes):
            return float(nodes["weight"] @ (numbers * nodes["unit"] + 0.25 * (numbers > 0)))

        for _ in range(60):
            moved = rng.permutation(landscape.size)[: rng.integers(1, 4)]
            row[moved], before = rng.integers(sizes[moved]), weighted(graph.cells[:count])
            values, fresh = landscape.values_of(row), working_copy(landscape.model.graph)
            change = propagate(graph, np.column_stack([moved, values[moved]]).ravel(), len(moved))
            propagate(fresh, np.column_stack([np.arange(len(row)), values]).ravel(), len(row))
            graph.totals.trail, numbers_now = 0, graph.cells[:count]
            assert numbers_now.tolist() == fresh.cells[:count].tolist(), seed
            assert change == pytest.approx(weighted(numbers_now) - before, abs=1e-6), seed
            assert ((nodes["low"] <= numbers_now) & (numbers_now <= nodes["high"])).all(), seed
            if all(sorted(values[group.members]) == list(group.values) for group in landscape.model.groups):
                solution, clean = landscape.decode(row).tolist(), not numbers_now[nodes["role"] == HARD].any()
                assert holds(solution) or not clean, seed
