"""Mutated files give a result or one line of refusal. COLONY_FUZZ_SECONDS runs each format that long."""

import itertools
import os
import random
import re
import subprocess
import sys
import time
import warnings

import pytest

from cluster.studies.spec import read_study
from colony.job.settings import read_job
from problems import InputError, InputWarning, load
from problems.reading.text import read_text

XCSP3 = """<instance format="XCSP3" type="CSP"><variables>
<var id="c" type="symbolic"> red blue </var> <var id="v"> -1 2..4 </var> <var id="w" as="v"/>
<array id="x" size="[2][2]"><domain for="x[0][]"> 0..3 </domain><domain for="others"> 0 1 </domain></array>
</variables><constraints><block>
<extension><list> c v </list><supports> (red,*)(blue,2) </supports></extension>
<extension><list> w </list><conflicts> 0..2 4 </conflicts></extension></block>
<group><intension> or(in(%0,set(1,2)),eq(div(%1,%0),pow(%2,2))) </intension><args> v w 1 </args></group>
<slide circular="true"><list collect="2"> x[][] </list><intension> le(%0,%1) </intension></slide>
<allDifferent><matrix> x[][] </matrix><except> 0 </except></allDifferent>
<channel><list> x[0][] </list><list startIndex="0"> x[1][0..1] </list></channel>
<element><list> 2x3 </list><index> v </index><value> w </value></element>
<sum><list> v w </list><coeffs> 1 2 </coeffs><condition> (in,1..9) </condition></sum>
<ordered><list> v w </list><lengths> 1 </lengths><operator> le </operator></ordered>
</constraints></instance>
"""
MODEL = """<instance format="XCSP3" type="COP"><variables>
<array id="x" size="[2][3]"> 0..3 </array> <var id="v"> -1 2..4 </var> <var id="w"> 0..99999 </var>
</variables><constraints>
<extension><list> x[0][] </list><supports> (0,*,1)(2,2,3) </supports></extension>
<group><sum><list> %... </list><coeffs> 1 v -2 </coeffs><condition> (in,%0) </condition></sum>
<args> 0..5 x[1][] </args></group>
<group><intension> eq(%0,add(div(%1,v),pow(%2,2))) </intension><args> w x[0][0] x[1][1] </args></group>
<cardinality><list> x[][] </list><values closed="false"> 0 1 </values><occurs> 1..2 v </occurs></cardinality>
<nValues><list> x[][] </list><except> 0 </except><condition> (le,v) </condition></nValues>
<element><matrix> x[][] </matrix><index> x[0][0] v </index><value> w </value></element>
<channel><list> x[0][] </list><list> x[1][] </list></channel><circuit> x[0][] </circuit>
<lex><matrix> x[][] </matrix><operator> le </operator></lex><precedence> x[1][] </precedence>
<regular><list> x[0][] </list><transitions> (a,0,a)(a,1,b) </transitions><start>a</start><final>b</final>
</regular><mdd><list> x[][0] </list><transitions> (r,0,a)(a,1,t) </transitions></mdd>
<noOverlap><origins> (v,w)(x[0][0],x[0][1]) </origins><lengths> (1,2)(v,1) </lengths></noOverlap>
<cumulative><origins> x[0][] </origins><lengths> 1 v 2 </lengths><heights> 1x3 </heights>
<condition> (le,2) </condition></cumulative><allDifferent> x[1][] add(v,1) </allDifferent>
<binPacking><list> x[1][] </list><sizes> 1 2 3 </sizes><limits> 3 3 v </limits></binPacking>
<flow><list> x[1][] </list><balance> 1 0 -1 </balance><arcs> (0,1)(1,2)(0,2) </arcs></flow>
<maximumArg rank="last"><list> x[0][] </list><condition> (eq,v) </condition></maximumArg>
</constraints><objectives><minimize type="maximum"> w v </minimize></objectives></instance>
"""
SAMPLES = {
    "a.dat": "3\n\n0 1 2\n1 0 3\n2 3 0\n\n0 5 6\n5 0 7\n6 7 0\n",
    "a.tsp": "NAME: a\nTYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: GEO\nFIXED_EDGES_SECTION\n1 3\n-1\n"
    "NODE_COORD_SECTION\n1 0 0\n2 1.5 0\n3 2 4\n4 -1 3\nEOF\n",
    "a.atsp": "TYPE: ATSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    "EDGE_WEIGHT_SECTION\n9 1 2\n3 9 4\n5 6 9\nDISPLAY_DATA_SECTION\n1 0 0\n2 1 0\n3 2 4\n",
    "named.csv": 'Stops\nname;lat;lon\n"A; a";48,5;2,25\nB;51;-0,5\nC;40;3\n',
    "bare.csv": "0,1,2\n1,0,3.5\n2,3.5,0\n",
    "matrix.csv": ",A,B,C\nA,0,1,inf\nB,1,0,2.5\nC,3,2,0\n",
    "a.csp": "0 1: (0 1) (2 2)\n1 2: (1 0)\n0 2:\n",
    "a.col": "c graph\np edge 4 3\ne 1 2\ne 2 3\ne 3 4\n",
    "a.cnf": "c formula\np cnf 3 2\n1 -2 0\n2 3\n-1 0\n%\n0\n",
    "a.xml": XCSP3,
    "model.xml": MODEL,
    "a.toml": 'problem = "queens:8"\ntime = "10s"\nseed = 1\ntarget = 0.5\n[parameters]\nrho = 0.5\n',
    "study.toml": 'ants = "2n"\nseeds = [1, 2]\nworkers = 1\nvariants = [{ grid = { gamma = [0.1, 1] } }]\n'
    'problems = [{ problem = "queens:{instance}", instances = 2, reference = 0 }]\n[full]\ntime = "1m"\n',
}
WORDS = [
    *("", "0", "-1", "1", "2", "0.5", "1e308", "1e999", "nan", "inf", "999999999", str(2**63), str(-(2**63))),
    *("9" * 5000, "\u00b2", "\u0663", "\u00a0", "%...", "%9", "..", "\n", "\x00", *"\"'()[]<>,;:*#%x\t "),
]


def mutated(content, chance):
    tokens = re.findall(r"\w+|\W", content)
    for _ in range(chance.choice((1, 1, 2, 4))):
        at, length = chance.randrange(len(tokens) + 1), chance.choice((1, 1, 1, 3, 20))
        source = chance.randrange(len(tokens) + 1)
        tokens[at : at + chance.choice((0, length))] = chance.choice(
            ([chance.choice(WORDS)], tokens[source : source + length], [])
        )
    return "".join(tokens)


def rounds():
    if "COLONY_FUZZ_SECONDS" not in os.environ:
        return range(150)
    end = time.monotonic() + float(os.environ["COLONY_FUZZ_SECONDS"])
    return itertools.takewhile(lambda _: time.monotonic() < end, itertools.count())


def outcome(read, path, content):
    """The refusal, or None. Anything else fails the test, and shows the file."""
    path.write_text(content, encoding="utf-8")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", InputWarning)
        try:
            read(path)
        except InputError as error:
            return str(error)
        except Exception as error:
            error.add_note(f"The file: {content[:2000]!r}")
            raise
    return None


@pytest.mark.parametrize("name", SAMPLES)
def test_mutated_files_are_read_or_refused(tmp_path, name):
    def read_instance(path):
        if name.endswith(".toml"):
            return (read_study if name == "study.toml" else read_job)(str(path))
        problem = load(path, colors=3 if name.endswith(".col") else None)
        problem.format_solution(problem.any_solution())
        if problem.kind == "model":
            assert problem.compiled.searched
        return problem

    (tmp_path / name).write_text(SAMPLES[name])
    problem, chance = read_instance(tmp_path / name), random.Random(name)
    trials = [(read_instance, SAMPLES[name])]
    if not name.endswith(".toml"):
        solution = problem.format_solution(problem.any_solution())
        trials.append((lambda path: problem.cost(problem.read_solution(read_text(path)).solution), solution))
    for _ in rounds():
        for read, content in trials:
            message = outcome(read, tmp_path / name, mutated(content, chance))
            assert message is None or len(message) < 1000


CAPPED = """
import resource, sys
from problems import InputError, load
resource.setrlimit(resource.RLIMIT_DATA, (2**29, 2**29))
for path in sys.argv[1:]:
    try:
        load(path, colors=4000 if path.endswith(".col") else None)
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's cap on memory")
def test_huge_claims_are_refused_before_memory_is_taken(tmp_path):
    claims = {
        "a.dat": "1000000000\n1 2\n",
        "a.tsp": SAMPLES["a.tsp"].replace("DIMENSION: 4", "DIMENSION: 1000000000"),
        "a.atsp": SAMPLES["a.atsp"].replace("DIMENSION: 3", "DIMENSION: 900000"),
        "a.csv": "0," * 20000 + "1\n" + "0\n" * 20000,
        "a.csp": "0 999999: (0 4000)\n",
        "a.col": "p edge 1000000 0\n",
        "a.cnf": "p cnf 1000000000 0\n",
        "a.xml": XCSP3.replace("[2][2]", "[9999][9999]"),
    }
    for name, content in claims.items():
        (tmp_path / name).write_text(content)
    command = [sys.executable, "-c", CAPPED, *(str(tmp_path / name) for name in claims)]
    done = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    )
    assert done.returncode == 0, done.stderr
    assert len(re.findall(r"line \d+: .*(must be from|limit of)", done.stdout)) == len(claims), done.stdout
