import os
import subprocess
import sys

import pytest

from r4subreport.qc.record import read_record
from tests.qc.projects import commit, git, specs

pytestmark = pytest.mark.requirement("QC-06")

TESTS = """
import pytest
pytestmark = pytest.mark.requirement("A-1")

@pytest.mark.requirement("A-2", "A-3")
def test_fails(): assert 1 == 2

@pytest.mark.requirement(["A-4"])
@pytest.mark.skip(reason="no licence")
def test_skipped(): pass

@pytest.mark.parametrize("n", [1, pytest.param(2, marks=pytest.mark.requirement("A-5"))])
def test_passes(n): pass
"""


@pytest.fixture
def project(tmp_path):
    (tmp_path / "test_lab.py").write_text(TESTS, encoding="utf-8")
    specs(tmp_path, "A-1", "A-2", "A-3", "A-4", "A-5")
    commit(tmp_path)
    return tmp_path


def run_pytest(folder, *arguments):
    environment = {**os.environ, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_ADDOPTS": ""}
    command = [sys.executable, "-m", "pytest", "-p", "r4subreport", "--strict-markers", "--junitxml=junit.xml"]
    done = subprocess.run([*command, *arguments], cwd=folder, env=environment, capture_output=True, check=False)
    assert done.returncode in (0, 1), done.stdout + done.stderr
    return read_record(project=folder)


@pytest.mark.requirement("QC-02")
def test_markers_and_the_commit_reach_the_file_under_xdist(project):
    record = run_pytest(project, "-p", "xdist.plugin", "-n", "2")
    found = [(row.status, len(row.results)) for row in record.rows]
    assert found == [("failed", 4), ("failed", 1), ("failed", 1), ("skipped", 1), ("passed", 1)]
    (run,) = record.runs
    assert (run.properties["commit"], run.properties["dirty"]) == (git(project, "rev-parse", "HEAD"), "false")
    assert f"pytest {pytest.__version__}" in run.properties["environment"]
    assert record.warnings == []


@pytest.mark.requirement("QC-04")
def test_results_hold_only_for_the_uncommitted_changes_that_were_tested(project):
    (project / "code.txt").write_text("edited", encoding="utf-8")
    record = run_pytest(project, "-k", "passes")
    assert record.rows[-1].status == "passed"
    assert [text[:17] for text in record.warnings] == ["Only some tests w", "The project has u"]
    for content, status in [("edited again", "stale"), ("Start", "stale"), ("edited", "passed")]:
        (project / "code.txt").write_text(content, encoding="utf-8")
        assert read_record(project=project).rows[-1].status == status


def test_a_run_that_stopped_early_is_a_problem(project):
    assert "unfinished" in [problem.kind for problem in run_pytest(project, "-x").problems]


def test_the_plugin_imports_nothing_heavy():
    code = "import sys, r4subreport.qc.pytest_plugin, r4subreport.read.results.git; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.decode().split()
    assert not {"pandas", "numpy", "pydantic", "lxml", "yaml"} & set(loaded)
