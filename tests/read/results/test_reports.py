import json

import openpyxl
import pytest

from r4subreport.errors import InputError
from r4subreport.evidence import r4sub_run_context
from r4subreport.read.results.validators import import_report, is_report

pytestmark = pytest.mark.requirement("QUAL-15")


def imported(path):
    return import_report(path, r4sub_run_context("S1", user="someone"))


def found(evidence):
    return evidence[evidence["result"].isin(["fail", "warn"])]


def workbook(path, sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_pinnacle_21_totals_are_those_of_the_summary_and_not_of_the_shortened_details(shared):
    evidence = imported(shared / "data/p21/pilot3/sdtm.xlsx")
    findings = found(evidence)
    assert (findings["metric_value"].sum(), findings["indicator_id"].nunique()) == (256_313, 63)
    rejects = findings[findings["severity"] == "critical"]
    assert rejects[["rule_ref", "location", "source_version"]].to_numpy().tolist() == [["SD2232", "TS", "4.0.2"]]
    assert evidence["rule_ref"].nunique() == 394
    assert set(evidence["indicator_id"][evidence["result"] == "pass"]) == {"PINNACLE21_NO_FINDING"}
    results = evidence.set_index("rule_ref")["result"]
    assert (results["SD0008"], results["SD0037"]) == ("na", "pass")  # the first needs MedDRA, which was not set up
    assert not evidence["message"].str.contains(r"01-7\d\d-").any()
    assert "01-701-1023" in findings[findings["rule_ref"] == "SD0077"]["evidence_payload"].iloc[0]


@pytest.mark.parametrize(
    ("name", "totals"),
    [
        ("pilot3/adam.xlsx", {"medium": 1}),
        ("phuse-tdf-adam/pinnacle21-report-TDF_ADaM.xlsx", {"high": 11_745}),
        ("phuse-send-cj16050/P21C Validation Report - CJ16050 domain.xlsx", {"high": 28, "medium": 13}),
        ("phuse-send-cj16050/P21C Validation Report - CJ16050 define.xlsx", {"high": 212}),
    ],
)
def test_workbooks_of_other_versions_give_their_grand_totals(shared, name, totals):
    assert found(imported(shared / "data/p21" / name)).groupby("severity")["metric_value"].sum().to_dict() == totals


def test_what_pinnacle_21_did_not_run_is_not_checked(tmp_path):
    notice = "Traceability rules not executed due to missing DM dataset"
    sheets = {
        "Dataset Summary": [["Unprocessed Sources"], ["Domain", "Reason"], ["ADXX", "Unknown"], ["Total"]],
        "Issue Summary": [["Source", "Pinnacle 21 ID", "Message", "Found"], ["GLOBAL"], ["", "AD1024", notice, 1]],
        "Rules": [["Pinnacle 21 ID", "Message"], ["AD1024", notice], ["AD0206", "SEX differs"], ["AD0001", "No ADSL"]],
    }
    evidence = imported(workbook(tmp_path / "p21.xlsx", sheets))
    results = dict(zip(evidence["rule_ref"], evidence["result"], strict=True))
    assert results == {"AD1024": "na", "AD0206": "na", "AD0001": "pass", "P21-UNPROCESSED": "na"}


def test_core_rules_that_were_skipped_or_broke_are_not_checked(shared):
    evidence = imported(shared / "data/core/pointblank/core_report_full.json")
    assert evidence["result"].value_counts().to_dict() == {"na": 344 + 2, "pass": 78, "fail": 6}
    assert set(evidence["na_reason"][evidence["result"] == "na"]) == {"not_checked"}
    assert evidence["rule_ref"][evidence["severity"] == "critical"].tolist() == ["CORE-000581"]


def test_a_core_workbook_keeps_its_totals_and_tells_findings_from_errors(tmp_path):
    sheets = {
        "Conformance Details": [["CORE Engine Version", "0.16.0"]],
        "Issue Summary": [
            ["Dataset", "CORE-ID", "Message", "Issues"],
            ["ae.xpt", "CORE-1", "Bad", 500],
            ["DM", "CORE-1", "Oops", 1],
        ],
        "Issue Details": [
            ["CORE-ID", "Message", "Dataset", "Record", "Variable(s)", "Value(s)"],
            ["CORE-1", "Bad", "ae.xpt", 3, "AESER", "X"],
            ["CORE-1", "Oops", "DM", "", "", "No such column"],
        ],
        "Rules Report": [
            ["CORE-ID", "Message", "Status"],
            ["CORE-1", "Bad", "EXECUTION ERROR"],
            ["CORE-2", "", "SKIPPED"],
        ],
    }
    evidence = imported(workbook(tmp_path / "core.xlsx", sheets))
    assert evidence[["location", "result"]].to_numpy().tolist() == [
        ["AE", "fail"],
        ["DM", "na"],
        ["submission_package", "na"],
    ]
    assert evidence["metric_value"][0] == 500
    assert json.loads(evidence["evidence_payload"][0])["examples"] == ["record 3: AESER = X"]


def test_core_csv_counts_records_and_not_lines(shared):
    errors, issue = map(imported, sorted((shared / "data/core/rules-engine").iterdir()))
    assert errors[["location", "result"]].to_numpy().tolist() == [["BG", "na"], ["CL", "na"]]
    assert issue[["location", "result", "metric_value"]].to_numpy().tolist() == [["CM", "fail", 1]]


def test_only_reports_are_taken_for_reports(shared):
    data = shared / "data"
    reports = {path for folder in ("p21", "core") for path in (data / folder).rglob("*.*")}
    assert {path for path in data.rglob("*") if is_report(path)} == reports


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xlsx", "not a workbook", "not a Pinnacle 21 or CORE report"),
        ("a.json", '{"Conformance_Details": {}, "results_data": []}', "no Issue_Summary"),
        ("a.json", '{"Issue_Summary": [3]}', "Issue_Summary: this is not a list"),
        ("a.json", '{"Issue_Summary": [{"core_id": "C", "issues": "many"}]}', "the number of findings is 'many'"),
        ("a.json", '{"Issue_Summary": []}', "names no rule"),
        ("a.json", '{"Issue_Summary": [', r"a\.json"),
    ],
)
def test_an_unusable_report_is_refused_with_its_cause(tmp_path, name, content, message):
    (tmp_path / name).write_text(content, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        imported(tmp_path / name)


@pytest.mark.requirement("QUAL-15")
def test_core_findings_past_the_limit_on_details_are_still_findings(shared):
    evidence = imported(shared / "cases/other/core-cut-short/CORE-Report.xlsx").set_index("location")
    assert evidence["result"].to_dict() == {"AE": "fail", "LB": "na", "VS": "fail"}
    assert evidence["metric_value"]["VS"] == 57


@pytest.mark.requirement("QUAL-15")
def test_a_row_of_totals_is_no_dataset_of_a_core_report(tmp_path):
    (tmp_path / "core.csv").write_text("Dataset,Record,Variable,Value\nAE,1,AESER,X\nTotal,1,,\n")
    with pytest.raises(InputError, match="row 3: this row is not one of CORE's"):
        imported(tmp_path / "core.csv")


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nDataset;Record;Variable;Value\nAE;3;AESER;X\n",
        "Checked in May\n\nDataset,Record,Variable,Value\nAE,3,AESER,X\n",
        "Record,Dataset,Variable,Value,Comment\n3,AE,AESER,X,To fix\n",
    ],
)
def test_a_core_csv_that_was_edited_in_a_spreadsheet_is_still_a_report(tmp_path, text):
    (path := tmp_path / "core.csv").write_text(text)
    assert imported(path)[["location", "result", "metric_value"]].to_numpy().tolist() == [["AE", "fail", 1]]
