"""Runs the manual's code blocks, except those that need a cluster, other software or minutes."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TUTORIALS = [page for page in PAGES if page.parent.name == "tutorials"]
BLOCK = re.compile(r"```(sh|python)\n(.*?)```", re.DOTALL)
NOT_QUICK = re.compile(
    r"^make |pip install|docker|kubectl|sbatch|sudo|ray start|head:|colony up|"
    r"benchmarks|runs/efficiency|COLONY_DATA",
    re.MULTILINE,
)
ON_RAY = re.compile(r"RayEngine|--workers (?!1\b)|colony study (?!compare)")
BLOCKS = [
    pytest.param(
        language, code, id=f"{page.stem}-{number}", marks=[pytest.mark.ray] * bool(ON_RAY.search(code))
    )
    for page in PAGES
    if page not in TUTORIALS
    for number, (language, code) in enumerate(BLOCK.findall(page.read_text()))
    if not NOT_QUICK.search(code)
]


def run(language, code, tmp_path):
    (tmp_path / "block").write_text(re.sub(r"--time \d+s", "--time 0.2s", code))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    # On one core, a command that names no --workers need not start Ray.
    environment = os.environ | {"PATH": path, "SLURM_CPUS_PER_TASK": "1"}
    command = ["bash", "-e", "block"] if language == "sh" else [sys.executable, "block"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Warning" not in done.stderr


@pytest.mark.parametrize(("language", "code"), BLOCKS)
def test_a_block_runs(language, code, tmp_path, request):
    if "README" not in request.node.name:  # Its examples must work outside the checkout.
        shutil.copytree(ROOT / "examples", tmp_path / "examples")
    run(language, code, tmp_path)


@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.stem)
def test_a_tutorial_runs_from_top_to_bottom(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for language, code in BLOCK.findall(page.read_text()):
        run(language, code, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
