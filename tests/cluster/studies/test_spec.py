from pathlib import Path

import pytest

from cluster.studies.entries import read_entries
from cluster.studies.format import per_size
from cluster.studies.spec import Choice, is_study, read_study
from problems.errors import InputError

EXAMPLES = Path(__file__).parents[3] / "examples"
SHIPPED = [EXAMPLES / "efficiency-study.toml", *sorted(EXAMPLES.glob("studies/*.toml"))]
QAP = "3\n0 1 2\n1 0 3\n2 3 0\n0 5 2\n5 0 1\n2 1 0\n"
STUDY = """
ants = "100n"
target = "reference"
seeds = 2
parameters = { ants = "2n", persistence = 0.5 }
problems = [
  { problem = "${HERE}/small.dat", reference = 20, full = { time = "1m" } },
  { problem = "small.dat", label = "again", reference = 21, ants = 7, only = "full" },
]
variants = [
  { algorithm = "cas", grid = { gamma = [0.2, 0.6] } },
  { algorithm = "mmas", label = "base", parameters = { persistence = 0.9 }, problems = ["small"] },
]
[full]
seeds = 25
workers = [1, 2]
parameters = { alpha = 2 }
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.setenv("HERE", str(tmp_path))
    (tmp_path / "small.dat").write_text(QAP)

    def write(text):
        (tmp_path / "study.toml").write_text(text)
        return tmp_path / "study.toml"

    return write


def test_the_quick_size(write):
    cells = read_study(write(STUDY)).stored.cells
    assert [cell.key for cell in cells] == [
        ("small", name, 1) for name in ("cas gamma=0.2", "cas gamma=0.6", "base")
    ]
    assert [(cell.parameters["ants"], cell.parameters["persistence"]) for cell in cells] == [(6, 0.5)] * 2 + [
        (6, 0.9)
    ]
    first = cells[0]
    assert (first.parameters["gamma"], first.seeds, first.engine) == (0.2, [1, 2], "in-process")
    assert dict(first.limits) == {"seconds": None, "ants": 300, "target": 20}


def test_the_full_size(write):
    cells = read_study(write(STUDY), Choice(full=True)).stored.cells
    assert (len(cells), {cell.engine for cell in cells}, len(cells[0].seeds)) == (10, {"ray"}, 25)
    assert (cells[0].limits.seconds, cells[0].parameters["alpha"], cells[0].parameters["ants"]) == (60, 2, 6)
    assert dict(cells[-1].limits) == {"seconds": None, "ants": 7, "target": 21}


def test_the_command_line_selects_and_overrides(write):
    choice = Choice(
        full=True, seeds=3, workers=[1], time="2s", problems=["again"], variants=["cas gamma=0.6"]
    )
    (cell,) = read_study(write(STUDY), Choice.model_validate_json(choice.model_dump_json())).stored.cells
    assert (cell.key, cell.seeds, cell.limits.seconds) == (("again", "cas gamma=0.6", 1), [1, 2, 3], 2)
    assert cell.engine == "in-process"


def test_generated_instances_form_a_group(write):
    problem = '{ problem = "random-csp:9,3,0.5,0.2,seed={instance}", instances = 3 }'
    text = f'time = 1\nalgorithm = "mdraco"\nproblems = [{problem}]'
    cells = read_study(write(text)).stored.cells
    assert len({cell.fingerprint for cell in cells}) == 3
    assert {cell.group for cell in cells} == {"random-csp:9,3,0.5,0.2,seed=*"}


def test_a_job_file_is_not_a_study(write):
    assert is_study(write(STUDY))
    assert not is_study(write('problem = "costas:5"'))
    assert not is_study("costas:5")


@pytest.mark.parametrize(
    ("text", "value"),
    [("n", 10), ("4n", 40), ("0.1n", 1), ("n/4", 2.5), ("2n^2", 200), ("none", "none"), (3, 3)],
)
def test_values_per_size(text, value):
    assert repr(per_size(text, 10)) == repr(value)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seeds = 2\n", "seed = 2\n", "unknown key 'seed'; did you mean seeds?"),
        ("seeds = 2\n", 'seeds = "2"\n', "without quotation marks"),
        ("seeds = 25", "seeds = 0", "at full size: seeds = '0'"),
        ("seeds = 2\n", "seeds = 900000\n", "more than the limit of 1,000,000 trials"),
        ("0.6]", "1.6]", "variant 'cas gamma=1.6': parameters of cas: gamma = '1.6'"),
        ("0.6]", "0.2]", "two variants are called 'cas gamma=0.2'"),
        ('"100n"', '"n/2"', "ants = '1.5'"),
        ('ants = "100n"', "", "a trial needs a budget"),
        (", reference = 20", "", "the problem has no reference"),
        ("${HERE}", "${NOT_SET}", "NOT_SET is not set"),
        ("${HERE}/small", "${HERE}/x/small", "no such file"),
        ('["small"]', '["smal"]', "unknown problem 'smal'; did you mean small?"),
        ('"mmas"', '"acs"', "acs does not run on qap problems"),
        ("reference = 20", "reference = 20, instances = 2", "go together"),
    ],
)
def test_a_broken_study_is_refused_by_name(write, old, new, message):
    with pytest.raises(InputError, match=r"study\.toml") as refused:
        read_study(write(STUDY.replace(old, new)))
    assert message in str(refused.value)


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_shipped_studies_have_valid_keys(path):
    for full in (False, True):
        assert all(read_entries(str(path), full))


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_shipped_studies_validate(path, request):
    if "COLONY_DATA" in path.read_text():
        request.getfixturevalue("data")
    quick, full = (read_study(path, Choice(full=full)).stored.cells for full in (False, True))
    assert quick and full and quick != full
