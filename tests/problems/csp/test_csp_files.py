"""Model RB, DIMACS and `colony generate`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from problems import BinaryCsp, InputError, InputWarning, load
from problems.csp.export import format_instance
from tests.command import colony, refusal
from tests.problems.files import assert_round_trips, loaded, refused, solution_in

TRIANGLE = "c a graph\np edge 4 4\ne 1 2\ne 2 1\ne 2 3\ne 1 3\n"
FORMULA = "c a formula\np cnf 3 2\n1 -2\n 3 0 -1 0\n%\n0\n"


def test_model_rb_counts_each_line(tmp_path):
    problem = loaded(tmp_path, " 0  2: (0 1) (1 1) \n2 0: (1 0)\n0 1:\n")
    assert [problem.cost(values) for values in ([0, 0, 1], [1, 0, 1], [1, 1, 0])] == [2, 1, 0]


def test_a_graph_counts_each_edge_once(tmp_path):
    graph = loaded(tmp_path, TRIANGLE, colors=3)
    assert (graph.size, graph.cost([0, 0, 0, 0]), graph.cost([0, 1, 2, 2])) == (4, 3, 0)
    assert graph.format_solution([0, 1, 2, 2]) == "c cost 0\ns col 3\nl 1 1\nl 2 2\nl 3 3\nl 4 3\n"
    for content in ("0 1 2 2", "1\n2\n3\n3", "l 4 3\nl 1 1\nl 2 2\nl 3 3"):
        assert solution_in(graph, content) == [0, 1, 2, 2]
    with pytest.raises(InputError, match="vertex 2 is given 0 values"):
        solution_in(graph, "l 1 1")


def test_a_self_loop_is_dropped_with_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="line 3: dropped self loops"):
        assert loaded(tmp_path, "p col 2 2\ne 1 2\ne 2 2\n", colors=2).cost([0, 1]) == 0


def test_a_formula_reads_what_solvers_write(tmp_path):
    formula = loaded(tmp_path, FORMULA)
    assert (formula.cost([0, 1, 0]), formula.cost([0, 1, 1])) == (1, 0)
    assert formula.format_solution([0, 1, 1]) == "c cost 0\ns SATISFIABLE\nv -1 2 3 0\n"
    assert "s UNKNOWN" in formula.format_solution([0, 1, 0])
    for content in ("0 1 1", "SAT\n-1 2 3 0", "s SATISFIABLE\nv 3 -1\nv 2 0", "-1 2 3"):
        assert solution_in(formula, content) == [0, 1, 1]
    with pytest.raises(InputError, match="variable 1 is given 2 values"):
        solution_in(formula, "v 1 -1 2 3 0")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0 1: (0 1)\n1 2: (0 1) (1\n", "line 2: expected VARIABLE"),
        ("0 999999999: (0 1)\n", "line 1: the number of variables"),
        ("0 1: (0 999999999)\n", "line 1: the number of values"),
        (TRIANGLE.replace("e 1 3", "e 1 5"), "line 6: the vertex 5 is outside 1..4"),
        (TRIANGLE.replace("4 4", "4 9"), "line 6: the header states 9 edges"),
        (TRIANGLE + "n 1 5\n", "line 7: expected e VERTEX VERTEX, found 'n 1 5'; weights"),
        ("p edge 1000000000 1\n", "line 1: the number of vertices"),
        (FORMULA.replace(" 3 0", " 4 0"), "line 4: the literal 4"),
        (FORMULA.replace("3 2", "3 3"), "line 4: the header states 3 clauses"),
        (FORMULA + "1 0\n", "line 6: the file goes on"),
        ("p wcnf 2 1 9\n", "line 1: the DIMACS format 'wcnf'"),
    ],
)
def test_broken_files_are_refused_by_line(tmp_path, content, message):
    assert refused(tmp_path, content, colors=3).startswith(message)


def test_colours_are_for_graphs_only(tmp_path):
    assert "does not apply" in refused(tmp_path, FORMULA, colors=3)


@given(st.integers(0, 2**32))
def test_what_is_written_is_read_back(tmp_path_factory, seed):
    folder, random = tmp_path_factory.getbasetemp(), np.random.default_rng(seed)
    domains = [random.permutation(9)[: random.integers(1, 4)] - 4 for _ in range(4)]
    scopes = [tuple(random.integers(4, size=random.integers(1, 3))) for _ in range(6)]
    tables = [(scope, random.random([len(domains[v]) for v in scope]) < 0.4) for scope in scopes]
    uniform = load(f"random-csp:6,3,1,0.5,seed={seed}")
    assert loaded(folder, format_instance(uniform, "a.csp")).tables.tolist() == uniform.tables.tolist()
    edges = [random.permutation(6)[:2] + 1 for _ in range(8)]
    graph = loaded(folder, "p edge 6 8\n" + "".join(f"e {a} {b}\n" for a, b in edges), colors=3)
    assert {tuple(scope) for scope in graph.scopes + 1} == {tuple(sorted(edge)) for edge in edges}
    for problem in (BinaryCsp.from_tables(domains, tables), uniform, graph, load(f"queens:{seed % 6 + 1}")):
        copy = loaded(folder, format_instance(problem))
        solution = problem.decode(random.integers(problem.sizes))
        assert copy.cost(solution) == problem.cost(solution)
        assert_round_trips(copy, solution.tolist())
        assert_round_trips(problem, solution.tolist())


def test_generate_writes_the_instance(tmp_path):
    source, path = "random-csp:20,4,0.3,0.25,seed=1", tmp_path / "a b.xml"
    done = colony("generate", source, "--output", path)
    assert (done.returncode, done.stdout, "kappa 0.591" in done.stderr) == (0, "", True)
    assert load(path).tables.tolist() == load(source).tables.tolist()
    assert "write XCSP3" in refusal("generate", "queens:8", "--output", tmp_path / "q.csp")


def test_one_instance_in_two_public_formats(data):
    lines, xml = load(data / "frb/frb30-15-1.csp"), load(data / "xcsp3/frb-30-15-1_c18.xml.lzma")
    for solution in np.random.default_rng(0).integers(15, size=(20, 30)):
        assert lines.cost(solution) == xml.cost(solution) > 0


def test_public_dimacs_files(data):
    assert load(data / "cnf/uf20-01.cnf").facts() == {"clauses": 91}
    assert load(data / "col/queen6_6.col", colors=7).facts() == {"edges": 290, "colors": 7}
