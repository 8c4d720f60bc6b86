"""The readiness report as its reader meets it: from the command line, in Chromium and as a PDF."""

import json
import shutil
from dataclasses import replace

import pandas as pd
import pytest

from r4subreport import assess, demo_study
from r4subreport.assessment.breakdown import (
    by_dataset_and_rule,
    findings_by_dataset,
    levels_by_dataset,
)
from r4subreport.demo.transport import write_xpt
from r4subreport.publish.render import render_blocks
from r4subreport.views import readiness

FIXED = {"SOURCE_DATE_EPOCH": "1700000000", "R4SUBREPORT_RUN_ID": "R4S-test"}
HOSTILE = "<script>alert(1)</script> {{< env HOME >}} #panic() $x$ `a`"


def render(assessment, folder, formats=("html", "pdf"), sections=readiness.__all__):
    """The title, the verdict and these sections, without the cost of a kernel."""
    blocks = [getattr(readiness, name)(assessment) for name in dict.fromkeys(["title", "verdict", *sections])]
    render_blocks(blocks, folder, name="readiness", formats=formats, engine="embedded")
    return folder / "readiness.html", folder / "readiness.pdf"


def choose(page, location):
    page.select_option("r4-lineage [name=dataset]", location.partition(".")[0])
    page.select_option("r4-lineage [name=variable]", location)
    return [page.locator(f"r4-lineage .r4-{side} li").all_inner_texts() for side in ("sources", "users")]


@pytest.fixture(scope="module")
def report(cli, pilot3, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pilot3")
    cli("report", pilot3, "-o", folder, "--engine", "embedded", env=FIXED)
    return folder


@pytest.mark.requirement("REPORT-01")
@pytest.mark.parametrize("width", [1024, 1280])
def test_the_first_screen_answers_the_question(report, open_page, screenshot, width):
    summary = json.loads((report / "summary.json").read_text(encoding="utf-8"))
    page = open_page(report / "readiness.html")
    page.set_viewport_size({"width": width, "height": 1000})
    verdict = page.inner_text(".r4-verdict")
    assert verdict.startswith("Blocked")
    assert "FDA-1734" in verdict
    assert page.inner_text(".r4-pillars strong") == f"{summary['sci']:.1f}"
    shown = [float(text) for text in page.locator(".r4-pillars strong").all_inner_texts()[1:]]
    assert shown == pytest.approx([100 * pillar["pillar_score"] for pillar in summary["pillars"]], abs=0.05)
    rows = page.locator("table").first.locator("tbody tr")
    assert all(rule["problem"] in text for rule, text in zip(summary["fix_first"], rows.all_inner_texts(), strict=True))
    assert "6 declared datasets are missing" in rows.nth(1).inner_text()
    assert f"{summary['sci']:.1f}" not in verdict
    assert "does not cover rejection criteria FDA-1735" in verdict
    by_severity = [int(text) for text in page.locator(".r4-open strong").all_inner_texts()]
    assert (by_severity[0], sum(by_severity)) == (1, summary["counts"]["findings"])
    assert rows.last.bounding_box()["y"] < 1000
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    low = page.get_by_text("dataset files have no label").first
    assert not low.is_visible()
    page.get_by_text("that a ready study may have").click()
    assert low.is_visible()
    heat_map = page.locator("r4-figure svg").first.bounding_box()
    assert heat_map["x"] + heat_map["width"] <= width
    screenshot(page)


@pytest.mark.requirement("REPORT-01")
def test_the_pdf_opens_with_the_verdict_and_ends_with_provenance(report, pdf_text):
    text = pdf_text(report / "readiness.pdf")
    assert text.index("Blocked") < text.index("FDA-1734") < text.index("Fix first") < text.index("Provenance")
    assert "Page 1 of" in text
    assert "import " not in text
    assert "dataset files have no label" in " ".join(text.split())
    assert "ae.xpt has no dataset label" not in " ".join(text.split())


@pytest.mark.requirement("REPORT-02")
def test_check_writes_what_the_report_does(report, cli, pilot3, tmp_path):
    done = cli("check", pilot3, "-o", tmp_path, env={**FIXED, "PYTHONPROFILEIMPORTTIME": "1"})
    for name in ("evidence.csv", "summary.json"):
        assert (tmp_path / name).read_bytes() == (report / name).read_bytes()
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "lxml" in imported
    assert not imported & {"papermill", "jupyter_client", "altair", "great_tables"}


@pytest.mark.requirement("REPORT-03")
def test_the_charts_are_drawn_offline(report, open_page, screenshot):
    page = open_page(report / "readiness.html")
    figures = page.locator("r4-figure").all()
    assert len(figures) == 3
    for figure in figures:
        figure.locator("svg .mark-rect path").first.wait_for()
        assert figure.locator("svg .mark-rect path").count() >= 5
    screenshot(figures[0])


@pytest.mark.requirement("REPORT-06")
def test_every_finding_can_be_searched_for(report, open_page):
    counts = json.loads((report / "summary.json").read_text(encoding="utf-8"))["counts"]
    page = open_page(report / "readiness.html")
    listing = page.locator("r4-listing", has_text="Matching ids")
    assert f"of {counts['findings']:,}" in listing.locator("[role=status]").inner_text()
    listing.get_by_label("Search").fill("SAF01FL")
    listing.get_by_text("ADLBC.SAFFL", exact=True).wait_for()
    assert listing.locator("tbody tr").count() == 1
    severities = listing.locator("[aria-label=Severity] option").all_text_contents()
    assert severities == ["All", "critical", "high", "medium", "low"]


@pytest.mark.requirement("REPORT-07")
def test_the_explorer_follows_a_variable_both_ways(report, open_page, screenshot):
    page = open_page(report / "readiness.html")
    sources, _ = choose(page, "ADAE.TRTA")
    assert "ADSL.TRT01A" in sources[0]
    assert "DM." in sources[-1]
    assert "agrees" in page.inner_text("r4-lineage h4")
    screenshot(page.locator("r4-lineage"))
    page.locator("r4-lineage .r4-sources button").last.press("Enter")
    assert page.inner_text("r4-lineage h4").startswith("DM.")
    assert "ADAE.TRTA" in page.locator("r4-lineage .r4-users button").all_inner_texts()
    assert "does not exist" in choose(page, "ADLBC.SAFFL")[0][0]


@pytest.mark.requirement("REPORT-07", "IDENT-04")
def test_a_picture_leads_to_the_formula_the_result_and_the_graph(report, open_page, pdf_text, screenshot):
    page = open_page(report / "readiness.html")
    headings = page.locator("main h2, main h3").all_inner_texts()
    assert headings[headings.index("Traceability") + 1] == "Is each variable what the define says?"
    assert page.locator(".r4-dataset strong").all_inner_texts() == ["ADSL", "ADTTE", "ADAE"]
    page.wait_for_selector("r4-lineage h4")
    page.click("[data-variable='ADSL.TRTDURD']")
    assert page.inner_text(".r4-checks code") == "TRTEDT - TRTSDT + 1"
    assert "Agrees with its method in all 254 records" in page.inner_text(".r4-checks")
    boxes = {box.locator(".r4-location").text_content(): box for box in page.locator(".r4-node").all()}
    across = [boxes[name].bounding_box()["x"] for name in ("SV.SVSTDTC", "ADSL.TRTSDT", "ADSL.TRTDURD", "ADSL.AVGDD")]
    assert across == sorted(set(across))
    assert page.locator(".r4-arrow").count() >= len(boxes) - 1
    screenshot(page.locator("r4-lineage"))
    boxes["ADSL.TRTEDT"].click()
    assert page.inner_text("r4-lineage h4").startswith("ADSL.TRTEDT")
    text = " ".join(pdf_text(report / "readiness.pdf").split())
    assert text.index("25 of 26 variables agree") < text.index("Trace levels", text.index("What differs"))
    assert "There is no data file for ADADAS and ADLBC." in text


@pytest.mark.requirement("IDENT-04")
def test_data_with_no_define_are_pictured_and_explored(tmp_path, open_page):
    (tmp_path / "study").mkdir()
    adsl = {"USUBJID": ["A", "B"], "TRTSDT": [1.0, 5.0], "TRTEDT": [9.0, 9.0], "TRTDURD": [9.0, 7.0]}
    write_xpt(tmp_path / "study/adsl.xpt", pd.DataFrame(adsl), "ADSL")
    page = open_page(render(assess(tmp_path / "study"), tmp_path, ["html"])[0])
    assert page.locator(".r4-dataset button.r4-plain").all_inner_texts() == ["USUBJID", "TRTSDT", "TRTEDT"]
    assert page.inner_text("r4-lineage h4").startswith("ADSL.TRTDURD")
    assert page.locator(".r4-location").all_text_contents() == ["ADSL.TRTEDT", "ADSL.TRTSDT", "ADSL.TRTDURD"]


@pytest.mark.requirement("REPORT-04", "REPORT-07")
def test_markup_in_a_study_stays_text_and_a_cycle_ends(tmp_path, open_page, pdf_text):
    rows = [
        ("ADSL", "A", HOSTILE, "Derived", f"ADSL.B + 1 {HOSTILE}"),
        ("ADSL", "B", "Second", "Derived", "ADSL.A - 1"),
        ("ADSL", "C", "Third", HOSTILE, ""),
    ]
    pd.DataFrame(rows, columns=["dataset", "variable", "label", "origin", "derivation"]).to_csv(
        tmp_path / "m.csv", index=False
    )
    html, pdf = render(assess(tmp_path / "m.csv"), tmp_path / "out")
    page = open_page(html)
    sources, users = choose(page, "ADSL.A")
    assert [len(sources), len(users)] == [2, 1]
    assert page.locator("r4-lineage dd").first.inner_text() == HOSTILE
    assert HOSTILE in page.locator("r4-listing", has_text="Matching ids").inner_text()
    assert HOSTILE.replace(" ", "") in "".join(pdf_text(pdf).split())


@pytest.mark.requirement("REPORT-05")
def test_the_counts_by_dataset_are_those_of_the_planted_faults(assessed, tmp_path, open_page):
    assessment = assessed(demo_study())
    cells = by_dataset_and_rule(assessment)
    findings = cells.groupby("dataset")["findings"].sum().to_dict()
    assert findings == {"ADAE": 2, "ADLB": 3, "ADSL": 7, "DM": 1, "EX": 3, "LB": 1, "SUPPDM": 1, "TS": 1}
    adsl = findings_by_dataset(assessment).set_index("dataset").loc["ADSL"]
    assert (adsl["high"], adsl["low"], len(adsl["problems"])) == (6, 1, 4)  # two of the four causes are under two rules
    levels = levels_by_dataset(assessment.trace_levels).set_index("dataset")
    assert levels.loc["ADSL"].tolist() == [18, 1, 0, 0, 17]
    page = open_page(render(assessment, tmp_path, ["html"], ["heat_map", "verified_copies"])[0])
    marks = page.locator("r4-figure[aria-label*='by dataset and rule'] .role-mark text")
    marks.first.wait_for()
    assert sum(int(text.strip("!")) for text in marks.all_text_contents()) == 19
    picture = page.locator(".r4-dataset", has_text="ADSL")
    assert picture.locator("button.r4-bad").all_inner_texts() == ["AGEGR1", "SEX", "TRTDURD"]
    assert picture.locator("button.r4-part").all_inner_texts() == ["TRT01AN"]  # it is only one to one with TRT01A
    assert "14 of 18 variables agree" in picture.inner_text()


@pytest.mark.requirement("REPORT-08")
def test_waivers_and_changes_are_shown(assessed, clean_study, tmp_path, open_page, pdf_text):
    waivers = tmp_path / "waivers.yml"
    waivers.write_text(
        "- {rule: Q-CODELIST, location: EX.EXROUTE, reason: As collected, who: Data management, until: 2999-01-01}\n"
        "- {rule: U-002, location: ADSL.AGEGR1, reason: Later, who: Programming, until: 2001-01-01}\n"
    )
    history = tmp_path / "history.sqlite"
    assess(assessed(clean_study).save(tmp_path)[0], history=history)
    with pytest.warns(UserWarning, match="U-002"):
        second = assess(demo_study(), config={"waivers": waivers}, history=history, profile="FDA:IND")
    html, pdf = render(second, tmp_path / "out", sections=["history", "waivers"])
    page = open_page(html)
    chart = page.locator("r4-figure[aria-label*='across runs']")
    chart.locator(".mark-rule line").first.wait_for(state="attached")
    assert "FDA:IND" in chart.text_content()
    for text in (page.inner_text("main"), " ".join(pdf_text(pdf).split())):
        assert "18 new, 0 fixed and 0 still open" in text
        assert "As collected" in text
        assert "1 waiver could not be applied" in text


@pytest.mark.requirement("REPORT-11")
@pytest.mark.parametrize(
    "path",
    [
        "package/cdisc-adam-msg",
        "package/cdisc-sdtm-msg",
        "package/cdisc-send-cber1",
        "package/phuse-send-nimble",
        "package/phuse-tdf-adam",
        "define/cdisc-1.0-example/define1-0-0.xml",
        "mighty/metadata-examples",
        "p21/pilot3/adam.xlsx",
    ],
)
def test_every_kind_of_input_gives_both_formats(assessed, shared, tmp_path, open_page, pdf_text, path):
    assessment = assessed(shared / "data" / path)
    html, pdf = render(assessment, tmp_path)
    verdict = assessment.verdict.replace("_", " ").capitalize()
    assert open_page(html).inner_text(".r4-verdict strong") == verdict
    assert verdict in pdf_text(pdf, pages=1)


@pytest.mark.requirement("REPORT-12")
def test_two_runs_give_the_same_bytes(report, quick_cli, pilot3, tmp_path):
    copy = shutil.copytree(pilot3, tmp_path / "étude {1}" / "pilot3")
    before = {path: path.stat().st_mtime_ns for path in copy.rglob("*")}
    quick_cli("report", copy, "-o", tmp_path / "out", "--to", "html", "--engine", "embedded", env=FIXED)
    for name in ("evidence.csv", "readiness.html"):
        assert (tmp_path / "out" / name).read_bytes() == (report / name).read_bytes()
    assert {path: path.stat().st_mtime_ns for path in copy.rglob("*")} == before


def test_fix_first_names_the_place_once(assessed, shared, pilot3):
    send = readiness.fix_first(assessed(shared / "data/package/cdisc-send-cber1")).frame["What was found"].tolist()
    assert "LB: Expected, and missing in every record: LBBLFL.\nAlso: BW and EX." in send
    found = readiness.fix_first(assessed(pilot3)).frame["What was found"].tolist()
    assert found[1] == "ADLBC is declared, but adlbc.xpt is not there.\nAlso: ADADAS, VS, LB, QS and SUPPLB."
    assert any(text.startswith("AE.AESER: In 36 of 39 records") for text in found)


@pytest.mark.requirement("REPORT-01")
def test_fix_first_cuts_a_long_finding_at_the_end_of_a_sentence(assessed, pilot3):
    assessment = assessed(pilot3)
    assert "in 327 of 1,191 records.\nAlso: " in readiness.fix_first(assessment).frame["What was found"][3]
    for opening in ("AGE", "AGE (see Sec. B of the guide)", 'AGE "in Yrs. At entry"'):  # one long sentence
        long = replace(assessment, evidence=assessment.evidence.assign(message=opening + " differs" * 30))
        first = readiness.fix_first(long).frame["What was found"][0].splitlines()[0]
        assert opening in first and first.endswith(" differs…") and len(first) <= 200


@pytest.mark.requirement("REPORT-01")
def test_what_was_not_checked_is_grouped_by_reason(report, open_page):
    summary = json.loads((report / "summary.json").read_text(encoding="utf-8"))
    page = open_page(report / "readiness.html")
    listing = page.locator("r4-listing", has=page.locator("th", has_text="Checks"))
    rows = [row.locator("td").all_inner_texts() for row in listing.locator("tbody tr").all()]
    assert rows[0][:2] == ["The file is missing.", "ADADAS, ADLBC, LB, QS, SUPPLB and VS"]
    assert [row[2] for row in rows if row[0] == "There is no data file for ADADAS."] == ["T-LINEAGE and T-METHOD"]
    assert page.locator("summary", has_text=f"The {summary['counts']['not_checked']:,} checks, one by one").count() == 1


@pytest.mark.requirement("REPORT-01")
def test_a_rule_that_stands_as_a_risk_is_worded_as_its_problem(assessed):
    assessment = assessed(demo_study())
    risks = readiness.risks(assessment).blocks[-1].blocks[0].frame.set_index("Risk")["Description"]
    assert risks["Q-REJECT-1734"] == assessment.fix_first["problem"].iloc[0]


@pytest.mark.requirement("REPORT-01")
def test_a_variable_outside_the_model_does_not_hide_the_faults_in_its_values(report, open_page):
    problems = open_page(report / "readiness.html").locator("details", has_text="Q-MODEL-VAR (SD0058)")
    assert "21 variables are not in the SDTM model" in problems.first.text_content()
    assert "Same cause" not in problems.first.text_content()
