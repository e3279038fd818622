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
NOT_QUICK = re.compile(
    r"^make |pip install|docker|kubectl|sbatch|sudo|ray start|head:|colony up|"
    r"benchmarks|runs/efficiency|COLONY_DATA",
    re.MULTILINE,
)
ON_RAY = re.compile(r"RayEngine|--workers (?!1\b)|colony study")
BLOCKS = [
    pytest.param(
        language, code, id=f"{page.stem}-{number}", marks=[pytest.mark.ray] * bool(ON_RAY.search(code))
    )
    for page in PAGES
    for number, (language, code) in enumerate(
        re.findall(r"```(sh|python)\n(.*?)```", page.read_text(), re.DOTALL)
    )
    if not NOT_QUICK.search(code)
]


@pytest.mark.parametrize(("language", "code"), BLOCKS)
def test_a_block_runs(language, code, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "block").write_text(re.sub(r"--time \d+s", "--time 0.2s", code))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    # On one core, a command that names no --workers need not start Ray.
    environment = os.environ | {"PATH": path, "SLURM_CPUS_PER_TASK": "1"}
    command = ["bash", "-e", "block"] if language == "sh" else [sys.executable, "block"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
