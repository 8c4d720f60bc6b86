import openpyxl
import pandas as pd
import pytest

import r4subreport as r4
from r4subreport.demo.transport import write_xpt
from r4subreport.records import loading
from r4subreport.records.offending import KEPT

pytestmark = pytest.mark.requirement("QUAL-RECORDS")
RULE, PLACE = "Q-FORMAT-ERR", "AE.AESTDTC"
AE = pd.DataFrame({"STUDYID": "S", "DOMAIN": "AE", "USUBJID": "SUBJECT-1", "AESEQ": range(1, 3001)})
AE["AESTDTC"] = ["2024-01-15", "15JAN2024"] * 1500


@pytest.fixture
def folder(tmp_path):
    (sdtm := tmp_path / "study/tabulations/sdtm").mkdir(parents=True)
    write_xpt(sdtm / "ae.xpt", AE, "AE")
    write_xpt(sdtm / "dm.xpt", AE[["STUDYID", "USUBJID"]][:1].assign(DOMAIN="DM"), "DM")
    return sdtm


def sheet(assessment, path):
    rows = openpyxl.load_workbook(assessment.export_findings(path), read_only=True)["Records"].values
    return [row for row in rows if row[0] == RULE]


def test_a_finding_gives_all_its_records_and_the_sheet_says_where_it_stops(folder, tmp_path):
    assessment = r4.assess(folder)
    records = assessment.records(RULE, PLACE)
    assert records.columns.tolist() == ["dataset", "record", "USUBJID", "AESEQ", "AESTDTC"]
    assert records["record"].tolist() == records["AESEQ"].tolist() == list(range(2, 3001, 2))
    assert assessment.records(RULE).equals(records)
    rows = sheet(assessment, tmp_path / "findings.xlsx")
    assert rows[0] == (RULE, PLACE, "AE", 2, "USUBJID=SUBJECT-1, AESEQ=2, AESTDTC=15JAN2024")
    assert len(rows) == KEPT + 1 and "first 1,000 of 1,500 records" in rows[-1][-1]


def test_without_participant_ids_only_record_numbers_are_given(folder, tmp_path):
    assessment = r4.assess(folder, config={"participant_ids": False})
    records = assessment.records(RULE, PLACE)
    assert (records.columns.tolist(), len(records)) == (["dataset", "record"], 1500)
    assert "SUBJECT-1" not in str(sheet(assessment, tmp_path / "findings.xlsx"))


def test_records_are_refused_for_a_changed_file_or_an_unknown_finding(folder):
    assessment = r4.assess(folder)
    with pytest.raises(r4.InputError, match=f"Did you mean '{PLACE}'"):
        assessment.records(RULE, "AE.AESTDT")
    with pytest.raises(r4.InputError, match="no finding with records"):
        assessment.records("Q-DM-UNIQUE")
    write_xpt(folder / "ae.xpt", AE[:2000], "AE")
    with pytest.raises(r4.InputError, match=r"ae\.xpt: .*changed"):
        assessment.records(RULE, PLACE)


def test_a_copy_that_differs_is_given_beside_its_source(assessed):
    (row,) = assessed(r4.demo_study()).records("T-LINEAGE", "ADSL.SEX").to_dict("records")
    assert (row["USUBJID"], row["SEX"], row["DM.SEX"]) == ("DEMO01-001-000017", "M", "F")


def test_each_dataset_is_decoded_once(pilot3, monkeypatch):
    decoded, read = [], loading.iter_batches
    monkeypatch.setattr(loading, "iter_batches", lambda path, *more: decoded.append(path) or read(path, *more))
    r4.assess(pilot3)
    assert sorted(decoded) == sorted(pilot3.resolve().rglob("*.xpt"))
