import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from problems import InputWarning, load
from problems.reading.text import Text
from tests.problems.files import assert_round_trips, loaded, refused

POINTS, NAMES = [[0, 0], [1.5, 0], [1.5, -2], [0, 7]], ["A", "B", "C", "D"]
MATRIX = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("0,0\n1.5,0\n1.5,-2\n0,7", None),
        ("0 0\n 1.5  0\n1.5\t-2\n0 7", None),
        ("0;0\n1,5;0\n1,5;\u22122\n0;7", None),
        ("# x,y\n0,0\n1.5,0\n\n,\n1.5,-2\n# last\n0,7", None),
        ("# y x\n0 0\n0 1.5\n-2 1.5\n7 0", None),
        ("sep=;\nY;X\n0;0\n0;1,5\n-2;1,5\n7;0", None),
        ('x,y\n0,0\n"1,5",0\n"1,5",-2\n0,7', None),
        ("1,0,0\n2,1.5,0\n3,1.5,-2\n4,0,7", ["1", "2", "3", "4"]),
        ("A,0,0\nB,1.5,0\nC,1.5,-2\nD,0,7", NAMES),
        ("0\t0\tA\n1,5\t0\tB\n1,5\t-2\tC\n0\t7\tD", NAMES),
        ("Stops, 2024\n\nID,X (m),Y (m),Name\n9,0,0,A\n8,1.5,0,B\n7,1.5,-2,C\n6,0,7,D", NAMES),
    ],
)
def test_points(tmp_path, content, names):
    tsp = loaded(tmp_path, content)
    assert (tsp.metric, tsp.points.tolist(), tsp.names) == ("euclidean", POINTS, names)


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("0,1,2,3\n1,0,4,5\n2,4,0,6\n3,5,6,0", None),
        ("0 1 2 3\n1 0 4 5\n2 4 0 6\n3 5 6 0", None),
        (",1,2,3\n1,,4,5\n2,4,,6\n3,5,6,", None),
        ("0\n1,0\n2,4,0\n3,5,6,0", None),
        (",1,2,3\n,,4,5\n,,,6\n,,,0", None),
        (",,0,1,2,3\n,,1,0,4,5\n,,2,4,0,6\n,,3,5,6,0", None),
        ("A,B,C,D\n0,1,2,3\n1,0,4,5\n2,4,0,6\n3,5,6,0", NAMES),
        ("A,0,1,2,3\nB,1,0,4,5\nC,2,4,0,6\nD,3,5,6,0", NAMES),
        ("Distances\nkm;A;B;C;D\nA;-;1;2;3\nB;;-;4;5\nC;;;-;6\nD;;;;-", NAMES),
        (",B,A,C,D\nA,1,0,2,3\nB,0,1,4,5\nC,4,2,0,6\nD,5,3,6,0", NAMES),
        (",0,1,2,3\n0,0,1,2,3\n1,1,0,4,5\n2,2,4,0,6\n3,3,5,6,0", ["0", "1", "2", "3"]),
    ],
)
def test_matrices(tmp_path, content, names):
    tsp = loaded(tmp_path, content)
    assert (tsp.matrix.dtype, tsp.matrix.tolist(), tsp.names) == (np.int64, MATRIX, names)


def test_latitude_and_longitude(tmp_path):
    named = "stop_lon,stop_lat,city,phone\n2.3522,48.8566,Paris,1\n-0.1278,51.5074,London,2"
    with pytest.warns(InputWarning, match="not used: 'phone'"):
        tsp = loaded(tmp_path, named, end="paris")
    assert (tsp.any_solution().tolist(), tsp.cost([1, 0])) == ([1, 0], pytest.approx(343.56, abs=0.01))
    bare = loaded(tmp_path, "48.8566,2.3522\n51.5074,-0.1278", table="latlon")
    assert bare.points.tolist() == tsp.points.tolist()


def test_accented_names(tmp_path):
    assert loaded(tmp_path, ",A,\u00e9\nA,0,1\ne\u0301,2,0", start="e\u0301").start == 1
    (tmp_path / "old.csv").write_bytes(b"name,x,y\nLi\xe8ge,1,2\n")
    with pytest.warns(InputWarning, match="Windows-1252"):
        assert load(tmp_path / "old.csv").names == ["Li\u00e8ge"]


@pytest.mark.parametrize("gap", ["\r", " \n"])
def test_a_long_gap_is_passed_over(tmp_path, gap):
    assert loaded(tmp_path, "x,y" + gap * 300_000 + "1,2", "gap.csv").points.tolist() == [[1, 2]]


def test_an_ambiguous_table_needs_the_option(tmp_path):
    assert "--table" in refused(tmp_path, "0,3\n4,0")
    assert loaded(tmp_path, "0,3\n4,0", table="xy").cost([0, 1]) == 10
    assert loaded(tmp_path, "0,3\n4,0", table="matrix").cost([0, 1]) == 7


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y\n1,2\n3,\n5,6", "line 3: expected a coordinate, found nothing"),
        ("x,y\n1,2\n3,inf", "line 3: 'inf' is out of range"),
        ("x,y\n1,5,2,5\n3,5,4,5", "line 2: the row has 4 cells"),
        ("1,2\n3,4\n5,6,7\n8,9", "line 3: the row has 3 cells"),
        ("1,2x\n3,4\n5,6\n7,8", "line 1: cannot tell which columns"),
        ("lat,lon\n1,2\n120,4", "line 3: '120' is out of range for a latitude"),
        ("x;y\n1,5;2\n3.5;4", "line 3: '3.5' and '1,5' have different decimal marks"),
        ('x,y\n"1,234",2\n3,4', "line 2: the comma in '1,234' may mark decimals or thousands"),
        ("x;y\n1.234,5;2\n3;4", "line 2: expected a coordinate, found '1.234,5'; save it without"),
        ("x,y,lat,lon\n1,2,3,4", "line 1: there are x, y and latitude"),
        ("7,1,2\n5,3,4\n9,5,6\n2,7,8", "line 1: cannot tell which columns"),
        (",A,B,C\nA,0,1,2\nB,1,0,2\nD,3,2,0", "line 1: 'C' is not the name of both"),
        ('x,y,name\n1,2,"A\n3,4,B\n5,6,C', "line 2: a quotation mark"),
    ],
)
def test_broken_tables_are_refused_by_line(tmp_path, content, message):
    assert refused(tmp_path, content, "stops.csv").startswith(message)


@pytest.mark.parametrize("content", ["2\n0 1\n1 0\n0 2\n2 0", "2 4\n0 1\n1 0\n0 2\n2 0", "1 3 4", "1\n3\n4"])
def test_bare_qaplib_files_are_left_alone(tmp_path, content):
    assert loaded(tmp_path, content).kind == "qap"


def test_the_itinerary_suits_the_owners_spreadsheet(tmp_path):
    tsp = loaded(tmp_path, "name;x;y\n=1+1;0;0\nB\u00e9;1,5;2\n", start="B\u00e9")
    assert tsp.format_solution([1, 0]).lstrip("\ufeff").splitlines() == [
        "stop;city;name;x;y;distance_to_next",
        "1;2;B\u00e9;1,5;2,0;2,5",
        "2;1;'=1+1;0,0;0,0;",
    ]


@pytest.mark.parametrize(
    "content",
    [
        "name,city,stop\nc,3,1\na,1,2\nb,2,3\n",
        "My route\n\nCity;Name;Stop\n1,0;a;2,0\n2,0;b;3,0\n3,0;c;1,0\n",
        '"stop","city"\n1.0,3.0\n2.0,1.0\n3.0,2.0\n',
    ],
)
def test_an_itinerary_may_be_rearranged(tmp_path, content):
    tsp = loaded(tmp_path, "name,x,y\na,0,0\nb,1,0\nc,2,4\n")
    assert tsp.read_solution(Text("route.csv", content)).solution.tolist() == [2, 0, 1]


@given(
    st.lists(st.text("ab\u00e9 ,;\"'=#\t", max_size=5).map(lambda name: f"n{name}n"), min_size=1, max_size=6),
    st.sampled_from([",.", ";,", ";.", "\t.", "\t,"]),
    st.integers(0, 2**32),
)
def test_what_a_spreadsheet_writes_is_read_back(tmp_path_factory, names, marks, seed):
    def saved(header, table):
        out = io.StringIO()
        rows = [
            [name, *(repr(v).replace(".", marks[1]) for v in row)]
            for name, row in zip(names, table, strict=True)
        ]
        csv.writer(out, delimiter=marks[0]).writerows([header, *rows])
        return loaded(tmp_path_factory.getbasetemp(), out.getvalue(), "saved.csv")

    random, size = np.random.default_rng(seed), len(names)
    points, matrix = random.normal(size=(size, 2)).tolist(), random.random((size, size))
    matrix[matrix > 0.8] = np.inf
    np.fill_diagonal(matrix, 0)
    by_points, by_matrix = saved(["name", "x", "y"], points), saved(["", *names], matrix.tolist())
    assert (by_points.points.tolist(), by_matrix.matrix.tolist()) == (points, matrix.tolist())
    for tsp in (by_points, by_matrix):
        assert tsp.names == names
        assert_round_trips(tsp, random.permutation(size).tolist())
