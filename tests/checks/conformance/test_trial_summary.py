"""The parameters and records of TS and TX."""

import json

import pytest

from r4subreport import demo_study
from r4subreport.checks.conformance.trial_summary import PARAMETERS, check_summary
from r4subreport.demo.design import trial_design
from tests.checks.conformance.memory import found, records_of, run

pytestmark = pytest.mark.requirement("CONF-SUMMARY")
SOUND = {
    row.TSPARMCD: f"{row.TSVAL},{row.TSVALNF},{row.TSVCDREF}"
    for row in trial_design(120, "2023-01-03", "2023-10-01")["TS"].itertuples()
}
IN_SETS = ["ARMCD", "SPGRPCD", "GRPLBL", "TRTDOS", "TRTDOSU", "PLANFSUB", "PLANMSUB", "TCNTRL"]


def ts(more="", **changes):
    """The demo's TS. A change is TSVAL, TSVALNF and TSVCDREF, or None to remove the parameter."""
    lines = [f"{code},{text}" for code, text in (SOUND | changes).items() if text is not None]
    return "; ".join(["TSPARMCD,TSVAL,TSVALNF,TSVCDREF", *lines, *filter(None, [more])])


def tx(*without):
    pairs = [f"{name},{code}" for name in "AB" for code in IN_SETS]
    return "; ".join(["SETCD,TXPARMCD,TXVAL$", *(f"{pair},1" for pair in pairs if pair not in without)])


def findings(model="SDTM", authority="FDA", **tables):
    rows = check_summary(records_of(tables, model), authority)
    return [(row.indicator_id[5:], row.location, row.result) for row in rows if row.result in ("fail", "warn")]


def test_a_sound_summary_passes_and_its_dictionary_terms_are_not_checked():
    rows = list(check_summary(records_of({"TS": ts()})))
    assert [row.result for row in rows] == ["pass"] * 4 + ["na"]
    assert json.loads(rows[-1].evidence_payload) == {"uncovered": "dictionary terms in TS"}


@pytest.mark.parametrize("code", [each.code for each in PARAMETERS if each.model == "SDTM" and each.wanted])
def test_each_wanted_parameter_is_missed(code):
    changes = {"ADDON": "Y", "CURTRT": "ASPIRIN,,UNII", code: None}
    assert findings(TS=ts(**changes)) == [("PARAMETER", f"TS.{code}", "fail")]


def test_a_parameter_is_wanted_only_by_its_authority_or_its_condition():
    assert findings(authority="PMDA", TS=ts(THERAREA=None)) == []
    assert findings(TS=ts(STYPE="OBSERVATIONAL", TRT=None, INTMODEL=None, PCLAS=None)) == []
    assert findings(TS=ts(TRT=",,")) == [("PARAMETER", "TS.TRT", "fail")]
    assert findings(TS=ts(PCLAS=",NAV,")) == [("PARAMETER", "TS.PCLAS", "warn")]


def test_a_simplified_summary_needs_nothing_else_unless_the_study_has_standard_data():
    simplified = "TSPARMCD,TSVAL; SSTDTC,2010-01-01"
    assert findings(TS=simplified) == []
    assert ("PARAMETER", "TS.TITLE", "fail") in findings(TS=simplified, DM="USUBJID; A")


def test_a_missing_start_date_is_one_finding(assessed):
    found = assessed(demo_study()).findings
    assert list(found["indicator_id"][found["location"].str.startswith("TS")]) == ["Q-REJECT-1734"]


@pytest.mark.parametrize(
    ("code", "good", "bad"),
    [
        ("AGEMIN", "P6M", "18 years"), ("LENGTH", "PT8H", "P8H"), ("SENDTC", "2024-02", "2023-02-30"),
        ("NARMS", "10", "0"), ("ACTSUB", "7", "7.5"), ("RANDQT", "1", "1.5"), ("ADAPT", "Y", "Yes"),
        ("AGEMAX", ",PINF", "None"),
    ],
)  # fmt: skip
def test_a_value_of_the_wrong_form_is_found(code, good, bad):
    assert findings(TS=ts(**{code: good})) == []
    assert findings(TS=ts(**{code: bad})) == [("FORM", f"TS.{code}", "fail")]


def test_only_some_parameters_may_repeat():
    assert findings(TS=ts("TTYPE,EFFICACY")) == []
    (row,) = (row for row in check_summary(records_of({"TS": ts("NARMS,4")})) if row.result == "fail")
    assert (row.location, row.rule_ref) == ("TS.NARMS", "SD1227")
    assert row.records.first["record"].to_pylist() == [len(SOUND) + 1]


def test_a_coded_value_names_its_terminology():
    assert findings(TS=ts(PCLAS="A class,,NDF-RT", FCNTRY="USA,,ISO 3166")) == []
    assert findings(TS=ts(TRT="A drug,,WHODRUG")) == [("SOURCE", "TS.TRT", "fail")]


def test_a_nonclinical_parameter_may_be_given_by_set_and_age_as_a_range():
    def missed(**tables):
        return {location for _, location, _ in findings("SEND", **tables)} & {"TS.AGE", "TS.SPECIES", "TS.TITLE"}

    assert missed(TS="TSPARMCD,TSVAL; STITLE,Rats") == {"TS.AGE", "TS.SPECIES"}
    assert missed(TS="TSPARMCD,TSVAL; AGETXT,6-8", TX="SETCD,TXPARMCD,TXVAL; A,SPECIES,RAT") == set()


def test_each_set_has_its_parameters():
    assert findings("SEND", TX=tx("B,TCNTRL")) == []
    assert findings("SEND", TX=tx("B,TRTDOS")) == [("PARAMETER", "TX.TRTDOS", "fail")]
    assert findings("SEND", TX=tx("A,TCNTRL", "B,TCNTRL")) == [("PARAMETER", "TX.TCNTRL", "warn")]
    assert findings("SEND", TX=tx("A,PLANMSUB")) == [("PARAMETER", "TX.PLANMSUB", "warn")]
    assert findings("SEND", TX=tx("A,PLANMSUB"), DM="USUBJID,SEX; A,F") == []


@pytest.mark.parametrize(
    ("rule", "location", "text"),
    [
        ("Q-TS-VALUE", "TS.TSVAL", "TSPARMCD,TSVAL,TSVALNF; A,x,; B,,NA; C,,"),
        ("Q-TS-VALUE", "TS.TSVALNF", "TSPARMCD,TSVAL,TSVALNF; A,x,; B,x,NA"),
        ("Q-TS-VALUE", "TS.TSVALNF", "TSPARMCD,TSVAL,TSVALNF; A,x,; B,,PINF; C,,NONE"),
        ("Q-TS-VALUE", "TS.TSVAL", "TSPARMCD,TSVAL; A,NONE; B,Unknown"),
        ("Q-TS-VALUE", "TS.TSVAL", "TSPARMCD,TSVAL,TSVAL1; A,x,y; B,,y"),
        ("Q-TS-VALUE", "TS.TSVAL1", "TSVAL,TSVAL1,TSVAL2; x,y,z; x,,z"),
        ("Q-TS-VALUE", "TS.TSVAL2", "TSVAL,TSVAL1,TSVAL2,TSVAL3; x,y,z,z; x,y,,z"),
        ("Q-TS-VALUE", "TS.TSVCDREF", "TSVAL,TSVCDREF,TSVCDVER; x,UNII,; x,,2020-01"),
        ("Q-TS-AGREE", "TS.TSPARMCD", "STUDYID,TSPARMCD,TSVAL; S,AGE,6; S,AGETXT,; S,AGETXT,5-7"),
        ("Q-TS-AGREE", "TS.TSVAL", "STUDYID,TSPARMCD,TSVAL; S,HLTSUBJI,Y; S,TDIGRP,Healthy Subjects; S,TDIGRP,Asthma"),
        ("Q-TS-AGREE", "TS.TSVALNF", "STUDYID,TSPARMCD,TSVAL,TSVALNF; S,HLTSUBJI,Y,; S,INDIC,,NA; S,INDIC,,UNK"),
    ],
)
def test_only_the_last_record_is_faulty(rule, location, text):
    assert found(rule, TS=text) == {location: [text.count(";")]}
    assert not any(row.result in ("fail", "warn") for row in run(rule, TS=text.rpartition(";")[0]))


def test_nonclinical_records_that_repeat_or_conflict_are_found():
    assert found("Q-TS-AGREE", "SENDIG 3.1", TS="TSPARMCD,TSVAL; TRT,A; TRT,B; TRT,A") == {"TS.TSVAL": [3]}
    assert found("Q-TS-VALUE", "SENDIG 3.1", TS="TSPARMCD,TSVAL,TSVALNF; TRTCAS,,NOT APPLICABLE") == {}
    for code in ("ARMCD", "SPECIES", "STRAIN"):
        sets = f"SETCD,TXPARMCD,TXVAL; A,{code},X; B,{code},Y; B,GRPLBL,Z; B,{code},Z"
        assert found("Q-TX-SET", "SENDIG 3.1", TX=sets) == {"TX.TXVAL": [4]}
