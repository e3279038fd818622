"""Tables as Python holds them."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from problems import BinaryCsp, InputError, InputWarning, Qap, Tsp
from problems.loader import restore
from tests.problems.tables.optimum import FLOWS, MACHINES, PLACES, ROADS, best

pytestmark = pytest.mark.filterwarnings("error::problems.InputWarning")

FRAME, WORK = pd.DataFrame(ROADS, PLACES, PLACES), pd.DataFrame(FLOWS, MACHINES, MACHINES)
OPEN = np.where(ROADS == 2, 0, ROADS)


@pytest.mark.parametrize(
    ("matrix", "length", "names"),
    [
        (FRAME[list("CAEBD")], 20, PLACES),
        (FRAME.astype(object), 20, PLACES),
        (FRAME.convert_dtypes(), 20, PLACES),
        (FRAME.reset_index(), 20, PLACES),
        (pd.DataFrame(ROADS)[[4, 2, 0, 1, 3]], 20, None),
        (FRAME.rename_axis(index="from", columns="to").stack().rename("km").reset_index(), 20, PLACES),
        (FRAME.to_dict(), 20, PLACES),
        (FRAME.stack(), 20, PLACES),
        (np.ma.masked_equal(ROADS, 2), 30, None),
        (np.where(ROADS == 2, None, ROADS).tolist(), 30, None),
        (scipy.sparse.csr_array(OPEN), 30, None),
        (nx.from_pandas_adjacency(pd.DataFrame(OPEN, PLACES, PLACES)), 30, PLACES),
    ],
)
def test_distances(matrix, length, names):
    tsp = Tsp.from_matrix(matrix)
    assert (best(tsp), tsp.names) == (length, names)


def test_a_missing_value_of_a_nullable_type_is_no_road():
    with pytest.warns(InputWarning, match="from 'C' to 'D' is empty"):
        assert best(Tsp.from_matrix(FRAME.convert_dtypes().replace(2, pd.NA))) == 30


def test_coordinates_are_found_by_name():
    stops = pd.DataFrame({"lon": [10, 14, 10.5, 13.5, 12], "lat": [60, 60, 61.5, 61.5, 60.75]}, PLACES)
    for tsp in (Tsp.from_points(stops), Tsp.from_points(stops, metric="haversine")):
        assert (round(best(tsp), 3), tsp.by_name([4, 3, 2, 1, 0])) == (773.089, PLACES[::-1])
    assert (
        best(Tsp.from_points(pd.DataFrame({"id": [10, 20, 30, 40], "x": [0, 0, 4, 4], "y": [0, 3, 3, 0]})))
        == 14
    )


@pytest.mark.parametrize(
    "flows",
    [
        WORK.sort_index(axis=1),
        WORK.convert_dtypes(),
        scipy.sparse.coo_matrix(FLOWS),
        nx.from_pandas_adjacency(WORK),
    ],
)
def test_flows(flows):
    assert Qap(flows, ROADS[:4, :4]).a.tolist() == FLOWS.tolist()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Qap(FLOWS, ROADS[:4, :4], FLOWS), "linear="),
        (lambda: Qap(FLOWS, np.ma.masked_equal(ROADS, 2)), r"cell \[2, 3\].* is missing"),
        (lambda: Qap(ROADS, FLOWS), "5 facilities, and 4 locations"),
        (lambda: Tsp.from_matrix(FRAME.astype(object).replace(5, "far")), "from 'B' to 'C' is 'far'"),
        (lambda: Tsp.from_matrix(nx.Graph([("A", "B", {"km": 3})])), "'km'; name one with weight="),
        (lambda: Tsp.from_points([[0, 0], [1, None]]), r"cell \[1, 1\]"),
    ],
)
def test_a_refusal_names_the_cell(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def differ(i, a, j, b):
    return a != b


def test_a_dict_of_domains_is_names_and_values():
    numbers = BinaryCsp.from_predicate({3: [7, 8], 4: [7, 8]}, differ)
    assert (numbers.cost([7, 8]), numbers.cost([8, 8]), numbers.by_name([7, 8])) == (0, 1, {"3": 7, "4": 8})
    domains = {"WA": ["red", "green"], "NT": {"red", "blue"}, "T": [0.5]}
    states = BinaryCsp.from_predicate(domains, differ, [("WA", "NT")])
    for each in (states, restore("csp", "states", states.to_arrays())):
        assert each.by_name([0, 0, 0]) == {"WA": "red", "NT": "blue", "T": 0.5}
        assert list(each.violated([0, 1, 0])) == ["a constraint on 'WA' = red and 'NT' = red"]
    tables = BinaryCsp.from_tables(domains, {("NT", "WA"): [[0, 0], [1, 0]], "WA": [0, 1]})
    assert [tables.cost([wa, nt, 0]) for wa in (0, 1) for nt in (0, 1)] == [0, 1, 1, 1]
    with pytest.raises(InputError, match="not made of the domains' names"):
        BinaryCsp.from_predicate(domains, differ, [(0, 1)])


def test_a_predicate_that_expects_the_other_order():
    def falling(pairs):
        return BinaryCsp.from_predicate([3] * 3, lambda i, a, j, b: a < b if (i, j) in pairs else True)

    csp = falling({(2, 1), (1, 0)})
    assert [each for each in np.ndindex(3, 3, 3) if csp.cost(each) == 0] == [(2, 1, 0)]
    with pytest.warns(InputWarning, match=r"constrains \(2, 1\) only in that order.*pairs="):
        falling({(2, 1), (0, 1)})
