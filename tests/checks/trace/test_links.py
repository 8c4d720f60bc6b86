from dataclasses import replace
from functools import cache

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import r4subreport as r4
from r4subreport.checks.described import Described
from r4subreport.checks.trace.build import trace_study
from r4subreport.checks.trace.links import infer_links
from r4subreport.checks.trace.rules import check_trace
from r4subreport.checks.trace.text import read_derivation
from r4subreport.demo.transport import write_xpt
from r4subreport.records.loading import open_records
from r4subreport.study import Study, tidy

DECLARED = {
    "ADLB": "AVAL BASE ABLFL PARAMCD USUBJID VISIT",
    "ADSL": "TRT01P TRT02P TRTSDT TRTDURD WEIGHT",
    "DM": "AGE SEX ARMCD",
    "AE": "AESEQ AETERM",
    "SUPPAE": "QNAM QVAL",
    "VS": "VSTESTCD VSSTRESN VISITNUM",
    "QSCG": "QSSTRESN",
}
LOCATIONS = [f"{dataset}.{name}" for dataset, names in DECLARED.items() for name in names.split()]
CODES = {"VS.VSTESTCD": "WEIGHT", "SUPPAE.QNAM": "AETRTEM", "ADLB.PARAMCD": "ALT"}


def study_of(described, models=("ADaM", "SDTM")):
    """``described`` gives a variable's derivation, or several of its fields."""
    variables = []
    for location, fields in {**dict.fromkeys(LOCATIONS, ""), **described}.items():
        dataset, name = location.split(".")
        if (model := "ADaM" if dataset.startswith("AD") else "SDTM") in models:
            row = {"dataset": dataset, "variable": name, "model": model, "source": model, "codelist": location}
            variables.append(row | (fields if isinstance(fields, dict) else {"derivation": fields}))
    codes = [
        {"codelist": key, "code": code, "source": "ADaM" if key[:2] == "AD" else "SDTM"} for key, code in CODES.items()
    ]
    sources = tidy("sources", [{"source": model, "model": model, "kind": "define"} for model in models])
    return Study("S", None, sources=sources, variables=tidy("variables", variables), codelists=tidy("codelists", codes))


@cache
def catalogue_of(models):
    return trace_study(study_of({"ADLB.X": ""}, models)).catalogue


def sources(derivation, origin="", predecessor="", models=("ADaM", "SDTM")):
    """With ! after one that does not exist, ? after one not supplied, and = after one that is copied."""
    links = infer_links(Described("ADLB", "X", "", origin, derivation, "", predecessor), catalogue_of(models))
    marked = (link.source + {True: "", False: "!", None: "?"}[link.exists] + "=" * link.is_copy for link in links)
    return " ".join(dict.fromkeys(marked))


def charged(described):
    outcomes = check_trace(trace_study(study_of(described)))
    return {
        (row.indicator_id, row.location)
        for row in outcomes
        if row.result in ("fail", "warn") and row.location in described
    }


@pytest.mark.requirement("TRACE-02")
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("DM.AGE", "DM.AGE="),
        ("dm.age", "DM.AGE="),
        (" X = SDTM.DM.AGE; ", "DM.AGE="),
        ("Direct copy from DM.AGE.", "DM.AGE="),
        ("BASE = DM.AGE", "ADLB.BASE DM.AGE"),
        ("DM.AGE in months", "DM.AGE"),
        ("AVAL", "ADLB.AVAL="),
        ("AVAL - BASE", "ADLB.AVAL ADLB.BASE"),
        ("100*(aval-base)/base", "ADLB.AVAL ADLB.BASE"),
        ("Y if aval>1 at the base of the curve", "ADLB.AVAL"),
        ("VSSTRESN at VISITNUM 3 in VS", "VS.VSSTRESN VS.VISITNUM"),
        ("Days since TRTSDT, by ARMCD", "ADSL.TRTSDT DM.ARMCD"),
        ("the subject's AVAL if ABLFL='Y and the site's BASE", "ADLB.AVAL ADLB.ABLFL ADLB.BASE"),
        ("ADSL.TRTxxP for the period", "ADSL.TRT01P ADSL.TRT02P"),
        ("AE.--SEQ of first.USUBJID", "AE.AESEQ ADLB.USUBJID"),
        ("QS.QSSTRESN", "QS.QSSTRESN="),
        ("DM.AGEから導出、AVALを使う", "DM.AGE ADLB.AVAL"),
    ],
)
def test_links(text, expected):
    assert sources(text) == expected


@pytest.mark.requirement("TRACE-02")
@pytest.mark.parametrize(
    ("origin", "expected"), [("Predecessor", "DM.AGE= ADLB.AVAL"), ("Derived", "DM.AGE ADLB.AVAL")]
)
def test_a_predecessor_beside_a_method(origin, expected):
    assert sources("AVAL", origin, "DM.AGE") == expected


@pytest.mark.requirement("TRACE-02")
def test_a_variables_own_name_alone_means_another_datasets():
    variables = trace_study(study_of({"ADSL.AGE": "AGE", "ADLB.AESEQ": "AESEQ"})).variables
    assert [variables[key].sources[0].source for key in ("ADSL.AGE", "ADLB.AESEQ")] == ["DM.AGE", "AE.AESEQ"]


@pytest.mark.requirement("TRACE-03")
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ADSL.SAF01FL", "ADSL.SAF01FL!="),
        ("Y if DM.AGEE > 65", "DM.AGEE!"),
        ("The last EX.EXENDTC", "EX.EXENDTC!"),
        ("Sum of ADQS.AVAL", "ADQS.AVAL!"),
        ("SUPPAE.NOPE", "SUPPAE.NOPE!="),
        ("AVAL / ABLFLL", "ADLB.AVAL ADLB.ABLFLL!"),
    ],
)
def test_broken_references(text, expected):
    assert sources(text) == expected
    assert charged({"ADLB.X": text}) == {("T-REFERENCE", "ADLB.X")}


@pytest.mark.requirement("TRACE-04")
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("See SAP 7.1, e.g. or i.e. the U.S.A. rule, E.G. NO.OF visits", ""),
        ("ADSL.XPT", ""),
        ("See adsl.sas, DM.xpt, ADRG.PDF and https://example.org/DM.HELP", ""),
        ("put(AVAL, DATE9.) or BEST12.2 or E8601DA.", "ADLB.AVAL"),
        ("Taken from DM.If missing, from DM.OTHERWISE blank", ""),
        ("Set to 'DM.NOPE' or \"AVAL\" by hand", ""),
        ("All of ADSL.SAF* and ADSL.TRT##P", ""),
        ("AVAL where PARAMCD=WEIGHT", "ADLB.AVAL ADLB.PARAMCD"),
        ("AVAL before VISIT 12", "ADLB.AVAL"),
        ("AVAL / ULN", "ADLB.AVAL"),
        ("SUPPAE.AETRTEM", "SUPPAE.QVAL"),
        ("AE.AETRTEM", "SUPPAE.QVAL"),
        ("SUPPAE.QVAL where SUPPAE.QNAM=AETRTEM", "SUPPAE.QVAL SUPPAE.QNAM"),
        ("VS.WEIGHT or ADLB.ALT", "VS.VSTESTCD ADLB.PARAMCD"),
    ],
)
def test_no_false_alarms(text, expected):
    assert sources(text) == expected


@pytest.mark.requirement("TRACE-04")
def test_sdtm_that_was_not_supplied_is_not_checked():
    assert sources("DM.NOPE or LBSTRESN, by ARMCD", models=("ADaM",)) == "DM.NOPE? LB.LBSTRESN? DM.ARMCD?"
    outcomes = check_trace(trace_study(study_of({"ADLB.X": "DM.NOPE"}, ["ADaM"])))
    found = {row.indicator_id: row for row in outcomes if row.location == "ADLB.X"}
    assert found["T-REFERENCE"].na_reason == "not_checked"
    assert found["TRACE_LEVEL"].result == "pass" and "unconfirmed" in found["TRACE_LEVEL"].message


@pytest.mark.requirement("TRACE-06")
def test_no_adam_is_not_applicable_but_undescribed_adam_is_not_checked(tmp_path):
    assert [row.na_reason for row in check_trace(trace_study(study_of({}, ["SDTM"])))] == ["not_applicable"]
    study = Study("S", tmp_path, data=tidy("data", [{"dataset": "ADSL", "model": "ADaM", "path": "adsl.xpt"}]))
    assert [row.na_reason for row in check_trace(trace_study(study))] == ["not_checked"]


@pytest.mark.requirement("TRACE-05", "TRACE-06")
@pytest.mark.parametrize(
    ("first", "level", "findings"),
    [
        ("DM.AGE", 3, set()),
        ("DM.NOPE", 1, {"T-REFERENCE"}),
        ("", 0, {"TRACE_ORPHAN_VAR"}),
        ("See the SAP", 1, {"TRACE_LEVEL"}),
        ("ADSL.A1", 1, {"T-REFERENCE"}),
        ('Set to "DAYS".', 3, set()),
        ({"origin": "Assigned", "comment": "By the sponsor"}, 3, set()),
        ({"origin": "Assigned"}, 2, set()),  # U-002 reports it
        ({"origin": "Derived", "comment": "From DM.AGE"}, 3, set()),  # U-002 asks for a method
        ({"origin": "Derived", "comment": "See the SAP"}, 1, {"TRACE_LEVEL"}),
        ({"comment": "From DM.AGE"}, 2, {"TRACE_LEVEL"}),
        *((text, 3, set()) for text in ("Value: CIBICVAL", "Value: CIBIC Score", "Hardcoded to TREATMENT")),
        *((text, 3, set()) for text in ("Value: null", "Set to missing", "Constant: Y.")),
        *((text, 1, {"TRACE_LEVEL"}) for text in ("Value: See SAP", "Value: the last one", "Set to NOPE")),
        ("Value: DM.NOPE", 1, {"T-REFERENCE"}),
    ],
)
def test_a_gap_counts_once_at_its_place(first, level, findings):
    chain = {"ADSL.A1": first, "ADSL.A2": "A1 + 1", "ADLB.A3": "ADSL.A2"}
    assert charged(chain) == {(rule, "ADSL.A1") for rule in findings}
    variables = trace_study(study_of(chain)).variables
    assert (variables["ADSL.A1"].level, variables["ADLB.A3"].level) == (level, 3 if level >= 2 else 1)


@pytest.mark.requirement("TRACE-07")
def test_the_studys_encoding_applies_to_its_mapping_sheet(tmp_path):
    text = "adam_dataset,adam_var,sdtm_domain,sdtm_var,derivation_text\nADLB,AVAL,DM,AGE,同意時の年齢\n"
    (tmp_path / "mapping.csv").write_text(text, encoding="shift_jis")
    model = trace_study(replace(study_of({}), encoding="shift_jis"), tmp_path / "mapping.csv")
    assert model.variables["ADLB.AVAL"].text == "同意時の年齢"


@pytest.mark.requirement("TRACE-05")
def test_cycles():
    assert charged({"ADSL.A1": "Code of A2", "ADSL.A2": "Group of A1 and DM.AGE"}) == set()
    ring = {"ADSL.A1": "Code of A2", "ADSL.A2": "Decode of A1"}
    assert charged(ring) == {("TRACE_LEVEL", location) for location in ring}
    ring = {"ADSL.A1": "ADSL.A2", "ADSL.A2": "ADSL.A1"}
    assert charged({"ADSL.A0": "ADSL.A1", **ring}) == {("T-REFERENCE", location) for location in ring}


@pytest.mark.requirement("TRACE-05")
@pytest.mark.parametrize(("end", "level", "in_cycle"), [("DM.AGE", 3, 0), ("ADSL.V0", 1, 3000)])
def test_a_chain_far_longer_than_the_recursion_limit(end, level, in_cycle):
    names = [f"V{n}" for n in range(3000)]
    model = r4.build_trace_model(pd.DataFrame({"dataset": "ADSL", "variable": names, "derivation": [*names[1:], end]}))
    assert set(r4.compute_trace_levels(model)["trace_level"]) == {level}
    assert len(model.diagnostics["cycles"]) == in_cycle


@pytest.mark.requirement("TRACE-05")
@given(st.lists(st.sets(st.integers(-1, 7), max_size=3), min_size=8, max_size=8))
def test_reach_agrees_with_a_plain_closure(graph):
    texts = ["uses " + " and ".join("DM.AGE" if n < 0 else f"V{n}" for n in named) for named in graph]
    adam = pd.DataFrame({"dataset": "ADSL", "variable": [f"V{n}" for n in range(8)], "derivation": texts})
    reached = {-1}
    for _ in graph:
        reached |= {n for n, named in enumerate(graph) if named & reached}
    assert [traced.level == 3 for traced in r4.build_trace_model(adam).variables.values()] == [
        n in reached for n in range(8)
    ]


PROSE = st.sampled_from(
    ["if", "e.g.", "i.e.,", "then", "+", "(", ")", "'Y'", "3.5", "adsl.xpt", "DATE9.", "SAP", "when\n"]
)


@pytest.mark.requirement("TRACE-02", "TRACE-04")
@given(st.lists(PROSE | st.sampled_from(LOCATIONS), max_size=12))
def test_exactly_the_references_written_are_found(words):
    expected = dict.fromkeys(word for word in words if word in LOCATIONS)
    assert sources("Uses " + " ".join(words)) == " ".join(expected)


@pytest.mark.requirement("TRACE-04")
@given(st.text() | st.text("ADSLMEXx._-'\"=*# 1\n", max_size=40))
def test_any_text_is_read_and_nothing_is_invented(text):
    assert all(".".join(mention.parts) in text for mention in read_derivation(text, "X").mentions)
    assert all(source.count(".") == 1 for source in sources(text).split())


@pytest.mark.requirement("TRACE-02")
def test_a_source_exists_if_only_its_file_has_it_and_is_unknown_if_the_file_is_damaged(tmp_path):
    write_xpt(tmp_path / "dm.xpt", pd.DataFrame({"RACE": ["ASIAN"]}), "DM")
    (tmp_path / "ex.xpt").write_text("cut short")
    data = tidy("data", [{"dataset": name, "model": "SDTM", "path": f"{name.lower()}.xpt"} for name in ("DM", "EX")])
    study = replace(study_of({"ADLB.X": "DM.RACE + DM.NOPE + EX.EXDOSE"}), root=tmp_path, data=data)
    with open_records(study) as records:
        links = trace_study(study, records=records).variables["ADLB.X"].sources
    assert {link.source: link.exists for link in links} == {"DM.RACE": True, "DM.NOPE": False, "EX.EXDOSE": None}


@pytest.mark.requirement("TRACE-02", "TRACE-03")
def test_pilot3(pilot3):
    model = trace_study(r4.read_study(pilot3))
    broken = model.diagnostics["broken_references"]
    assert broken.values.tolist() == [
        ["ADSL", "CUMDOSE", "ADSL.TRTSTDT"],
        *(["ADSL", flag, "ADSL.ENDDT"] for flag in ("COMP8FL", "COMP16FL", "COMP24FL")),
        ["ADSL", "DISCONFL", "ADSL.DCREASCD"],
        ["ADSL", "DSRAEFL", "ADSL.DCREASCD"],
        ["ADSL", "DURDIS", "ADSL.DISONSET"],
        ["ADLBC", "COMP24FL", "ADSL.COM01P24FL"],
        ["ADLBC", "DSRAEFL", "ADSL.DSR01AEFL"],
        ["ADLBC", "SAFFL", "ADSL.SAF01FL"],
        ["ADLBC", "PARAMCD", "LB.TESTCD"],
        ["ADLBC", "ANRIND", "LB.LBSTRNHI"],
        ["ADLBC", "BNRIND", "LB.LBSTRNHI"],
        ["ADTTE", "TRTDUR", "ADSL.TRTDUR"],
    ]
    edges = model.edges.set_index("from_location")[["to_location", "source", "confidence"]]
    assert edges.loc[["ADAE.TRTA", "ADSL.TRT01A", "ADSL.TRT01P", "ADSL.STUDYID"]].values.tolist() == [
        ["ADSL.TRT01A", "method", 1],
        ["ADSL.TRT01P", "method", 0.8],
        ["DM.ARM", "method", 1],
        ["DM.STUDYID", "predecessor", 1],
    ]
    assert model.variables["ADAE.TRTA"].reach == "sdtm"
    assert model.diagnostics["ambiguities"].empty


@pytest.mark.requirement("TRACE-02", "TRACE-04", "TRACE-06")
@pytest.mark.parametrize(
    ("package", "failures"),
    [("cdisc-adam-msg", {"ADLBH.ANRIND", "ADLBHY.CRIT1FL", "ADTTE.STARTDT"}), ("phuse-tdf-adam", {"ADTTE.TRTDUR"})],
)
def test_adam_only_packages_fail_only_on_true_faults(shared, package, failures):
    model = trace_study(r4.read_study(shared / "data/package" / package))
    assert {
        row.location for row in check_trace(model) if (row.indicator_id, row.result) == ("T-REFERENCE", "fail")
    } == failures | {f"ADSL.{name}" for name in ("AVGDD", "COMP8FL", "COMP16FL", "COMP24FL", "DISCONFL", "DSRAEFL")}
