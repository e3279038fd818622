import math
from itertools import product

import pytest

from problems import InputError, load
from tests.problems.files import assert_round_trips, loaded, refused, solution_in

X = '<array id="x" size="[4]"> 0..3 </array>'


def instance(constraints, variables=X):
    return (
        f'<instance format="XCSP3" type="CSP">\n<variables>{variables}</variables>\n'
        f"<constraints>\n{constraints}\n</constraints>\n</instance>"
    )


def tag(name, content="", **children):
    inner = "".join(f"<{key.strip('_')}> {value} </{key.strip('_')}>" for key, value in children.items())
    return f"<{name}>{content}{inner}</{name.split()[0]}>"


LESS = tag("intension", "lt(%0,%1)")
MEANINGS = [
    (
        tag("extension", list="x[0..1]", supports="(0,*) (2, 3)(9,9)"),
        lambda a, b, c, d: a == 0 or (a, b) == (2, 3),
    ),
    (
        tag("extension", list="x[1] x[0]", conflicts="(*,1)(0,2)"),
        lambda a, b, c, d: a != 1 and (b, a) != (0, 2),
    ),
    (tag("extension", list="x[0..1]", supports=""), lambda *x: False),
    (tag("extension", list="x[0..1]", conflicts=""), lambda *x: True),
    (tag("extension", list="x[2]", supports="-5..0 3"), lambda a, b, c, d: c in (0, 3)),
    (tag("extension", list="x[0] x[1] x[0]", supports="(1,2,1)(0,0,3)"), lambda a, b, c, d: (a, b) == (1, 2)),
    (tag("intension", "lt(2,1)"), lambda *x: False),
    (tag("intension", function="eq(x[0],x[3],2)"), lambda a, b, c, d: a == d == 2),
    (tag("allDifferent", "x[]"), lambda *x: len(set(x)) == 4),
    (tag("allDifferent", list="x[0..2]", except_="0"), lambda *x: all(x[:3].count(v) < 2 for v in (1, 2, 3))),
    (tag("allDifferent", "x[0] add(x[1],1)"), lambda a, b, c, d: a != b + 1),
    (tag("allDifferent", matrix="(x[0],x[1])(x[2],x[3])"), lambda a, b, c, d: not {a, d} & {b, c}),
    (tag("allEqual", "x[1..3]"), lambda a, b, c, d: b == c == d),
    (tag("allEqual", list="x[]", except_="0"), lambda *x: len(set(x) - {0}) < 2),
    (tag("ordered", list="x[0..2]", lengths="1 0", operator="le"), lambda a, b, c, d: a + 1 <= b <= c),
    (tag('ordered case="strictlyDecreasing"', "x[]"), lambda *x: x == (3, 2, 1, 0)),
    (tag("instantiation", list="x[]", values="1x3 2"), lambda *x: x == (1, 1, 1, 2)),
    (tag("channel", "x[]"), lambda *x: all(x[x[i]] == i for i in range(4))),
    (
        "<channel><list>x[0..1]</list><list>x[2..3]</list></channel>",
        lambda *x: x in ((0, 1, 0, 1), (1, 0, 1, 0)),
    ),
    (
        '<channel><list startIndex="3">x[0]</list><list startIndex="1">x[1..3]</list></channel>',
        lambda *x: x[0] > 0 and x[x[0]] == 3,
    ),
    (tag("channel", list="x[0..2]", value="x[3]"), lambda *x: [i for i in range(3) if x[i] == 1] == [x[3]]),
    (
        tag("element", list="3 1 1", index="x[0]", value="x[1]"),
        lambda a, b, c, d: a < 3 and b == (3, 1, 1)[a],
    ),
    (tag("noOverlap", origins="x[0..2]", lengths="2 1 0"), lambda a, b, c, d: a + 2 <= b or b + 1 <= a),
    (
        tag("sum", list="x[0..1]", coeffs="2 -1", condition="(in,1..2)"),
        lambda a, b, c, d: 1 <= 2 * a - b <= 2,
    ),
    (tag("maximum", list="x[0] 2", condition="(eq,x[1])"), lambda a, b, c, d: max(a, 2) == b),
    (
        tag("block", tag("group", LESS + "<args>x[0] 2</args><args>x[2..3]</args>")),
        lambda a, b, c, d: a < 2 and c < d,
    ),
    (tag("group", tag("allDifferent", "%1 %..."), args="x[]"), lambda *x: len(set(x[1:])) == 3),
    (tag("slide", "<list>x[]</list>" + LESS), lambda *x: x == (0, 1, 2, 3)),
    (tag("slide", '<list offset="2" collect="2">x[]</list>' + LESS), lambda a, b, c, d: a < b and c < d),
    (tag("slide", "<list>x[0..1]</list><list>x[2..3]</list>" + LESS), lambda a, b, c, d: a < c and b < d),
    (
        tag('slide circular="true"', "<list>x[]</list>" + LESS.replace("lt", "le")),
        lambda *x: len(set(x)) == 1,
    ),
]


MEANINGS += [
    (
        tag("circuit", list="x[]", size="2"),
        lambda *x: sum(x[i] != i for i in range(4)) == 2 and all(x[x[i]] == i for i in range(4)),
    ),
    (
        tag("lex", matrix="(x[0],x[1])(x[2],x[3])", operator="lt"),
        lambda a, b, c, d: (a, b) < (c, d) and (a, c) < (b, d),
    ),
    (
        tag('maximumArg rank="first"', list="x[0..2]", condition="(eq,x[3])"),
        lambda *x: x.index(max(x[:3])) == x[3],
    ),
    (tag("minimum", list="x[0..2]", index="x[3]"), lambda *x: x[3] < 3 and x[x[3]] == min(x[:3])),
    (
        tag("binPacking", list="x[0..2]", sizes="1 2 2", loads="x[3] 3"),
        lambda *x: x in ((1, 0, 1, 2), (1, 1, 0, 2)),
    ),
    (
        tag(
            "knapsack",
            list="x[0..2]",
            weights="2 3 4",
            condition="(le,7)",
            profits="1 2 4",
            condition_="(gt,x[3])",
        ),
        lambda a, b, c, d: 2 * a + 3 * b + 4 * c <= 7 and a + 2 * b + 4 * c > d,
    ),
    (
        tag(
            "flow",
            list="x[0..2]",
            balance="2 0 -2",
            arcs="(0,1)(1,2)(0,2)",
            weights="1 0 2",
            condition="(eq,x[3])",
        ),
        lambda a, b, c, d: a == b == 2 - c and a + 2 * c == d,
    ),
    (
        tag(
            "group", tag("sum", list="%...", condition="(in,%0)"), args="2..3 x[0..2]", args_="{0,5} x[1..3]"
        ),
        lambda a, b, c, d: 2 <= a + b + c <= 3 and b + c + d in (0, 5),
    ),
    (
        tag("cardinality", '<values closed="true">0 1</values>', list="x[0..2]", occurs="1..2 x[3]"),
        lambda *x: max(x[:3]) < 2 and 1 <= x[:3].count(0) <= 2 and sum(x[:3]) == x[3],
    ),
]
WIDE = tag("intension", "ge(add(x[]),0)")


@pytest.mark.parametrize("beside", ["", WIDE], ids=["alone", "in a model"])
@pytest.mark.parametrize(("constraint", "holds"), MEANINGS)
def test_a_constraint_has_its_meaning(tmp_path, constraint, holds, beside):
    problem = loaded(tmp_path, instance(constraint + beside))
    for values in product(range(4), repeat=4):
        assert (problem.cost(values) == 0) == holds(*values), values


@pytest.mark.parametrize(
    ("expression", "holds"),
    [
        ("eq(div(a,b),-1)", lambda a, b: b != 0 and int(a / b) == -1),
        ("ne(mod(a,b),-1)", lambda a, b: b != 0 and math.fmod(a, b) != -1),
        ("or(eq(b,0),gt(div(a,b),0))", lambda a, b: b == 0 or a / b >= 1),
        ("eq(if(eq(b,0),1,div(a,b)),1)", lambda a, b: b == 0 or int(a / b) == 1),
        ("ge(pow(a,abs(b)),sqr(neg(b)))", lambda a, b: a ** abs(b) >= b * b),
        (
            "le(min(a,b,1),sub(max(a,b),dist(a,mul(b,2))))",
            lambda a, b: min(a, b, 1) <= max(a, b) - abs(a - 2 * b),
        ),
        (
            "xor(in(a,set(1,2)),notin(b,set(a,0)),in(a,set()))",
            lambda a, b: (a in (1, 2)) != (b not in (a, 0)),
        ),
        ("iff(imp(gt(a,0),lt(b,0)),not(and(a,b)))", lambda a, b: (a <= 0 or b < 0) == (not (a and b))),
        ("eq(add(gt(a,0),gt(b,0)),2)", lambda a, b: a > 0 and b > 0),
        ("ne(a,b,0)", lambda a, b: len({a, b, 0}) == 3),
    ],
)
def test_an_expression_has_its_meaning(tmp_path, expression, holds):
    variables = '<var id="a"> -3..3 </var><var id="b" as="a"/>'
    problem = loaded(tmp_path, instance(tag("intension", expression), variables))
    for values in product(range(-3, 4), repeat=2):
        assert problem.cost(values) == (not holds(*values)), values


def test_membership_in_part_of_a_permutation_splits_into_pairs(tmp_path):
    member, variables = tag("intension", "in(y,set(x[0],x[2]))"), X + '<var id="y"> 0..4 </var>'
    problem = loaded(tmp_path, instance(member + tag("allDifferent", "x[]"), variables))
    for *x, y in product(*[range(4)] * 4, range(5)):
        assert (problem.cost([*x, y]) == 0) == (len(set(x)) == 4 and y in (x[0], x[2]))
    not_a_permutation = instance(member + tag("allDifferent", "x[0..2]"), variables)
    assert (problem.kind, loaded(tmp_path, not_a_permutation).kind) == ("csp", "model")


def test_symbols_mixed_domains_and_holes(tmp_path):
    variables = (
        '<var id="c" type="symbolic"> red blue </var><array id="m" size="[2][2]">'
        '<domain for="m[0][]"> 5 7 </domain><domain for="m[1][1]"> -1..1 </domain></array>'
    )
    constraints = tag("extension", list="c m[0][1]", supports="(blue,7)") + tag("intension", "ne(c,red)")
    problem = loaded(tmp_path, instance(constraints, variables))
    assert (problem.cost([1, 5, 7, -1]), problem.cost([0, 5, 7, 0])) == (0, 2)
    assert "<values> blue 5 7 -1 </values>" in problem.format_solution([1, 5, 7, -1])
    assert_round_trips(problem, [0, 7, 5, 1])
    output = "s SATISFIABLE\nv <instantiation>\nv <list> m[][] c </list>\nv <values> 7x2 * 0 blue </values>"
    assert solution_in(problem, output + "\nv </instantiation>\nc done") == [1, 7, 7, 0]
    with pytest.raises(InputError, match=r"m\[0\]\[1\] is given 0 values"):
        solution_in(problem, tag("instantiation", list="c m[0][0]", values="red 5"))
    with pytest.raises(InputError, match=r"6 is not in the domain of m\[0\]\[1\]"):
        solution_in(problem, "0 5 6 0")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (instance(tag("stretch", "x[]")), "line 4: the constraint <stretch>"),
        (
            instance(tag("cumulative", origins="x[]", lengths="1x4", heights="1x4", condition="(ge,1)")),
            "(ge,1)",
        ),
        (instance(tag("cumulative", origins="x[]", machines="x[]")), "<cumulative> with <machines>"),
        (
            instance("").replace(
                "</instance>", tag("objectives", tag("minimize", "x[0]") * 2) + "</instance>"
            ),
            "one objective",
        ),
        (
            instance("").replace(
                "</instance>", tag("objectives", tag('minimize type="lex"', "x[]")) + "</instance>"
            ),
            "'lex'",
        ),
        (instance(tag('intension reifiedBy="x[1]"', "eq(x[0],1)")), "attribute 'reifiedBy'"),
        (instance(tag("intension", "__import__(x[0])")), "operator '__import__'"),
        (instance(tag("intension", "eq(x[4],1)")), "outside its array"),
        (instance(tag("intension", "eq(z,1)")), "'z' is not a declared variable"),
        (instance(tag("intension", "not(" * 5000 + "1" + ")" * 5000)), "nested"),
        (instance(tag("group", LESS, args="x[]")), "takes 2 arguments, not 4"),
        (instance(tag("extension", list="x[0..1]", supports="(0,1)(2)")), "tuple of 2 values"),
        (instance(tag("instantiation", list="x[]", values="0x999999999999")), "limit"),
        (instance("<block>" * 99 + "</block>" * 99), "50 deep"),
        (instance("<intension>"), "line 5: not well-formed XML"),
        (instance("", '<array id="x" size="[99999][99999]"> 0 </array>'), "number of variables"),
        (instance("", '<var id="x" type="real"> [0,1] </var>'), "type 'real'"),
        (
            instance(
                tag("noOverlap", origins="x[]", lengths="1x9999"), '<array id="x" size="[9999]">0 1</array>'
            ),
            "number of constraints",
        ),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + instance(""), "DOCTYPE"),
    ],
    ids=lambda value: value[-30:],
)
def test_the_rest_is_refused_by_name(tmp_path, content, message):
    assert message in refused(tmp_path, content)


def test_every_public_file_loads(data):
    problems = {path.name: load(path) for path in (data / "xcsp3").glob("*.xml*")}
    assert problems["Rlfap-scen-11.xml"].facts() == {"largest_domain": 44, "binary_constraints": 4103}
    assert problems["Domino-100-100.xml"].cost([99] * 100) == 0
    assert problems["Queens-0012-m1.xml"].cost([1, 3, 5, 7, 9, 11, 0, 2, 4, 6, 8, 10]) == 0
    assert problems["Zebra.xml"].size == 25


def test_of_the_wider_public_files_only_the_old_format_is_refused(data):
    old = data / "xcsp3/unsupported/xcsp2-queens-8.xml"
    wide = [*(data / "xcsp3/wide").glob("*.lzma"), *(data / "xcsp3/unsupported").glob("*.xml")]
    assert {load(path).kind for path in wide if path != old} == {"csp", "model"}
    with pytest.raises(InputError, match=r"XCSP 2\.1"):
        load(old)


def test_constraints_of_one_form_share_a_table_only_where_they_may(tmp_path):
    pairs = ["x[0] x[1]", "x[3] x[2]", "x[1] x[1]", "x[2] y", "x[0] 2", "x[1] 3", "x[1] x[2]"]
    group = tag("group", LESS + "".join(tag("args", pair) for pair in pairs))
    apart = "".join(tag("intension", "lt({},{})".format(*pair.split())) for pair in pairs)
    for constraints in (group, apart):
        problem = loaded(tmp_path, instance(constraints, X + '<var id="y"> 1..2 </var>'))
        for a, b, c, d, y in product(*[range(4)] * 4, (1, 2)):
            assert problem.cost([a, b, c, d, y]) == 7 - sum([a < b, d < c, c < y, a < 2, b < 3, b < c])


@pytest.mark.parametrize("odd_one", ["x[3] x[0] 1", "x[1] x[1] 0", "x[0..1] 2"])
def test_a_large_group_is_read_as_its_constraints_are_one_by_one(tmp_path, monkeypatch, odd_one):
    names = ["x[0]", "x[1]", "x[2]", "y"]
    rows = [f"{a} {b} {gap}" for a in names for b in names if a != b for gap in range(6)]
    rows.insert(40, odd_one)
    group = tag("group", tag("intension", "lt(%1,add(%0,%2))") + "\n".join(tag("args", row) for row in rows))
    text = instance(group, X + '<var id="y"> 1..2 </var>')
    at_once = loaded(tmp_path, text)
    monkeypatch.setattr("problems.csp.xcsp3.reader._MANY", 1000)
    one_by_one, values = loaded(tmp_path, text), [0, 3, 1, 2, 2]
    assert at_once.fingerprint() == one_by_one.fingerprint()
    assert list(at_once.violated(values)) == list(one_by_one.violated(values)) != []
