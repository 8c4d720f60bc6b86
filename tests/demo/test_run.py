"""The demo command."""

import csv
import json
import shutil

import pytest

from r4subreport import assess, demo_study
from r4subreport.demo import run
from r4subreport.demo.faults import FAULTS
from r4subreport.errors import OutputError, R4SubWarning
from r4subreport.qc.record import read_record
from tests.publish.site.published import demo_ids, readable


@pytest.fixture(scope="module")
def demo(tmp_path_factory, cli):
    """With no PDFs, which the site's own tests make."""
    out = tmp_path_factory.mktemp("demo")
    return out, cli("demo", "-o", out, "--to", "html", "--engine", "embedded")


def saved(path):
    return json.loads(path.read_bytes())


@pytest.mark.requirement("SITE-12")
def test_the_demo_writes_every_kind_of_report_and_names_the_front_page_last(demo):
    out, done = demo
    assert done.stdout.splitlines()[-1] == f"Open {out / 'site/index.html'}"
    assert sorted(done.stderr.strip().splitlines()) == [
        f"{x}: done" for x in ("corrected", "labs", "qc", "tables", "with-faults")
    ]
    names = [
        "readiness.html",
        "evidence.csv",
        "results-over-time.html",
        "statistics.csv",
        "tables/analysis.html",
        "qc.html",
    ]
    assert [name for name in names if not (out / name).is_file()] == []
    with (out / "planted-faults.csv").open(encoding="utf-8") as file:
        assert [row["fault"] for row in csv.DictReader(file)] == [fault.description for fault in FAULTS]
    assert saved(out / "summary.json")["sci"] == assess(out / "study").sci


@pytest.mark.requirement("SITE-11", "SITE-12")
def test_the_site_compares_the_study_with_and_without_its_faults(demo, open_page, screenshot):
    page = open_page(demo[0] / "site/index.html")
    screenshot(page)
    rows = [row.split() for row in page.locator("#r4-overview tbody tr").all_inner_texts()]
    assert [(row[0], row[3], row[-1]) for row in rows] == [
        ("with-faults", "blocked", "19"),
        ("corrected", "ready", "0"),
    ]
    page.click("text=corrected study")
    assert "0 new, 19 fixed and 0 still open" in page.inner_text("main")


@pytest.mark.requirement("SITE-04")
def test_a_project_can_allow_participant_ids_as_the_demo_does(demo, pdf_text):
    files, ids = readable(demo[0] / "site", pdf_text), demo_ids()
    named = {name for name, text in files.items() if any(person in text for person in ids)}
    assert {"reports/with-faults/evidence.csv", "reports/labs/index.html", "reports/tables/index.html"} <= named
    assert not any(name.endswith(".pdf") for name in files)


@pytest.mark.requirement("SITE-12")
def test_a_second_run_repeats_no_notebook_and_no_history_and_keeps_the_users_work(demo, capsys):
    out, _ = demo
    (out / "readiness.html").unlink()
    page = (out / "project/index.qmd").read_text(encoding="utf-8")
    edited = {"project/index.qmd": f"{page}\nMy own words.\n", "site/CNAME": "qc.example.org"}
    for name, text in edited.items():
        (out / name).write_text(text, encoding="utf-8")
    with pytest.warns(R4SubWarning, match=r"keeps your own project/index\.qmd\."):
        *written, front_page = run.run_demo(out, formats=["html"], engine="embedded")
    assert {name: (out / name).read_text(encoding="utf-8") for name in edited} == edited
    assert "My own words" in front_page.read_text(encoding="utf-8")
    assert all(path.exists() for path in [*written, front_page])
    assert ": done" not in capsys.readouterr().err
    assert saved(out / "site/reports/corrected/summary.json")["history"]["run"] == 2


@pytest.mark.requirement("SITE-13")
def test_the_qc_page_passes_only_what_was_really_found(assessed, clean_study, demo, tmp_path):
    qc = saved(demo[0] / "qc.json")
    assert [row["status"] for row in qc["requirements"]] == ["passed"] * (len(FAULTS) + 2)
    assert (qc["problems"], qc["changes"]) == ([], [])

    faulty, corrected = assessed(demo_study()), assessed(clean_study)
    run._write_qc_record(tmp_path, corrected, faulty)  # the wrong way round, so no fault is found where it should be
    results = read_record(tmp_path / "requirements.yml", tmp_path / "junit.xml").summary()["requirements"]
    assert {row["status"] for row in results} == {"failed"}


@pytest.mark.requirement("SITE-12")
def test_the_demo_does_not_write_over_a_study_of_one_s_own(tmp_path, quick_cli):
    (tmp_path / "study").mkdir()
    (tmp_path / "study/define.xml").write_bytes(b"mine")
    assert "would write over this folder" in quick_cli("demo", "-o", tmp_path, status=2).stderr
    assert [path.name for path in tmp_path.rglob("*")] == ["study", "define.xml"]


@pytest.mark.requirement("SITE-12")
def test_the_demo_names_the_files_that_are_in_its_way_and_writes_nothing(tmp_path, quick_cli):
    names = ["planted-faults.csv", "summary.json", "qc.ipynb"]
    for name in names:
        (tmp_path / name).write_bytes(b"mine")
    said = quick_cli("demo", "-o", ".", cwd=tmp_path, status=2).stderr
    assert "would be replaced: planted-faults.csv, summary.json and qc.ipynb." in said
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == dict.fromkeys(names, b"mine")


@pytest.mark.requirement("SITE-12")
@pytest.mark.parametrize("mark", [None, "r4subreport demo writes this project anew each time that it runs.\n"])
def test_an_edited_plan_and_a_report_of_one_s_own_outlast_the_demo_whichever_version_made_it(
    mark, demo, assessed, clean_study, tmp_path, monkeypatch
):
    out = shutil.copytree(demo[0], tmp_path / "out")
    monkeypatch.setattr(run, "build_site", lambda project, site, engine: site / "index.html")
    studies = {"study": demo_study(), "corrected-study": clean_study}
    monkeypatch.setattr(run, "assess", lambda path, history=None: assessed(studies[path.name]))
    if mark:
        (out / "project/.r4subreport-demo").write_text(mark, encoding="utf-8")
    plan = (out / "project/plan.yml").read_bytes() + b"# Mine\n"
    (out / "project/plan.yml").write_bytes(plan)
    with pytest.warns(R4SubWarning, match=r"keeps your own .*project/plan\.yml"):
        run.run_demo(out, formats=["html"], engine="embedded")
    assert (out / "project/plan.yml").read_bytes() == plan
    (out / "summary.json").write_bytes(b"of my own study")
    with pytest.raises(OutputError, match=r"would be replaced: summary\.json\."):
        run.run_demo(out, formats=["html"], engine="embedded")
