"""What the documentation shows is true."""

import os
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest
from harness import BUILD, ROOT, run, run_json
from scipy.linalg import expm, logm

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_c_example_prints_what_the_page_says():
    page = (ROOT / "docs" / "library.md").read_text()
    output = subprocess.run(
        [BUILD / "library-example"], capture_output=True, text=True, check=True
    ).stdout
    assert output == re.search(r"```text\n(.*?)```", page, re.DOTALL)[1]


def test_the_counterexample_is_as_printed():
    page = (ROOT / "docs" / "paper.md").read_text().replace("10⁻⁸ ·", "")
    matrix, generator, principal = (
        np.array(page.split(f"    {name} =")[1].split()[:16], dtype=float).reshape(4, 4)
        for name in "MQL"
    )
    matrix *= 1e-8
    np.testing.assert_allclose(
        run_json("check", ROOT / "tests/cases/twins.csv")["matrix"], matrix, rtol=1e-15
    )
    np.testing.assert_allclose(expm(generator), matrix, rtol=0, atol=1e-9)
    np.testing.assert_allclose(logm(matrix), principal, rtol=0, atol=1e-8)


def test_the_commands_of_the_corrections_run():
    lines = re.findall(
        r"^    embedmap (.*)", (ROOT / "docs" / "paper.md").read_text(), re.MULTILINE
    )
    assert len(lines) > 8
    for line in lines[1:]:  # the first is among the tests of thresholds
        assert run(*shlex.split(line), cwd=ROOT).stdout


def test_the_paper_is_reproduced():
    script = ROOT / "tests" / "paper" / "reproduce.py"
    paths = {"PYTHONPATH": str(ROOT / "tests" / "e2e"), "EMBEDMAP_BUILD": str(BUILD)}
    process = subprocess.run(
        [sys.executable, script], capture_output=True, text=True, env={**os.environ, **paths}
    )
    assert process.returncode == 0, process.stdout + process.stderr
    assert "Corrections 1, 2, 3, 4, 5, 6, 7, 8 " in process.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE) if anchor else [""]
        assert anchor in [
            re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
        ]
