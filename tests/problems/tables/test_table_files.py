"""Tables as pandas, NumPy, spreadsheets and routing servers save them."""

import json
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest

from problems import InputError, InputWarning, load
from tests.problems.tables.optimum import FLOWS, MACHINES, PLACES, ROADS, best

pytestmark = pytest.mark.filterwarnings("error::problems.InputWarning")

FRAME = pd.DataFrame(ROADS, PLACES, PLACES)
LONG = FRAME.rename_axis(index="from", columns="to").stack().rename("km").reset_index()
IDS = [101, 205, 7, 44, 3]
STOPS = pd.DataFrame({"name": PLACES, "lon": [10, 14, 10.5, 13.5, 12], "lat": [60, 60, 61.5, 61.5, 60.75]})


def write(text):
    return lambda path: path.write_text(text, encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "save", "names"),
    [
        ("plain.csv", pd.DataFrame(ROADS).to_csv, "01234"),
        ("floats.csv", pd.DataFrame(ROADS * 1.0).to_csv, "01234"),
        ("no-index.csv", lambda path: pd.DataFrame(ROADS).to_csv(path, index=False), "01234"),
        ("no-header.csv", lambda path: pd.DataFrame(ROADS).to_csv(path, header=False), "01234"),
        ("bare.csv", lambda path: np.savetxt(path, ROADS, delimiter=","), None),
        ("ids.csv", pd.DataFrame(ROADS, IDS, IDS).to_csv, list(map(str, IDS))),
        ("named-ids.csv", pd.DataFrame(ROADS, IDS, IDS).rename_axis("id").to_csv, list(map(str, IDS))),
        ("shuffled.csv", FRAME[list("CAEBD")].to_csv, PLACES),
        ("german.csv", lambda path: (FRAME * 1.0).to_csv(path, sep=";", decimal=","), PLACES),
        ("units.csv", FRAME.map("{} km".format).to_csv, PLACES),
        ("long.csv", lambda path: LONG.to_csv(path, index=False), PLACES),
        ("long-indexed.csv", LONG.to_csv, PLACES),
        ("long-half.csv", lambda path: LONG[LONG["from"] < LONG["to"]].to_csv(path, index=False), PLACES),
        ("stacked.csv", FRAME.stack().to_csv, PLACES),
        ("stacked-numbers.csv", pd.DataFrame(ROADS).stack().to_csv, "01234"),
        ("levels.csv", FRAME.stack().reset_index().to_csv, PLACES),
        ("two-indices.csv", FRAME.reset_index().to_csv, PLACES),
        (
            "dear-diagonal.csv",
            lambda path: pd.DataFrame(ROADS + 999 * np.eye(5, dtype=int)).to_csv(path, index=False),
            "01234",
        ),
        ("book.xlsx", FRAME.to_excel, PLACES),
        ("offset.xlsx", lambda path: FRAME.to_excel(path, startrow=2, startcol=1), PLACES),
        ("array.npy", lambda path: np.save(path, ROADS), None),
        ("fortran.npy", lambda path: np.save(path, np.asfortranarray(ROADS, ">f4")), None),
        ("packed.npz", lambda path: np.savez_compressed(path, ROADS), None),
        ("osrm.json", write(json.dumps({"code": "Ok", "durations": ROADS.tolist()})), None),
    ],
)
def test_labels_are_never_data(name, save, names, tmp_path):
    save(tmp_path / name)
    tsp = load(tmp_path / name)
    assert tsp.matrix.tolist() == ROADS.tolist()
    assert tsp.names == (names and list(names))


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("stops.csv", STOPS.to_csv),
        ("stops.xlsx", lambda path: STOPS.to_excel(path, index=False)),
        (
            "dms.csv",
            write(
                "name,lat,lon\nA,60°N,10°E\nB,60°N,14°E\nC,61°30'N,10°30'E\nD,61°30'N,13°30'E\nE,60°45'N,12°E"
            ),
        ),
    ],
)
def test_places_on_the_earth(name, save, tmp_path):
    save(tmp_path / name)
    assert best(load(tmp_path / name)) == pytest.approx(773.089, abs=1e-3)
    from_depot = load(tmp_path / name, start="C", end="C")
    assert from_depot.format_solution([0, 4, 1, 3, 2]).splitlines()[1].startswith("1,3,C,")


def test_a_count_before_points_is_no_qap(tmp_path):
    (tmp_path / "points.txt").write_text("4\n0 0\n0 3\n4 3\n4 0\n")
    assert best(load(tmp_path / "points.txt")) == 14


@pytest.mark.parametrize(
    ("frame", "warning", "literal", "options", "meant"),
    [
        (FRAME * np.tri(5, dtype=int), "triangle is all zeros.*--no-road 0", 4, {"no_road": 0}, 20),
        (FRAME.replace(2, 0), "from 'C' to 'D' is 0.*--no-road 0", 18, {"no_road": 0}, 30),
        (FRAME.replace(2, -1), "is -1.*--no-road -1", 17, {"no_road": -1}, 30),
        (
            STOPS.rename(columns={"lon": "x", "lat": "y"})[["y", "x"]],
            "--table latlon",
            10.434,
            {"table": "latlon"},
            773.089,
        ),
    ],
)
def test_a_probable_mistake_gets_a_warning_whose_remedy_works(
    frame, warning, literal, options, meant, tmp_path
):
    frame.to_csv(tmp_path / "table.csv")
    with pytest.warns(InputWarning, match=warning):
        assert best(load(tmp_path / "table.csv")) == pytest.approx(literal, abs=1e-3)
    assert best(load(tmp_path / "table.csv", **options)) == pytest.approx(meant, abs=1e-3)


@pytest.mark.parametrize(
    ("frame", "warning", "length"),
    [
        (FRAME.assign(Remarks="by ferry"), "not used: 'Remarks'", 20),
        (FRAME.replace(2, np.nan), "from 'C' to 'D' is empty, which means no road", 30),
    ],
)
def test_what_is_passed_over_is_named(frame, warning, length, tmp_path):
    frame.to_csv(tmp_path / "table.csv")
    with pytest.warns(InputWarning, match=warning):
        assert best(load(tmp_path / "table.csv")) == length


def test_the_numbers_that_pandas_puts_over_points_are_a_header(tmp_path):
    pd.DataFrame([[0, 0], [0, 3], [4, 3], [4, 0]], dtype=float).to_csv(tmp_path / "points.csv", index=False)
    with pytest.warns(InputWarning, match="'0,1' is taken for a header"):
        assert best(load(tmp_path / "points.csv")) == 14


def test_null_in_an_osrm_table_is_no_road(tmp_path):
    rows = np.where(ROADS == 2, None, ROADS).tolist()
    (tmp_path / "table.json").write_text(json.dumps({"code": "Ok", "distances": rows}))
    assert best(load(tmp_path / "table.json")) == 30


def test_a_sheet_or_an_array_is_named_after_a_hash(tmp_path):
    with pd.ExcelWriter(tmp_path / "plant.xlsx") as book:
        pd.DataFrame(FLOWS, MACHINES, MACHINES).to_excel(book, sheet_name="Flows")
        FRAME.iloc[:4, :4].to_excel(book, sheet_name="Ways")
    np.savez(tmp_path / "plant.npz", Flows=FLOWS, Ways=ROADS[:4, :4])
    for path in (tmp_path / "plant.xlsx", tmp_path / "plant.npz"):
        assert best(load(f"{path}#Flows", distances=f"{path}#Ways")) == 134
        with pytest.raises(InputError, match="Roads"):
            load(f"{path}#Roads")
        with pytest.raises((InputError, InputWarning), match="Flows"):
            load(path)


def huge_header(path):
    with open(path, "wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (10**6,) * 2}
        )


def cut_short(path):
    FRAME.to_excel(path)
    path.write_bytes(path.read_bytes()[:900])


def no_workbook(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("notes.txt", "nothing")


@pytest.mark.parametrize(
    ("name", "save", "cause"),
    [
        ("word.csv", FRAME.astype(object).replace(5, "far").to_csv, r"line 3: .*'far' \(column D\)"),
        ("mixed.csv", FRAME.map("{} km".format).replace("5 km", "5 mi").to_csv, "different units"),
        ("twice.csv", write("from,to,km\nA,B,1\nB,C,2\nA,B,3\n"), "from 'A' to 'B' is listed twice"),
        ("other.csv", FRAME.rename(columns={"E": "F"}).to_csv, "'E' is not the name of both"),
        ("objects.npy", lambda path: np.save(path, np.array([[None]])), "objects.npy"),
        ("huge.npy", huge_header, "limit"),
        ("cube.npy", lambda path: np.save(path, np.zeros((2, 2, 2))), "two-dimensional"),
        ("cut.xlsx", cut_short, "cut.xlsx"),
        ("empty.xlsx", no_workbook, "empty.xlsx"),
        ("failed.json", write('{"code": "NoTable", "message": "No table found"}'), "failed.json"),
    ],
)
def test_a_refusal_names_the_true_cause(name, save, cause, tmp_path):
    save(tmp_path / name)
    with warnings.catch_warnings(action="ignore"), pytest.raises(InputError, match=cause) as raised:
        load(tmp_path / name)
    assert "\n" not in str(raised.value)


def test_tsplib_files_as_people_write_them(tmp_path):
    head = "TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    (tmp_path / "small.tsp").write_text(head + "1 0 0\n2 0 .3\n3 .3 .3\n4 .3 0\n")
    with pytest.warns(InputWarning, match="rounds the distances between neighbours away"):
        assert best(load(tmp_path / "small.tsp")) == 0
    (tmp_path / "zero.tsp").write_text(head + "0 0 0\n1 0 3\n2 4 3\n3 4 0\nTOUR_SECTION\n0 1 2 3 -1\n")
    with pytest.warns(InputWarning, match="the tour is not used"):
        tsp = load(tmp_path / "zero.tsp")
    assert best(tsp) == 14
    assert "TOUR_SECTION\n0\n1\n2\n3\n-1" in tsp.format_solution([0, 1, 2, 3])
