"""What other solvers print, and the forms of XCSP3 that their checker knows."""

from itertools import product

import pytest

from problems import InputError, load
from problems.reading.text import Text


@pytest.fixture
def model(tmp_path):
    def make(constraints, variables='<array id="x" size="[4]"> 0..2 </array>'):
        parts = f"<variables>{variables}</variables>\n<constraints>\n{constraints}</constraints>"
        (tmp_path / "model.xml").write_text(f'<instance format="XCSP3" type="CSP">{parts}</instance>')
        return load(tmp_path / "model.xml")

    return make


def instantiation(names, values):
    return (
        f"<instantiation type='solution'> <list> {names} </list> <values> {values} </values> </instantiation>"
    )


def element(index, parts="<list> x[0..2] </list>"):
    return f"<element>{parts}{index}<value> 2 </value></element>"


@pytest.mark.parametrize(
    ("constraint", "holds"),
    [
        (element("<index rank='any'> x[3] </index>"), lambda x: x[x[3]] == 2),
        (element("<index rank='first'> x[3] </index>"), lambda x: x[x[3]] == 2 and 2 not in x[: x[3]]),
        (element("<index rank='last'> x[3] </index>"), lambda x: x[x[3]] == 2 and 2 not in x[x[3] + 1 : 3]),
        (element("", "<list> x[0] x[1] </list>"), lambda x: 2 in x[:2]),
        (
            element("<index> x[0] x[1] </index>", "<matrix> (1,2)(2,3) </matrix>"),
            lambda x: x[:2] in ((0, 1), (1, 0)),
        ),
        ("<intension> and(lt(x[0],x[1]),lt(x[1],x[2])) </intension>", lambda x: x[0] < x[1] < x[2]),
        ("<intension> eq(pow(2,neg(x[0])),x[1]) </intension>", lambda x: int(2 ** -x[0]) == x[1]),
    ],
)
def test_forms(model, constraint, holds):
    csp = model(constraint)
    assert all((csp.cost(x) == 0) == holds(x) for x in product(range(3), repeat=4))


def test_a_variable_with_one_value_is_a_constant(model):
    csp = model(
        "<intension> eq(add(x[0],k),x[1]) </intension>",
        '<array id="x" size="[2]"> 0..3 </array><var id="k"> 2 </var>',
    )
    assert [x for x in product(range(4), repeat=2) if not csp.cost([*x, 2])] == [(0, 2), (1, 3)]


@pytest.mark.parametrize(
    "constraint",
    [
        element("<index> i </index>", "<list> x[] </list>"),
        f"<group>{element('<index> %0 </index>', '<list> %... </list>')}<args> i x[] </args></group>",
        "<channel> x[] </channel>",
    ],
)
def test_positions_in_an_array_with_a_hole_are_refused(model, constraint):
    with pytest.raises(InputError, match=r"x\[1\] does not exist"):
        model(
            constraint,
            '<array id="x" size="[3]"><domain for="x[0] x[2]">0..2</domain></array><var id="i">0..2</var>',
        )


def test_only_an_unconstrained_variable_may_go_without_a_value(model):
    csp = model("<intension> le(x[0],x[1]) </intension>")
    for names, values in (("x[]", "1 2 * *"), ("x[0] x[1]", "1 2")):
        assert csp.read_solution(Text("out", instantiation(names, values))).solution[:2].tolist() == [1, 2]
    for names, values in (("x[]", "* * * *"), ("x[1] x[2]", "1 2")):
        with pytest.raises(InputError, match=r"x\[0\] is"):
            csp.read_solution(Text("out", instantiation(names, values)))


@pytest.mark.parametrize(
    "output",
    [
        "c Solver\nv {first}\n\ns SATISFIABLE\nv {last}\nd FOUND SOLUTIONS 2\n",
        "  vars: <4>\n\x1b[92ms SATISFIABLE\x1b[0m\n\x1b[92m\nv\x1b[0m  {last}\n\x1b[92md CPU\x1b[0m 0.7\n",
    ],
)
def test_the_last_solution_of_a_solver_counts(model, output):
    text = output.format(first=instantiation("x[]", "0x4"), last=instantiation("x[]", "1 2 0 0"))
    found = model("<intension> le(x[0],x[1]) </intension>").read_solution(Text("out", text))
    assert (found.solution.tolist(), found.stated_cost) == ([1, 2, 0, 0], 0)


def test_violated_constraints_are_named_by_their_place_in_the_file(model):
    csp = model(
        "<intension id='small'> lt(x[3],1) </intension>\n<allDifferent> x[0..2] </allDifferent>\n"
        "<group><intension>lt(%0,%1)</intension>\n<args>x[0] x[1]</args>\n<args>x[1] x[2]</args></group>"
    )
    assert list(csp.violated([0, 1, 0, 2])) == [
        "<intension> 'small' of line 3, by x[3] = 2",
        "<allDifferent> of line 4, by x[0] = 0 and x[2] = 0",
        "<intension> of line 7, by x[1] = 1 and x[2] = 0",
    ]


@pytest.mark.parametrize(
    ("output", "values", "stated"),
    [
        ("SAT\n-1 2 0\n", [0, 1, 0], 0),
        ("o 2\no 1\ns OPTIMUM FOUND\nv 1 2 3 0\n", [1, 1, 1], 1),
        ("c MaxSAT\no 1\ns OPTIMUM FOUND\nv 110\n", [1, 1, 0], 1),
        ("CPU time: 0 s\nvariables: 3\ns SATISFIABLE\nv -1 2\nv 3 0\n", [0, 1, 1], 0),
    ],
)
def test_models_of_sat_solvers(output, values, stated, tmp_path):
    (tmp_path / "formula.cnf").write_text("p cnf 3 2\n1 2 0\n-1 0\n")
    formula = load(tmp_path / "formula.cnf")
    found = formula.read_solution(Text("out", output))
    assert (found.solution.tolist(), found.stated_cost) == (values, stated)
    assert list(formula.violated(values)) == ["the clause -1"] * stated
    for wrong, cause in (("SAT\n2 0\n", "variable 1 is given 0 values"), ("UNSAT\n", "holds no solution")):
        with pytest.raises(InputError, match=cause):
            formula.read_solution(Text("out", wrong))


@pytest.mark.parametrize(("source", "solution"), [("queens:4", [0, 0, 2, 1]), ("costas:4", [0, 1, 2, 3])])
def test_there_is_a_name_for_each_violation(source, solution):
    problem = load(source)
    assert len(set(problem.violated(solution))) == problem.cost(solution) == 3
