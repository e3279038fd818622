"""Small random XCSP3 models, with every kind of constraint. Each comes with its meaning in plain Python."""

import itertools
import math
import operator

VARIABLES = 6


def tag(name, content="", **children):
    def text(value):
        return value if isinstance(value, str | int) else " ".join(map(str, value))

    inner = "".join(
        f"<{key.strip('_')}> {text(value)} </{key.strip('_')}>" for key, value in children.items()
    )
    return f"<{name}>{content}{inner}</{name.split()[0]}>"


def names(places):
    return [f"x[{place}]" for place in places]


def tuples(rows):
    return "".join(f"({','.join(map(str, row))})" for row in rows)


def some(rng, count):
    return rng.sample(range(VARIABLES), count)


def a_condition(rng, low, high):
    name = rng.choice(["lt", "le", "ge", "gt", "eq", "eq", "ne", "in"])
    limit = rng.randint(low, high)
    other = rng.randrange(VARIABLES)
    if name == "in":
        return f"(in,{limit}..{limit + 2})", lambda value, x: limit <= value <= limit + 2
    if rng.random() < 0.4:
        return f"({name},x[{other}])", lambda value, x: getattr(operator, name)(value, x[other])
    return f"({name},{limit})", lambda value, x: getattr(operator, name)(value, limit)


NUMBERS = {
    "add": lambda a, b: a + b,
    "sub": lambda a, b: a - b,
    "mul": lambda a, b: a * b,
    "dist": lambda a, b: abs(a - b),
    "min": min,
    "max": max,
    "div": lambda a, b: int(a / b) if b else None,
    "mod": lambda a, b: int(math.fmod(a, b)) if b else None,
}
LOGIC = {
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "iff": operator.eq,
    "imp": operator.le,
}


def a_number(rng, depth):
    draw, place, constant = rng.random(), rng.randrange(VARIABLES), rng.randint(-2, 3)
    if depth == 0 or draw < 0.25:
        return (
            (f"x[{place}]", lambda x: x[place]) if rng.random() < 0.8 else (str(constant), lambda x: constant)
        )
    one, a = a_number(rng, depth - 1)
    other, b = a_number(rng, depth - 1)
    test, holds = a_truth(rng, depth - 1)
    if draw < 0.33:
        return f"if({test},{one},{other})", lambda x: a(x) if holds(x) else b(x)
    if draw < 0.4:
        return test, lambda x: int(holds(x))
    if draw < 0.45:
        return f"pow(x[{place}],{abs(constant)})", lambda x: x[place] ** abs(constant)
    name = rng.choice(list(NUMBERS))
    return f"{name}({one},{other})", lambda x: None if None in (a(x), b(x)) else NUMBERS[name](a(x), b(x))


def a_truth(rng, depth):
    draw = rng.random()
    if depth and draw < 0.45:
        (one, a), (other, b), name = a_truth(rng, depth - 1), a_truth(rng, depth - 1), rng.choice(list(LOGIC))
        if draw < 0.08:
            return f"not({one})", lambda x: not a(x)
        return f"{name}({one},{other})", lambda x: LOGIC[name](a(x), b(x))
    (one, a), (other, b) = a_number(rng, depth), a_number(rng, rng.randint(0, depth))
    if draw > 0.9:
        name, members = rng.choice(["in", "notin"]), rng.sample(range(-3, 8), 4)
        text = f"{name}({one},set({','.join(map(str, members))}))"
        return text, lambda x: a(x) is not None and (a(x) in members) == (name == "in")
    name = rng.choice(["lt", "le", "ge", "gt", "eq", "eq", "ne"])
    return (
        f"{name}({one},{other})",
        lambda x: None not in (a(x), b(x)) and getattr(operator, name)(a(x), b(x)),
    )


def intension(rng):
    text, holds = a_truth(rng, 2)
    return tag("intension", text), holds


def definition(rng):
    place, (text, number) = rng.randrange(VARIABLES), a_number(rng, 2)
    return tag("intension", f"eq(x[{place}],{text})"), lambda x: x[place] == number(x)


def extension(rng):
    scope, kind = some(rng, rng.randint(2, 4)), rng.choice(["supports", "conflicts"])
    rows = [[rng.choice([*range(4)] * 3 + ["*"]) for _ in scope] for _ in range(rng.choice([3, 8, 100]))]
    if rng.random() < 0.4:
        kind, scope = "supports", some(rng, 3)
        rows = [[a, b, rng.randrange(4)] for a in range(4) for b in range(4) if rng.random() < 0.8]

    def holds(x):
        return any(all(entry in ("*", x[at]) for at, entry in zip(scope, row, strict=True)) for row in rows)

    return tag(
        "extension", list=names(scope), **{kind: tuples(rows)}
    ), lambda x: holds(x) == (kind == "supports")


def aggregate(rng):
    scope, factors, (text, meets) = some(rng, 4), rng.choices([-2, -1, 1, 1, 3], k=4), a_condition(rng, 0, 3)
    name, children, function = rng.choice(
        [
            ("sum", {"coeffs": factors}, lambda values: sum(map(operator.mul, factors, values))),
            ("sum", {}, sum),
            ("minimum", {}, min),
            ("maximum", {}, max),
            ("count", {"values": "1"}, lambda values: values.count(1)),
            ("count", {"values": "0 2"}, lambda values: values.count(0) + values.count(2)),
            ("nValues", {}, lambda values: len(set(values))),
            ("nValues", {"except_": "0"}, lambda values: len(set(values) - {0})),
        ]
    )
    return tag(name, list=names(scope), **children, condition=text), lambda x: meets(
        function([x[at] for at in scope]), x
    )


def all_different(rng):
    scope, free = some(rng, rng.randint(3, 4)), rng.sample([0, 1], rng.randrange(2))
    text = tag("allDifferent", list=names(scope), **({"except_": free} if free else {}))
    return text, lambda x: all(x[a] != x[b] or x[a] in free for a, b in itertools.combinations(scope, 2))


def different_lists(rng):
    a, b, c, d = some(rng, 4)
    return tag(
        "allDifferent", list=names((a, b)), list_=names((c, d))
    ), lambda x: (x[a], x[b]) != (x[c], x[d])


def cardinality(rng):
    scope, times = some(rng, 4), rng.choice([(1, 1, 2), (2, 0, 1)])
    text = tag("cardinality", list=names(scope), values="0 1 2", occurs=times)
    return text, lambda x: tuple([x[at] for at in scope].count(value) for value in range(3)) == times


def element(rng):
    *scope, row, column = some(rng, 6)
    value, listed = rng.randrange(VARIABLES), rng.choices(range(4), k=3)
    if rng.random() < 0.3:
        matrix = tuples([names(scope[:2]), names(scope[2:])])
        text = tag("element", matrix=matrix, index=names((row, column)), value=names([value]))
        return text, lambda x: {x[row], x[column]} <= {0, 1} and x[scope[2 * x[row] + x[column]]] == x[value]
    constant = rng.random() < 0.5
    text = tag(
        "element", list=listed if constant else names(scope[:3]), index=names([row]), value=names([value])
    )
    return text, lambda x: 0 <= x[row] < 3 and (listed[x[row]] if constant else x[scope[x[row]]]) == x[value]


def channel(rng):
    scope = some(rng, 6)
    one, other = scope[: rng.randint(2, 3)], scope[3:]
    text = tag("channel", list=names(one), list_=names(other))
    return text, lambda x: all(0 <= x[at] < 3 and x[other[x[at]]] == place for place, at in enumerate(one))


def lex(rng):
    scope, name = some(rng, 6), rng.choice(["lt", "le", "ge", "gt"])
    text = tag("lex", list=names(scope[:3]), list_=names(scope[3:]), operator=name)
    return text, lambda x: getattr(operator, name)([x[at] for at in scope[:3]], [x[at] for at in scope[3:]])


def automaton(rng):
    scope, layered = some(rng, 3), rng.random() < 0.5
    layers = [["r"], ["a", "b"], ["c", "d"], ["t"]] if layered else [["r", "a", "t"]] * 4
    moves = {
        (state, value): after[value % len(after)] if value < 2 else rng.choice(after)
        for before, after in itertools.pairwise(layers)
        for state in before
        for value in range(4)
        if value < 2 or rng.random() < 0.4
    }

    def holds(x):
        state = "r"
        for at in scope:
            state = moves.get((state, x[at]))
        return state == "t"

    parts = {"list": names(scope), "transitions": tuples((*key, after) for key, after in moves.items())}
    return tag("mdd", **parts) if layered else tag("regular", **parts, start="r", final="t"), holds


def precedence(rng):
    scope = some(rng, 4)

    def holds(x):
        values = [x[at] for at in scope]
        return all(
            later not in values or earlier in values[: values.index(later)]
            for earlier, later in ((2, 0), (0, 1))
        )

    return tag("precedence", list=names(scope), values="2 0 1"), holds


def circuit(rng):
    scope = some(rng, 4)
    cycles = [each for size in (2, 3, 4) for each in itertools.permutations(range(4), size)]
    allowed = {
        tuple(cycle[cycle.index(at) - 1] if at in cycle else at for at in range(4)) for cycle in cycles
    }
    return tag("circuit", " ".join(names(scope))), lambda x: tuple(x[at] for at in scope) in allowed


def no_overlap(rng):
    a, b, c, d, e, f = some(rng, 6)
    if rng.random() < 0.5:
        text = tag("noOverlap", origins=tuples([names((a, b)), names((c, d))]), lengths="(2,1)(1,2)")
        return text, lambda x: x[a] + 2 <= x[c] or x[c] + 1 <= x[a] or x[b] + 1 <= x[d] or x[d] + 2 <= x[b]

    def holds(x):
        tasks = [(x[one], x[one] + x[length]) for one, length in ((a, d), (b, e), (c, f)) if x[length]]
        return all(
            one[1] <= other[0] or other[1] <= one[0] for one, other in itertools.combinations(tasks, 2)
        )

    return tag("noOverlap", origins=names((a, b, c)), lengths=names((d, e, f))), holds


def cumulative(rng):
    *scope, length, height = some(rng, 5)
    limit = rng.randint(2, 3)

    def holds(x):
        tasks = list(zip([x[at] for at in scope], (2, x[length], 3), (x[height], 2, 1), strict=True))
        return all(
            sum(h for start, span, h in tasks if start <= time < start + span) <= limit
            for time in range(-3, 20)
        )

    sizes = {"lengths": f"2 x[{length}] 3", "heights": f"x[{height}] 2 1"}
    return tag("cumulative", origins=names(scope), **sizes, condition=f"(le,{limit})"), holds


def bin_packing(rng):
    scope, sizes = some(rng, 4), (3, 1, 2, 2)
    text = tag("binPacking", list=names(scope), sizes=sizes, condition="(le,4)")
    return text, lambda x: all(
        sum(size for at, size in zip(scope, sizes, strict=True) if x[at] == x[one]) <= 4 for one in scope
    )


KINDS = [
    *(intension, definition, extension, aggregate, all_different, different_lists, cardinality, element),
    *(channel, lex, automaton, precedence, circuit, no_overlap, cumulative, bin_packing),
]


def objective(rng):
    scope, sense = some(rng, 4), rng.choice(["minimize", "maximize"])
    name, function = rng.choice(
        [
            ("sum", sum),
            ("minimum", min),
            ("maximum", max),
            ("nValues", lambda each: len(set(each))),
            ("", None),
        ]
    )
    if not name:
        return tag(sense, f"sub(x[{scope[0]}],sqr(x[{scope[1]}]))"), lambda x: x[scope[0]] - x[scope[1]] ** 2
    return tag(f'{sense} type="{name}"', " ".join(names(scope))), lambda x: function([x[at] for at in scope])


def random_model(rng, kinds, domains):
    """Its text, whether an assignment is feasible, and the objective."""
    (constraints, tests), (goal, value) = zip(*(kind(rng) for kind in kinds), strict=True), objective(rng)
    parts = "".join(
        f'<domain for="x[{at}]"> {" ".join(map(str, each))} </domain>' for at, each in enumerate(domains)
    )
    variables = f'<variables><array id="x" size="[{VARIABLES}]">{parts}</array></variables>'
    body = variables + tag("constraints", "\n".join(constraints)) + tag("objectives", goal)
    return tag('instance format="XCSP3" type="COP"', body), lambda x: all(test(x) for test in tests), value
