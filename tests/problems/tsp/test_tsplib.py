import csv
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from problems import InputError, load
from problems.reading.text import read_text
from tests.problems.files import assert_round_trips, loaded, refused, solution_in

POINTS = "NAME: t\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\n"
POINTS += "NODE_COORD_SECTION\n1 0 0\n3 3 4\n2 3 0\nEOF\n"
EXPLICIT = "dimension : {}\nedge_weight_type : explicit\nedge_weight_format : {}\nedge_weight_section\n{}\n"
TRIANGLES = [
    "_".join(filter(None, words)) for words in product(("UPPER", "LOWER"), ("", "DIAG"), ("ROW", "COL"))
]


@given(st.integers(1, 6), st.integers(0, 2**32))
def test_all_nine_layouts(tmp_path_factory, size, seed):
    half = np.triu(np.random.default_rng(seed).integers(-9, 2**40, (size, size)), 1)
    matrix = half + half.T
    for layout in ("FULL_MATRIX", *TRIANGLES):
        cells = [(j, i) if "COL" in layout else (i, j) for i, j in product(range(size), repeat=2)]
        if layout != "FULL_MATRIX":
            cells = [
                (i, j) for i, j in cells if ("DIAG" in layout if i == j else (i < j) == ("UPPER" in layout))
            ]
        weights = " ".join(str(9999 if i == j else matrix[i, j]) for i, j in cells)
        tsp = loaded(tmp_path_factory.getbasetemp(), EXPLICIT.format(size, layout, weights))
        assert tsp.matrix.tolist() == matrix.tolist()


def test_cities_go_by_their_numbers(tmp_path):
    tsp = loaded(tmp_path, POINTS, start="2", end=3)
    assert (tsp.points.tolist(), tsp.matrix) == ([[0, 0], [3, 0], [3, 4]], None)
    assert (tsp.any_solution().tolist(), tsp.cost([1, 0, 2])) == ([1, 0, 2], 8)
    assert_round_trips(tsp, [1, 0, 2])


def test_tours_in_the_forms_that_solvers_write(tmp_path):
    tsp = loaded(tmp_path, POINTS)
    for content in ("TOUR_SECTION\n2 1\n3\n-1\n-1\nEOF", "2 1 3", "[1, 0, 2]", "3\n1 0 2", "2 1 3 2"):
        assert solution_in(tsp, content) == [1, 0, 2]
    for content, cause in (("TOUR_SECTION\n1 2 3 -1 3 2 1 -1", "more than one"), ("1 1 2", "more than once")):
        with pytest.raises(InputError, match=cause):
            solution_in(tsp, content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (POINTS.replace("TSP", "CVRP"), "line 2: the TSPLIB type 'CVRP'"),
        (POINTS.replace("EUC_2D", "XRAY1"), "line 4: the EDGE_WEIGHT_TYPE 'XRAY1'"),
        (POINTS.replace(": 3", ": 1000000000"), "line 3: the number of cities"),
        (POINTS.replace(": 3", ": 4"), "line 8: the NODE_COORD_SECTION lists 3 cities"),
        (POINTS.replace("3 3 4", "1 3 4"), "line 7: the city number 1 is repeated"),
        (POINTS.replace("3 3 4", "3 3"), "line 7: expected a city's number and 2"),
        (POINTS.replace("3 3 4", "3 3 4,5"), "line 7: expected a number"),
        (POINTS.replace("EOF", "EDGE_DATA_SECTION"), "line 9: the section 'EDGE_DATA_SECTION'"),
        (POINTS.replace("EOF", "FIXED_EDGES_SECTION\n1 4\n-1"), "line 9: a fixed edge"),
        (EXPLICIT.format(3, "UPPER_ROW", "1 2"), "line 5: UPPER_ROW needs 3 weights"),
        (EXPLICIT.format(99999, "UPPER_ROW", "1 2"), "line 1: the number of cities in a matrix"),
    ],
)
def test_broken_files_are_refused_by_line(tmp_path, content, message):
    assert refused(tmp_path, content).startswith(message)


def test_every_public_optimal_tour_has_its_known_length(data):
    known = {
        row["file"]: row["cost"] for row in csv.DictReader((data / "best-known.csv").read_text().split())
    }
    tours = sorted((data / "tsplib").glob("*.opt.tour"))
    assert tours
    for path in tours:
        name = f"tsplib/{path.name.split('.')[0]}.tsp"
        tsp = load(data / name)
        assert tsp.cost(tsp.read_solution(read_text(path)).solution) == int(known[name]), name


def test_public_oddities(data):
    for name, length in (("pcb442", 221440), ("att532", 309636), ("gr666", 423710)):
        tsp = load(data / f"tsplib/{name}.tsp")
        assert tsp.cost(np.arange(tsp.size)) == length
    fixed = load(data / "tsplib/linhp318.tsp")
    assert (fixed.fixed_edges.tolist(), fixed.facts()["fixed_length"]) == ([[0, 213]], 3869)
    assert not load(data / "tsplib/br17.atsp").matrix.diagonal().any()
