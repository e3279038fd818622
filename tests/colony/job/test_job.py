import pytest
from hypothesis import given
from hypothesis import strategies as st

from cluster.studies.spec import read_study
from colony import InputError, load, resume
from colony.job.settings import read_job


def refused(read, path, content):
    path.write_text(content, encoding="utf-8")
    with pytest.raises(InputError) as caught:
        read(str(path))
    return str(caught.value)


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("time = \u201c10s\u201d", "straight quotation marks"),
        ("seed =\u00a01", "no-break"),
        ('output = "C:\\Users\\best.sln"', "single quotation marks"),
        ("seed: 1", "key = value"),
        ("open = True", "lower case"),
        ("target = 1,5", "decimal point"),
        ("time = 10s", "in quotation marks"),
        ("algorithm = cas", "in quotation marks"),
        ('target = "low"', "should be a number"),
    ],
)
def test_a_typing_mistake_is_named(tmp_path, line, advice):
    assert advice in refused(read_job, tmp_path / "job.toml", f'problem = "costas:9"\n{line}\n')


def test_a_job_and_a_study_are_told_apart(tmp_path):
    assert "`colony study`" in refused(read_job, tmp_path / "a.toml", 'title = "a"\nproblems = ["costas:9"]')
    assert "`colony solve`" in refused(read_study, tmp_path / "a.toml", 'problem = "costas:9"')
    (tmp_path / "study.json").touch()
    with pytest.raises(InputError, match="holds a study"):
        resume(tmp_path)


def test_a_generator_without_its_argument_gets_an_example():
    with pytest.raises(InputError, match="as in costas:18"):
        load("costas")


@given(
    seed=st.integers(0, 2**63 - 1),
    minutes=st.integers(1, 10**4),
    name=st.text("ab \u00e9#=", min_size=1, max_size=8),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_a_job_is_read_back_however_it_was_saved(tmp_path_factory, seed, minutes, name, encoding, end):
    folder = tmp_path_factory.mktemp("caf\u00e9 jobs")
    lines = ['problem = "queens:8"', "", f"seed\t= {seed}", f'time = "{minutes}M"', f'output = "{name}"']
    (folder / "job.TOML").write_bytes(end.join(lines).encode(encoding))
    job = read_job(str(folder / "job.TOML"))
    assert (job.problem, job.seed, job.time, job.output) == (
        "queens:8",
        seed,
        60 * minutes,
        str(folder / name),
    )
