import json
import shutil

import nbformat
import pytest

from r4subreport import demo_study
from r4subreport.demo.study import ADAM_FOLDER

pytestmark = pytest.mark.requirement("REPORT-09")


def test_a_blocked_study_is_reported_with_status_0(cli, tmp_path):
    printed = cli("check", demo_study(), "-o", tmp_path).stdout
    assert printed.startswith("DEMO01 under FDA:NDA: blocked")
    assert "FDA-1734" in printed
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    fixed = [
        "format_version",
        "study_id",
        "profile",
        "sci",
        "band",
        "verdict",
        "pillars",
        "counts",
        "inputs",
        "versions",
    ]
    assert set(fixed) <= set(summary)


def test_fail_under_is_met_only_by_a_score_that_stands(quick_cli, assessed, clean_study, tmp_path):
    def check(path, limit, *more, status=0):
        return quick_cli("check", path, "-o", tmp_path, "--fail-under", limit, *more, status=status).stdout

    clean, faulty = (assessed(x).save(tmp_path / x.name)[0] for x in (clean_study, demo_study()))  # their evidence
    assert "ready" in check(clean, 100)
    assert "blocked" in check(faulty, 0, status=1)
    assert "incomplete" in check(clean_study / ADAM_FOLDER / "define.xml", 0, status=1)
    assert "conditional" in check(demo_study(), 100, "--profile", "EMA:MAA", status=1)
    evidence = (tmp_path / "evidence.csv").rename(tmp_path / "ema.csv")
    assert "conditional" in check(evidence, 85, "--profile", "EMA:MAA")


def test_fail_on_is_a_gate_on_open_failures(quick_cli, assessed, clean_study, tmp_path):
    def expect(path, severity, status):
        quick_cli("check", path, "-o", tmp_path / "out", "--fail-on", severity, status=status)

    expect(assessed(clean_study).save(tmp_path / "clean")[0], "low", 0)
    expect(clean_study / ADAM_FOLDER / "define.xml", "critical", 1)  # incomplete
    study = shutil.copytree(clean_study, tmp_path / "study")
    (study / ADAM_FOLDER / "define.xsl").unlink()  # a failure of medium severity
    expect(study, "MEDIUM", 1)
    evidence = (tmp_path / "out/evidence.csv").rename(tmp_path / "evidence.csv")
    for severity, status in {"high": 0, "low": 1, "grave": 2}.items():
        expect(evidence, severity, status)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["check", "nowhere"], "nowhere"),
        (["report", "nowhere"], "nowhere"),
        (["report", ".", "--to", "pfd"], "'pdf'"),
        (["check", ".", "--profile", "FDA:NDB"], "NDA"),
        (["check", ".", "--config", "settings.yml"], "Did you mean 'waivers'?"),
    ],
)
def test_unusable_input_gets_one_message_and_status_2(cli, tmp_path, arguments, words):
    (tmp_path / "settings.yml").write_text("waviers: w.yml\n")
    message = cli(*arguments, cwd=tmp_path, status=2).stderr
    assert words in message
    assert len(message.strip().splitlines()) == 1


def test_a_notebook_that_saves_nothing_still_gets_the_evidence(quick_cli, tmp_path):
    cells = [
        nbformat.v4.new_code_cell("path = None", metadata={"tags": ["parameters"]}),
        nbformat.v4.new_markdown_cell("# Mine"),
    ]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "mine.ipynb")
    quick_cli("report", demo_study(), "--notebook", "mine.ipynb", "--to", "html", "--engine", "embedded", cwd=tmp_path)
    assert "Mine" in (tmp_path / "out/readiness.html").read_text(encoding="utf-8")
    assert json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))["verdict"] == "blocked"
