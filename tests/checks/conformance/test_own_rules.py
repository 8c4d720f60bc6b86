"""A team's own rules, from the settings to the report's words."""

import pytest

from r4subreport import InputError, assess
from r4subreport.checks.conformance.rows import run

pytestmark = pytest.mark.requirement("ROWS-OWN")
RULE = {
    "id": "TEAM-1", "datasets": "AE", "when": "AESEV = 'SEVERE'", "require": "AESER = 'Y'", "severity": "high",
    "message": "A severe event is not marked serious",
}  # fmt: skip


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "sdtm").mkdir()
    (tmp_path / "sdtm/dm.csv").write_text("STUDYID,DOMAIN,USUBJID,AGE\nS1,DM,A,17\nS1,DM,B,40\n")
    events = "STUDYID,DOMAIN,USUBJID,AESEQ,AETERM,AESEV,AESER\nS1,AE,A,1,Rash,SEVERE,N\nS1,AE,B,1,Rash,SEVERE,Y\n"
    (tmp_path / "sdtm/ae.csv").write_text(events)
    return tmp_path / "sdtm"


def rows_of(assessment, rule="TEAM-1"):
    rows = assessment.evidence[assessment.evidence["indicator_id"] == rule]
    return [tuple(row) for row in rows[["result", "severity", "location", "message"]].values]


def test_a_team_s_rule_is_reported_in_its_own_words_and_can_be_waived(folder):
    adults = {"id": "TEAM-2", "datasets": "ae", "require": "DM.AGE >= 18", "severity": "Low", "warning": True}
    absent = {"id": "TEAM-3", "datasets": "LB", "require": "LBSTRESN >= 0"}
    waivers = folder.parent / "waivers.yml"
    waivers.write_text("- {rule: TEAM-2, reason: An emancipated minor, who: Data management}")
    result = assess(folder, config={"rules": [RULE | {"fix": "Query the site."}, adults, absent], "waivers": waivers})
    assert rows_of(result) == [("fail", "high", "AE.AESER", "A severe event is not marked serious (1 of 2 records).")]
    assert rows_of(result, "TEAM-2") == [
        ("warn", "low", "AE.USUBJID", "In 1 of 2 records, this does not hold: DM.AGE >= 18.")
    ]
    assert result.records("TEAM-1", "AE.AESER")["USUBJID"].tolist() == ["A"]
    assert result.waivers["status"].tolist() == ["applied"]
    first = result.fix_first.set_index("indicator_id").loc["TEAM-1"]
    assert (first["problem"], first["fix"]) == (RULE["message"], "Query the site.")
    assert "your rule TEAM-3" in result.not_covered


def test_in_a_large_dataset_records_that_are_alike_are_each_counted(folder, monkeypatch):
    monkeypatch.setattr(run, "_MANY_RECORDS", 0)
    events = ["Rash,SEVERE,N"] * 3 + ["Rash,SEVERE,Y"] * 2 + ["Cough,MILD,N"] * 4
    lines = [f"S1,AE,A,{number},{event}\n" for number, event in enumerate(events)]
    (folder / "ae.csv").write_text("STUDYID,DOMAIN,USUBJID,AESEQ,AETERM,AESEV,AESER\n" + "".join(lines))
    usual = {"id": "TEAM-2", "datasets": "AE", "one_value": "AESER", "per": "AETERM", "message": "Odd"}
    result = assess(folder, config={"rules": [RULE, usual]})
    assert [rows_of(result, rule)[0][-1] for rule in ("TEAM-1", "TEAM-2")] == [
        "A severe event is not marked serious (3 of 5 records).",
        "Odd (2 of 9 records).",
    ]
    assert result.records("TEAM-2")["record"].tolist() == [4, 5]


def test_a_variable_may_be_called_record_or_dataset(folder):
    (folder / "xx.csv").write_text("USUBJID,RECORD,DATASET\nA,7,one\nB,0,two\n")
    result = assess(folder, config={"rules": [{"id": "TEAM-1", "require": "RECORD > 0 or DATASET = 'one'"}]})
    assert result.findings.query("indicator_id == 'TEAM-1'")["examples"].item() == [
        'record 2: USUBJID="B", RECORD=0, DATASET="two"'
    ]
    assert result.records("TEAM-1").to_dict("records") == [
        {"dataset": "XX", "record": 2, "USUBJID": "B", "RECORD": 0, "DATASET": "two"}
    ]


def test_a_rule_that_is_kept_passes(folder):
    result = assess(folder, config={"rules": [RULE | {"require": "AESER in ('Y' 'N')"}]})
    assert [row[0] for row in rows_of(result)] == ["pass"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"require": "AESERR = 'Y'"}, "AE has no variable AESERR.*Did you mean 'AESER'"),
        ({"datasets": "Events", "when": "--SEVV = 'MILD'"}, "AE has no variable AESEVV.*Did you mean 'AESEV'"),
        ({"require": "DM.AEG > 1"}, "DM has no variable AEG.*Did you mean 'AGE'"),
        ({"require": "DMM.AGE > 1"}, "no dataset or class 'DMM'.*Did you mean 'DM'"),
        ({"datasets": "AEE"}, "no dataset or class 'AEE'.*Did you mean 'AE'"),
        ({"datasets": "Evnts"}, "Did you mean 'Events'"),
        ({"require": "AESER = 'Y"}, "Close the quotation"),
        ({"require": "lenght(AESER) = 1"}, "Did you mean 'length'"),
        ({"require": "AESER"}, "not a condition"),
        ({"require": "AESEQ = 'Y'"}, "is used as a number"),
        ({"require": "", "unique": "AETERM", "within": "USUBJD"}, "Did you mean 'USUBJID'"),
        ({"require": ""}, "asks nothing"),
        ({"unique": "AETERM"}, "has both require and unique"),
        ({"severity": "hihg"}, "Did you mean 'high'"),
        ({"requires": "AESER = 'Y'"}, "Did you mean 'require'"),
    ],
)
def test_a_mistake_is_an_error_that_names_the_rule(folder, change, words):
    with pytest.raises(InputError, match=words) as error:
        assess(folder, config={"rules": [RULE | change]})
    assert "TEAM-1" in str(error.value)


def test_an_id_is_used_once(folder):
    for rules in ([RULE, RULE], [RULE | {"id": "Q-CODELIST"}]):
        with pytest.raises(InputError, match="another rule has this id"):
            assess(folder, config={"rules": rules})


def test_a_rule_on_a_damaged_dataset_is_not_checked(folder):
    (folder / "ae.csv").unlink()
    (folder / "ae.xpt").write_bytes(b"cut short")
    result = assess(folder, config={"rules": [RULE]})
    assert rows_of(result) == rows_of(result, "Q-SERIOUS") == [("na", "info", "AE", "The file cannot be read.")]
