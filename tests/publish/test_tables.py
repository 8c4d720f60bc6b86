import shutil

import pandas as pd
import pytest

from r4subreport import meta_example, plan, plan_report, read_plan
from r4subreport.plans.definition.options import OPTIONS
from r4subreport.publish.project import write_example_plan

AWKWARD = "<b>A</b> #x $y$ {{< meta z >}} \\par"


@pytest.fixture(scope="module")
def project(clean_study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan é")
    shutil.copytree(clean_study, folder / "study")
    text = write_example_plan(folder, "study").read_text(encoding="utf-8")
    text = text.replace("Treatment-Emergent Events", f"'{AWKWARD}'")
    (folder / "plan.yml").write_text(text.replace("parameter: ser}", "parameter: ser, programmer: =AB}"), "utf-8")
    return folder


@pytest.fixture(scope="module")
def out(project, cli):
    cli("tables", "plan.yml", "-o", "out", "--to", "html,pdf,rtf", "--engine", "embedded", cwd=project)
    return project / "out"


@pytest.mark.requirement("PLAN-12")
def test_every_row_and_the_tracker_come_in_every_format(project, out):
    meta = read_plan(project / "plan.yml", mock=True)
    assert set(meta.plan["analysis"]) == set(OPTIONS) - {"ae_forestly"} | {"severity"}
    for name in [*meta.spec_filename(), "tracker.rtf"]:
        assert all((out / name).with_suffix(suffix).stat().st_size for suffix in (".html", ".pdf", ".rtf"))
    assert not [path.name for path in out.glob("*.html") if project.name in path.read_text(encoding="utf-8")]


@pytest.mark.requirement("PLAN-12")
def test_the_formats_show_the_same_titles_numbers_and_source(project, out, open_page, pdf_text, screenshot):
    output = read_plan(project / "plan.yml").run_plan(3)[0]
    page = open_page(out / f"{output.file}.html")
    screenshot(page)
    cells = page.locator(".r4-planned tbody td").all_inner_texts()
    assert [cell.strip() for cell in cells] == output.table.to_numpy().ravel().tolist()
    pdf, rtf = pdf_text(out / f"{output.file}.pdf"), (out / f"{output.file}.rtf").read_text(encoding="ascii")
    for text in (page.inner_text("body"), pdf, rtf.replace("\\'5c", "\\").replace("\\'7b", "{").replace("\\'7d", "}")):
        for expected in (*output.titles, output.source, "14.3.2.1", *cells):
            assert "".join(expected.split()) in "".join(text.split())
    assert AWKWARD in output.titles
    pd.testing.assert_series_equal(pd.read_csv(out / f"numbers/{output.file}.csv")["upper"], output.numbers["upper"])


@pytest.mark.requirement("PLAN-14")
def test_figures_are_drawn_with_their_source(out, open_page, pdf_text, screenshot):
    page = open_page(out / "ae0forest.html")
    page.locator("r4-figure svg").first.wait_for()
    screenshot(page)
    assert pdf_text(out / "ae0forest.pdf").count("Source: ADSL, ADAE") == 2
    open_page(out / "analysis.html").get_by_text("subjects shown").wait_for()
    assert (out / "ae0forest.rtf").read_text(encoding="ascii").count("\\pngblip") == 2


@pytest.mark.requirement("PLAN-13")
def test_the_tracker_records_only_what_happened(out):
    tracker = pd.read_csv(out / "tracker.csv", dtype=str, keep_default_na=False)
    assert tracker["status"].tolist() == ["Produced"] * len(pd.read_csv(out / "planning-grid.csv"))
    assert tracker["fingerprint"].is_unique
    assert set(tracker["programmer"]) == {"", "'=AB"}
    assert set(tracker[["reviewer", "review_date", "review_outcome"]].to_numpy().ravel()) == {""}

    meta = meta_example()
    changed = meta.define_parameter("rel", subset="AEREL == 'PROBABLE'")
    before, after = (each.validation_tracker(each.run_plan([3, 7])) for each in (meta, changed))
    assert before["status"].value_counts().to_dict() == {"Not run": 8, "Produced": 2}
    assert before["row"][before["fingerprint"] != after["fingerprint"]].tolist() == [7]


@pytest.mark.requirement("PLAN-11")
def test_shells_are_written_where_there_is_no_data(tmp_path, quick_cli):
    write_example_plan(tmp_path, "study")
    quick_cli("tables", "plan.yml", "-o", "out", "--mock", "--to", "rtf", cwd=tmp_path)
    shells = [path.read_text(encoding="ascii") for path in tmp_path.glob("out/*.rtf") if path.stem != "tracker"]
    assert len(shells) == 9
    assert all("Mock shell" in text and "xx" in text for text in shells)
    assert set(pd.read_csv(tmp_path / "out/tracker.csv")["status"]) == {"Shell"}


@pytest.mark.requirement("PLAN-04")
def test_a_slip_is_one_message_and_writes_nothing(tmp_path, quick_cli):
    text = write_example_plan(tmp_path, "study").read_text(encoding="utf-8").replace("any;rel;ser", "any;rell")
    (tmp_path / "plan.yml").write_text(text, encoding="utf-8")
    message = quick_cli("tables", "plan.yml", "-o", "out", cwd=tmp_path, status=2).stderr
    assert "plan.yml, plan row 2: the parameter 'rell' is not defined. Did you mean 'rel'?" in message
    assert not (tmp_path / "out").exists()


@pytest.mark.requirement("PLAN-12")
@pytest.mark.parametrize("shown", [True, False])
def test_participant_ids_can_be_hidden(tmp_path, shown):
    meta = meta_example().define_observation("wk12", subset="USUBJID != 'EXAMPLE-002'")
    report = plan_report(meta.define_plan(plan("ae_listing", "apat", "wk12", "ser")), participant_ids=shown)
    texts = [path.read_text(encoding="utf-8") for path in report.save(tmp_path, ["rtf"]) if path.name != "tracker.csv"]
    assert {"EXAMPLE-" in text for text in (*texts, report.tables().html(), report.planning_grid().html())} == {shown}
