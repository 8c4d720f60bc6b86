import json
import shutil
from math import nan

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import r4subreport as r4
from r4subreport.checks.derivations.copies.verify import verify_lineage
from r4subreport.checks.derivations.rules import check_lineage
from r4subreport.checks.derivations.table import lineage_table
from r4subreport.checks.trace.build import trace_study
from r4subreport.demo.transport import write_xpt
from r4subreport.read.datasets import xpt
from r4subreport.records import database
from r4subreport.records.loading import open_records
from tests.checks.derivations.studies import derived, study_of

DM = {"USUBJID": ["S-1", "S-2", "S-3"], "SEX": ["F", "M", "F"]}
LB = {"USUBJID": ["S-1", "S-1", "S-2"], "LBSEQ": [1, 2, 1], "LBSTRESN": [10, 20, 30]}


def verified(study, model=None, mapping=None):
    with open_records(study) as records:
        return verify_lineage(records, model or trace_study(study, mapping, records=records))


def only(*arguments, **datasets):
    (row,) = verified(study_of(*arguments, **datasets)).itertuples()
    return row


@pytest.mark.requirement("LINEAGE-01")
def test_pilot3s_69_copies_agree_as_pyreadstat_and_a_merge_say(shared, pilot3):
    data = {path.stem.upper(): path for path in pilot3.rglob("*.xpt")}
    frames = {name: pyreadstat.read_xport(data[name])[0] for name in ("ADSL", "ADAE", "ADTTE", "DM", "AE")}
    metadata, expected = pd.read_csv(shared / "expected/in_pilot3_metadata.csv").fillna(""), set()
    for dataset, name, text in zip(metadata["dataset"], metadata["variable"], metadata["derivation"], strict=True):
        source, _, column = text.partition(".")
        if dataset in frames and column in frames.get(source, ()):
            key = ["USUBJID", "AESEQ"] if source == "AE" else ["USUBJID"]
            both = frames[dataset].merge(frames[source][key].assign(original=frames[source][column]), on=key)
            assert both[name].astype(str).equals(both["original"].astype(str))
            expected.add((f"{dataset}.{name}", text, "agrees", len(both)))
    found = verified(r4.read_study(pilot3)).query("status != 'not_verified'")
    assert set(zip(found["location"], found["source"], found["status"], found["compared"], strict=True)) == expected
    assert len(expected) == 69


@pytest.mark.requirement("LINEAGE-01", "LINEAGE-06")
def test_one_changed_sex_in_pilot3_is_one_failure(pilot3, tmp_path):
    folder = shutil.copytree(pilot3, tmp_path / "pilot3", copy_function=shutil.copyfile)
    adsl = r4.read_dataset(path := next(folder.rglob("adsl.xpt")))
    adsl.loc[0, "SEX"] = "M"
    write_xpt(path, adsl, "ADSL")
    study = r4.read_study(folder)
    model, (outcomes, found, _) = trace_study(study), derived(study)
    outcomes = [row for row in outcomes if row.location in set(found["location"]) and row.indicator_id == "T-LINEAGE"]
    (failure,) = [row for row in outcomes if row.result == "fail"]
    assert failure.message == "ADSL.SEX: differs from DM.SEX in 1 of 254 records, matched by USUBJID"
    assert json.loads(failure.evidence_payload)["examples"] == ['USUBJID "01-701-1015": "M" here, "F" in DM.SEX']
    assert found.loc[found["follows"] == "ADSL.SEX", "location"].tolist() == ["ADTTE.SEX", "ADAE.SEX"]

    table = lineage_table(model, found).set_index("location")
    assert table.loc["ADSL.SEX", "sources"] == [
        {"location": "DM.SEX", "via": "method", "confidence": 1, "exists": True}
    ]
    assert table.loc[["ADSL.SEX", "ADSL.AGE", "ADLBC.AGE", "ADSL.BMIBL"], "status"].tolist() == [
        "differs", "agrees", "not_verified", "",
    ]  # fmt: skip
    assert table.loc["DM.SEX", ["model", "label"]].tolist() == ["SDTM", "Sex"]
    assert {each["location"] for sources in table["sources"] for each in sources if each["exists"]} <= set(table.index)
    assert "01-701" not in table.to_json() + "".join(row.message for row in outcomes)


@pytest.mark.requirement("LINEAGE-01")
def test_a_second_difference_downstream_is_its_own_failure(tmp_path):
    adsl, adae = {**DM, "SEX": ["M", "M", "F"]}, {**DM, "SEX": ["F", "M", "M"]}
    study = study_of(tmp_path, {"ADSL.SEX": "DM.SEX", "ADAE.SEX": "ADSL.SEX"}, DM=DM, ADSL=adsl, ADAE=adae)
    assert [(row.result, row.metric_value) for row in check_lineage(verified(study))] == [("fail", 1), ("fail", 2)]


@pytest.mark.requirement("LINEAGE-02")
def test_records_by_sequence_with_those_not_compared_counted(tmp_path):
    lb = {
        "USUBJID": [*LB["USUBJID"], *["S-3"] * 4],
        "LBSEQ": [1, 2, 1, 1, 1, 2, 2],
        "LBSTRESN": [10, 20, 30, 1, 2, 5, 5],
    }
    adlb = pd.DataFrame(
        [
            ("S-1", 2, 20, ""),
            ("S-1", 1, 11, ""),  # differs
            ("S-3", 2, 5, ""),  # the key repeats, with one value
            ("S-3", 1, 1, ""),  # the key repeats, with two
            ("S-2", 2, 20, ""),  # no such record
            ("S-2", nan, 99, ""),
            ("S-2", 1, 99, "LOCF"),
        ],
        columns=["USUBJID", "LBSEQ", "AVAL", "DTYPE"],
    )
    row = only(tmp_path, {"ADLB.AVAL": "LB.LBSTRESN"}, LB=lb, ADLB=adlb)
    assert (row.key, row.compared, row.different) == ("USUBJID, LBSEQ", 3, 1)
    assert (row.unmatched, row.duplicates, row.skipped) == (2, 1, 1)
    assert row.examples == ['USUBJID "S-1", LBSEQ 1: 11 here, 10 in LB.LBSTRESN']


@pytest.mark.requirement("LINEAGE-01", "TRACE-07")
@pytest.mark.parametrize(("text", "statuses"), [("Direct copy from DM.SEX", ["differs"]), ("Decoded from DM.SEX", [])])
def test_a_mapping_row_is_verified_when_it_claims_a_copy(tmp_path, text, statuses):
    study = study_of(tmp_path, {}, DM=DM, ADSL={**DM, "SEX": ["Female", "Male", "Female"]})
    row = {"adam_dataset": "ADSL", "adam_var": "SEX", "sdtm_domain": "DM", "sdtm_var": "SEX", "derivation_text": text}
    assert verified(study, trace_study(study, pd.DataFrame([row])))["status"].tolist() == statuses


@pytest.mark.requirement("LINEAGE-02")
def test_records_by_srcdom_and_srcseq(tmp_path):
    adtte = {"USUBJID": ["S-1", "S-1", "S-2"], "SRCDOM": ["LB", "VS", "LB"], "SRCSEQ": [2, 1, 1], "AVAL": [20, 7, 31]}
    row = only(tmp_path, {"ADTTE.AVAL": "LB.LBSTRESN"}, LB=LB, ADTTE=adtte)
    assert (row.key, row.compared, row.different, row.unmatched) == ("USUBJID, SRCDOM, SRCSEQ", 2, 1, 1)


@pytest.mark.requirement("LINEAGE-02")
def test_a_key_that_finds_no_record_differs(tmp_path):
    row = only(tmp_path, {"ADSL.USUBJID": "DM.USUBJID"}, DM=DM, ADSL={"USUBJID": ["S-1", "S-9"]})
    assert (row.compared, row.different, row.examples) == (2, 1, ['USUBJID "S-9": no such record in DM'])


@pytest.mark.requirement("LINEAGE-02")
def test_a_copy_within_one_dataset_and_from_a_split_domain(tmp_path):
    row = only(tmp_path, {"ADSL.TRT01A": "TRT01A=TRT01P"}, ADSL={"TRT01P": ["A", "B"], "TRT01A": ["A", "A"]})
    assert (row.compared, row.different) == (2, 1)
    lb = pd.DataFrame(LB)
    row = only(tmp_path, {"ADLB.LBSTRESN": "LB.LBSTRESN"}, LBCH=lb[:1], LBHE=lb[1:], ADLB=lb)
    assert (row.status, row.compared) == ("agrees", 3)


@pytest.mark.requirement("LINEAGE-01", "LINEAGE-04")
@pytest.mark.parametrize(
    ("variable", "value", "clauses", "expected"),
    [
        ("", "LB.LBSTRESN", ("ALT",), ("agrees", 2)),
        ("", "LB.LBSTRESN", ("ALT", "RATIO"), ("differs", 3)),
        ("LB.LBSTRESN", "LBSTRESN / 10", ("RATIO",), ("agrees", 2)),
        ("LB.LBSTRESN", "LBSTRESN / 10", (), ("not_verified", 0)),
        ("", "LB.LBSTRESN", (), ("not_verified", 0)),
    ],
)
def test_value_level_metadata_says_which_records_are_copies(tmp_path, variable, value, clauses, expected):
    adlb = {**LB, "PARAMCD": ["ALT", "RATIO", "ALT"], "AVAL": [10, 2, 30]}
    values = [{"dataset": "ADLB", "variable": "AVAL", "derivation": value, "where_ids": clauses}]
    conditions = [{"where_id": code, "variable": "PARAMCD", "comparator": "EQ", "values": (code,)} for code in clauses]
    row = only(tmp_path, {"ADLB.AVAL": variable}, values, conditions, LB=LB, ADLB=adlb)
    assert (row.status, row.compared) == expected


@pytest.mark.requirement("LINEAGE-04")
@pytest.mark.parametrize(
    ("source", "adlb", "reason"),
    [
        ("LB.LBSTRESN", {"USUBJID": ["S-1"]}, "there is no key: LB has several records per subject"),
        ("LB.LBSTRESN", {}, "there is no key"),
        ("LB.LBSTRESN", {"USUBJID": ["S-9"], "LBSEQ": [1]}, "no record could be compared (1 with no source record)"),
        ("VS.VSSTRESN", {}, "there is no data file for VS"),
        ("LB.NOPE", {}, "LB.NOPE does not exist"),
    ],
)
def test_could_not_verify(tmp_path, source, adlb, reason):
    study = study_of(tmp_path, {"ADLB.AVAL": source}, LB=LB, ADLB={**adlb, "AVAL": [10]})
    (outcome,) = check_lineage(verified(study))
    assert outcome.na_reason == "not_checked"
    assert f"could not verify the copy of {source}: {reason}" in outcome.message


@pytest.mark.requirement("LINEAGE-04")
def test_empty_and_damaged_files_do_not_stop_the_others(tmp_path):
    copies = {"ADLB.LBSTRESN": "LB.LBSTRESN", "ADSL.SEX": "DM.SEX"}
    study = study_of(tmp_path, copies, DM=DM, LB=pd.DataFrame(LB)[:0], ADLB=LB, ADSL=DM)
    assert verified(study)[["status", "unmatched"]].values.tolist() == [["not_verified", 3], ["agrees", 0]]
    (tmp_path / "LB.xpt").write_bytes((tmp_path / "LB.xpt").read_bytes()[:500])
    found = verified(study)
    assert found["status"].tolist() == ["not_verified", "agrees"]
    assert found["reason"][0].startswith("LB cannot be read") and str(tmp_path) not in found["reason"][0]


@pytest.mark.requirement("LINEAGE-05")
@pytest.mark.parametrize("memory", [database.IN_MEMORY_BYTES, -1])
def test_chunks_and_a_database_on_disk_change_nothing(tmp_path, monkeypatch, memory):
    random = np.random.default_rng(3)
    lb = pd.DataFrame({"USUBJID": [f"S-{n // 50}" for n in range(5000)], "LBSEQ": np.arange(5000) % 50, "UNUSED": "x"})
    lb = lb.assign(LBSTRESN=random.random(5000), LBDTC="2014-01-02")
    adlb = lb.sample(4000, random_state=1).assign(ADT=19725.0)
    adlb.iloc[:17, adlb.columns.get_loc("LBSTRESN")] += 1
    adlb.iloc[-5:, adlb.columns.get_loc("LBSEQ")] = 99
    copies = {"ADLB.LBSTRESN": "LB.LBSTRESN", "ADLB.ADT": "LB.LBDTC", "ADLB.USUBJID": "LB.USUBJID"}
    study = study_of(tmp_path, copies, LB=lb, ADLB=adlb)
    monkeypatch.setattr(xpt, "CHUNK_ROWS", 700)
    monkeypatch.setattr(database, "IN_MEMORY_BYTES", memory)
    counts = verified(study)[["compared", "different", "unmatched"]].values.tolist()
    assert counts == [[4000, 0, 0], [3995, 17, 5], [3995, 0, 5]]


@pytest.mark.requirement("LINEAGE-02")
@pytest.mark.parametrize(
    ("copy", "source", "found"),
    [
        ("ADLB.AVAL", "ADLB.LBSTRESN", ("agrees", 1, 1)),
        ("ADLB.USUBJID", "LB.USUBJID", ("agrees", 1, 1)),
        ("ADLB.SEX", "DM.SEX", ("differs", 2, 0)),
    ],
)
def test_an_added_record_copies_only_its_subjects_values(tmp_path, copy, source, found):
    adlb = {
        "USUBJID": ["S-1", "S-3"],
        "DTYPE": ["", "PHANTOM"],
        "LBSTRESN": [10, nan],
        "AVAL": [10, 0],
        "SEX": ["F", "M"],
    }
    row = only(tmp_path, {copy: source}, ADLB=adlb, LB=LB, DM=DM)
    assert (row.status, row.compared, row.skipped) == found


@pytest.mark.requirement("LINEAGE-04")
def test_a_qualifier_is_not_compared_with_another_qualifiers_value(tmp_path):
    supp = {"USUBJID": ["S-1", "S-2"], "QNAM": ["RACEOTH", "COMPLT"], "QVAL": ["MAORI", "Y"]}
    adsl = {"USUBJID": ["S-1", "S-2"], "RACEOTH": ["MAORI", ""]}
    assert only(tmp_path, {"ADSL.RACEOTH": "SUPPDM.QVAL"}, ADSL=adsl, SUPPDM=supp).status == "not_verified"


SUPPAE = {
    "USUBJID": ["S-1", "S-1", "S-1", "S-2"],
    "IDVAR": "AESEQ",
    "IDVARVAL": ["1", "  2", "1", "1"],
    "QNAM": ["AETRTEM", "AETRTEM", "AESOSP", "AESOSP"],
    "QVAL": ["Y", "N", "OTHER", "OTHER"],
}
ADAE = {"USUBJID": ["S-1", "S-1", "S-2"], "AESEQ": [1, 2, 1], "FLAG": ["Y", "N", ""]}


@pytest.mark.requirement("LINEAGE-07")
@pytest.mark.parametrize(
    "text",
    [
        "SUPPAE.AETRTEM",
        "Copied from AE.AETRTEM.",
        'SUPPAE.QVAL where SUPPAE.QNAM = "AETRTEM"',
        "FLAG = SUPPAE.QVAL, when QNAM='AETRTEM';",
        "SUPPAE.QVAL (where QNAM eq AETRTEM)",
    ],
)
def test_a_qualifier_is_compared_with_its_own_records(tmp_path, text):
    def found(flags):
        return only(tmp_path, {"ADAE.FLAG": text}, AE={"AESEQ": [1]}, SUPPAE=SUPPAE, ADAE={**ADAE, "FLAG": flags})

    row = found(ADAE["FLAG"])
    assert (row.status, row.compared, row.key) == ("agrees", 3, "USUBJID, AESEQ, QNAM=AETRTEM")
    assert found(["Y", "", "Y"]).examples == [
        'USUBJID "S-1", AESEQ 2: (missing) here, "N" in SUPPAE.QVAL',
        'USUBJID "S-2", AESEQ 1: "Y" here, (missing) in SUPPAE.QVAL',
    ]


@pytest.mark.requirement("LINEAGE-07")
@pytest.mark.parametrize(
    "text",
    [
        "Y if SUPPAE.QVAL is filled where QNAM = 'AETRTEM'",
        "SUPPAE.QVAL where QNAM = 'AETRTEM', else N",
        "SUPPAE.QVAL where QNAM = 'AETRTEM' and AESEQ = 1",
        "SUPPAE.QVAL where QNAM in ('AETRTEM', 'AESOSP')",
        "upcase(SUPPAE.AETRTEM)",
    ],
)
def test_a_derivation_from_a_qualifier_claims_no_copy(tmp_path, text):
    assert verified(study_of(tmp_path, {"ADAE.FLAG": text}, SUPPAE=SUPPAE, ADAE=ADAE)).empty


@pytest.mark.requirement("LINEAGE-07", "LINEAGE-04")
@pytest.mark.parametrize(
    ("parents", "reason"),
    [("AEGRPID", "by AEGRPID, and not by one --SEQ"), ("CMSEQ", "by CMSEQ, which the copy does not have"),
     (["AESEQ", "", "", ""], "by USUBJID and AESEQ")],
)  # fmt: skip
def test_a_qualifier_with_no_usable_key(tmp_path, parents, reason):
    row = only(tmp_path, {"ADAE.FLAG": "SUPPAE.AETRTEM"}, SUPPAE={**SUPPAE, "IDVAR": parents}, ADAE=ADAE)
    assert row.status == "not_verified" and reason in row.reason


@pytest.mark.requirement("LINEAGE-07")
def test_a_subjects_qualifier_as_a_date_and_one_that_nobody_has(tmp_path):
    supp = {"USUBJID": ["S-1"], "IDVAR": "", "IDVARVAL": "", "QNAM": "RANDDTC", "QVAL": "2014-01-02"}
    adsl = {"USUBJID": ["S-1", "S-2"], "RANDDT": [19725, nan], "RACEOTH": ""}
    copies = {"ADSL.RANDDT": "SUPPDM.RANDDTC", "ADSL.RACEOTH": "SUPPDM.QVAL where QNAM='RACEOTH'"}
    found = verified(study_of(tmp_path, copies, SUPPDM=supp, ADSL=adsl))
    assert found[["status", "compared"]].values.tolist() == [["agrees", 2]] * 2


@pytest.mark.requirement("LINEAGE-07")
def test_pilot3s_qualifiers_against_pyreadstat_and_a_merge(pilot3):
    adae, supp = (pyreadstat.read_xport(next(pilot3.rglob(name)))[0] for name in ("adae.xpt", "suppae.xpt"))
    both = adae.merge(supp.assign(AESEQ=supp["IDVARVAL"].astype(float)), "left", ["USUBJID", "AESEQ"])
    different = int((both["TRTEMFL"] != both["QVAL"].fillna("")).sum())
    row = {"adam_dataset": "ADAE", "adam_var": "TRTEMFL", "sdtm_domain": "SUPPAE", "sdtm_var": "AETRTEM"}
    study, mapping = r4.read_study(pilot3), pd.DataFrame([{**row, "derivation_text": "Copy of SUPPAE.AETRTEM"}])
    (found,) = verified(study, mapping=mapping).query("source == 'SUPPAE.QVAL'").itertuples()
    assert (found.compared, found.different) == (len(adae), different)
    assert 0 < different < len(adae)


@pytest.mark.requirement("LINEAGE-01")
def test_an_ordered_where_clause_chooses_the_copies(tmp_path):
    values = [{"dataset": "ADLB", "variable": "AVAL", "derivation": "LB.LBSTRESN", "where_ids": ("W",)}]
    conditions = [{"where_id": "W", "variable": "AVISITN", "comparator": "GT", "values": ("1",)}]
    adlb = {**LB, "AVISITN": [0, 1, 2], "AVAL": [0, 0, 30]}
    row = only(tmp_path, {}, values, conditions, LB=LB, ADLB=adlb)
    assert (row.status, row.compared) == ("agrees", 1)


@pytest.mark.requirement("LINEAGE-03")
def test_a_date_kept_as_text_may_leave_out_the_time(tmp_path):
    dm, adsl = {**DM, "RFSTDTC": "2014-01-02T14:45"}, {**DM, "RFSTDT": ["2014-01-02", "2014-01-02", "2014-01-03"]}
    assert only(tmp_path, {"ADSL.RFSTDT": "DM.RFSTDTC"}, DM=dm, ADSL=adsl).different == 1
