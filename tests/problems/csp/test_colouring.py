"""Graphs as people have them, and the search for the fewest colours."""

from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import colony
from cluster import SimulatedEngine
from problems import Colouring, InputError, InputWarning, load
from problems.csp.drawing import draw
from problems.csp.graph import Graph
from problems.csp.greedy_colouring import colouring_and_bound
from problems.drawing import Links
from problems.loader import restore
from problems.reading.text import Text
from tests.contract import check_contract

pytestmark = pytest.mark.filterwarnings("error::problems.InputWarning")

EXAMS = [("Math", "Art"), ("Art", "Bio"), ("Bio", "Math"), ("Bio", "Law")]
NAMES, EDGES = ["Math", "Art", "Bio", "Law"], [[0, 1], [0, 2], [1, 2], [2, 3]]
ADJACENCY = nx.to_pandas_adjacency(nx.Graph(EXAMS), dtype=int)


@pytest.mark.parametrize(
    ("name", "text", "options", "names"),
    [
        ("exams.csv", "exam1,exam2\n" + "\n".join(map(",".join, EXAMS)), {}, NAMES),
        ("exams.csv", "Clashes\n\nfrom,to\n" + "\n".join(map(",".join, EXAMS)), {}, NAMES),
        ("exams.csv", "\n".join(map(";".join, EXAMS)), {}, NAMES),
        ("exams.csv", pd.DataFrame(EXAMS, columns=["source", "target"]).to_csv(), {"graph": True}, NAMES),
        ("exams.csv", ADJACENCY.to_csv(), {"colors": 3}, NAMES),
        ("exams.edgelist", "\n".join(nx.generate_edgelist(nx.Graph(EXAMS))), {}, NAMES),
        (
            "courses.csv",
            "Math 1,Art 2\nArt 2,Bio 3\nBio 3,Math 1\nBio 3,Law 4\n",
            {},
            ["Math 1", "Art 2", "Bio 3", "Law 4"],
        ),
        ("nodes.csv", "node1,node2\n1,2\n2,3\n3,1\n3,4\n", {}, list("1234")),
        ("exams.txt", "\n".join(map(" ".join, EXAMS)), {}, NAMES),
        ("numbers.csv", "1,2\n2,3\n3,1\n3,4\n", {"colors": 3}, list("1234")),
        ("list.col", "0 1\n0 2\n1 2\n2 3\n", {}, None),
        ("bare.col", "c no header\ne 1 2\ne 1 3\ne 2 3\ne 3 4\n", {}, None),
        ("zero.col", "p edge 4 4\ne 0 1\ne 0 2\ne 1 2\ne 2 3\n", {"colors": 3}, None),
        ("geo.col", "p edge 4 4\nd 2 L2\nv 1 0 0\nx MAXLENGTH 1.5\ne 1 2\ne 1 3\ne 2 3\ne 3 4\n", {}, None),
    ],
)
def test_files(name, text, options, names, tmp_path):
    (tmp_path / name).write_text(text)
    loaded = load(tmp_path / name, **options)
    for problem in (loaded, restore(loaded.kind, name, loaded.to_arrays())):
        assert (problem.graph.edges.tolist(), problem.graph.names) == (EDGES, names)
        written = problem.format_solution([0, 1, 2, 0])
        assert problem.read_solution(Text("answer", written.lstrip("\ufeff"))).solution.tolist() == [
            0,
            1,
            2,
            0,
        ]
        assert ("l 0 1" in written) == (name in ("list.col", "zero.col"))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (b"Bio,Art\nBIO,Law\nArt,Law\n", "'Bio' and 'BIO' count as two"),
        (b"Bio,\xc4rt\nBio,Law\n", "Windows-1252"),
    ],
)
def test_doubtful_names_get_a_warning(content, warning, tmp_path):
    (tmp_path / "exams.csv").write_bytes(content)
    with pytest.warns(InputWarning, match=warning):
        load(tmp_path / "exams.csv")


def test_a_first_line_of_sizes_is_no_edge(tmp_path):
    (tmp_path / "sized.txt").write_text("5 3\n0 1\n1 2\n1 4\n")
    with pytest.warns(InputWarning, match="numbers of vertices and edges"):
        graph = load(tmp_path / "sized.txt", graph=True).graph
    assert (graph.size, graph.edges.tolist()) == (5, [[0, 1], [1, 2], [1, 4]])


@pytest.mark.parametrize(
    "graph",
    [EXAMS, nx.MultiDiGraph(EXAMS * 2), nx.to_dict_of_lists(nx.Graph(EXAMS)), pd.DataFrame(EXAMS), ADJACENCY],
)
def test_python_graphs(graph):
    problem = Colouring.from_graph(graph, 2)
    assert problem.by_name([0, 1, 0, 1]) == {"Math": 0, "Art": 1, "Bio": 0, "Law": 1}
    assert list(problem.violated([0, 1, 0, 1])) == ["'Math' and 'Bio' are joined, and have the same colour"]


def naive_dsatur(graph):
    colours = {}
    while len(colours) < len(graph):
        around = {each: {colours[other] for other in graph[each] if other in colours} for each in graph}
        vertex = max(set(graph) - set(colours), key=lambda each: (len(around[each]), len(graph[each]), each))
        colours[vertex] = min(set(range(len(graph))) - around[vertex])
    return [colours[vertex] for vertex in graph]


@pytest.mark.parametrize("seed", range(12))
def test_the_greedy_colouring_and_its_bound(seed):
    graph = nx.gnp_random_graph(7, (seed % 6) / 5, seed)
    colours, bound = colouring_and_bound(Graph(7, list(graph.edges)))
    fewest = next(
        count
        for count in range(1, 8)
        if count == 7
        or any(all(each[a] != each[b] for a, b in graph.edges) for each in product(range(count), repeat=7))
    )
    assert min(3, fewest) <= bound <= fewest <= colours.max() + 1
    assert all(colours[a] != colours[b] for a, b in graph.edges)
    regular = nx.random_regular_graph(8, 30, seed)
    regular = nx.Graph(nx.to_numpy_array(regular, range(30)))
    assert colouring_and_bound(Graph(30, list(regular.edges)))[0].tolist() == naive_dsatur(regular)


def planted(size, colours, chance):
    """It has a clique of one vertex from each class."""
    pairs = np.argwhere(np.random.default_rng(1).random((size, size)) < chance / 2)
    pairs = np.concatenate([pairs, np.argwhere(np.ones((colours, colours)))])
    return Colouring.from_graph(Graph(size, pairs[(pairs[:, 0] - pairs[:, 1]) % colours != 0]))


def test_the_search_goes_far_below_the_greedy_colouring(tmp_path):
    problem = planted(150, 6, 0.4)
    assert problem.cost(problem.any_solution()) > 8
    result = colony.solve(problem, ants=5000, seed=1, run_dir=tmp_path)
    assert (result.status, result.stop_rule, result.cost, result.colors) == ("solved", "bound", 6, 6)
    assert colony.resume(tmp_path, ants=1).colors == 6


def test_workers_behind_relays_go_down_together():
    result = colony.solve(
        planted(150, 6, 0.4), engine=SimulatedEngine(6), workers_per_relay=3, time=60, seed=1
    )
    assert (result.colors, result.relays, result.fault_counts) == (6, 2, {})


def test_the_contract(tmp_path):
    problem = Colouring.from_graph(nx.gnp_random_graph(60, 0.5, 1))
    check_contract(problem, tmp_path, ants=30, parameters={"effort": 20_000})
    assert colony.resume(tmp_path / "pieces", ants=1).colors < problem.cost(problem.any_solution())


@pytest.mark.parametrize(
    ("graph", "colours"), [(nx.empty_graph(1), 1), (nx.path_graph(2), 2), (nx.cycle_graph(9), 3)]
)
def test_a_graph_whose_bound_is_met_ends_at_once(graph, colours):
    result = colony.solve(Colouring.from_graph(graph), time=60)
    assert (result.status, result.colors, result.ants) == ("solved", colours, 1)


def test_another_algorithm_needs_a_number_of_colours():
    with pytest.raises(InputError, match="or give a number of colours"):
        colony.solve(Colouring.from_graph(EXAMS), algorithm="mdraco")


@pytest.mark.parametrize("size", [20, 500])
def test_the_drawing_marks_the_conflicts(size):
    colours = np.arange(size) % 2
    colours[0] = 1
    marks = draw(Colouring.from_graph(nx.cycle_graph(size), 2), colours).panels[0].marks
    assert [len(mark.ends) for mark in marks if isinstance(mark, Links)] == [size, 2]
