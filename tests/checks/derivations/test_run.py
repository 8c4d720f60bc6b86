import shutil

import pytest

import r4subreport as r4
from r4subreport.errors import InputError
from tests.checks.derivations.studies import derived, row_at, study_of

SUBJECTS = list("ABCDEF")
DM = {"USUBJID": SUBJECTS, "AGE": [10, 20, 30, 40, 50, 60]}
ADSL = DM | {"X": [11, 21, 31, 41, 51, 61], "Y": [22, 42, 62, 82, 102, 122]}
TEXTS = {"ADSL.AGE": "DM.AGE", "ADSL.X": "AGE + 1", "ADSL.Y": "X * 2", "ADXX.Y": "ADSL.Y"}


def findings(derivations):
    return [(row.result, row.location) for row in derivations.outcomes if row.result in ("fail", "warn")]


def with_first(columns, **values):
    return columns | {name: [value, *columns[name][1:]] for name, value in values.items()}


@pytest.mark.requirement("METHOD-06")
@pytest.mark.parametrize("name", ["AGE", "X", "Y"])
def test_one_wrong_value_is_one_finding_at_its_variable(tmp_path, name):
    adxx = {"USUBJID": SUBJECTS, "Y": ADSL["Y"]}
    found = derived(study_of(tmp_path, TEXTS, ADSL=with_first(ADSL, **{name: 99}), DM=DM, ADXX=adxx))
    assert findings(found) == [("fail", f"ADSL.{name}")]
    follower = {"AGE": "ADSL.X", "X": "ADSL.Y", "Y": "ADXX.Y"}[name]
    (row,) = (row for row in found.outcomes if row.location == follower)
    assert (row.result, row.message.rpartition("; ")[2]) == ("na", f"counted at ADSL.{name}")


@pytest.mark.requirement("METHOD-06")
def test_a_wrong_input_excuses_only_its_own_records_and_a_wrong_text_none(tmp_path):
    adsl = with_first(ADSL, X=99) | {"Y": [22, 42, 62, 82, 102, 0]}
    assert findings(derived(study_of(tmp_path, TEXTS, ADSL=adsl, DM=DM))) == [("fail", "ADSL.X"), ("fail", "ADSL.Y")]
    found = derived(study_of(tmp_path, TEXTS | {"ADSL.X": "AGE + 3"}, ADSL=with_first(ADSL, Y=0), DM=DM))
    assert findings(found) == [("fail", "ADSL.X"), ("fail", "ADSL.Y")]
    text, program = row_at(found, "ADSL.X"), row_at(found, "ADSL.Y")
    assert (text.points_to, text.offset, program.points_to) == ("text", -2, "program")


@pytest.mark.requirement("METHOD-06")
def test_a_source_that_differs_throughout_hides_no_wrong_copy(tmp_path):
    adsl = DM | {"AGE": [age + 1 for age in DM["AGE"]]}
    copies = {"ADSL.AGE": "DM.AGE", "ADXX.AGE": "ADSL.AGE"}
    found = derived(study_of(tmp_path, copies, ADSL=adsl, DM=DM, ADXX=with_first(adsl, AGE=99)))
    assert findings(found) == [("fail", "ADSL.AGE"), ("fail", "ADXX.AGE")]


@pytest.mark.requirement("METHOD-06")
def test_two_variables_that_derive_each_other_keep_a_finding(tmp_path):
    texts = {"ADSL.X": "Y / 2", "ADSL.Y": "X * 2"}
    assert len(findings(derived(study_of(tmp_path, texts, ADSL=with_first(ADSL, X=99))))) == 1


@pytest.mark.requirement("METHOD-01")
def test_value_level_methods_cover_their_own_records(tmp_path):
    described = {"dataset": "ADVS", "variable": "AVAL", "model": "ADaM"}
    values = [described | {"derivation": "RAW * 2", "where_ids": (code,)} for code in "AB"]
    conditions = [{"where_id": code, "variable": "PARAMCD", "comparator": "EQ", "values": (code,)} for code in "AB"]
    advs = {"PARAMCD": ["A", "B", "C"], "RAW": [1, 2, 3], "AVAL": [2, 5, 4]}
    rows = derived(study_of(tmp_path, {"ADVS.AVAL": "RAW + 1"}, values, conditions, ADVS=advs)).recomputed
    assert rows.query("basis == 'define'")[["where", "formula", "compared", "different"]].values.tolist() == [
        ["PARAMCD = A or PARAMCD = B", "RAW * 2", 2, 1],
        ["", "RAW + 1", 1, 0],
    ]


@pytest.mark.requirement("METHOD-01", "METHOD-03")
def test_a_formal_expression_is_run_where_the_description_is_prose(tmp_path):
    study = shutil.copytree(r4.demo_study(), tmp_path / "study")
    (define,) = (path for path in study.rglob("define.xml") if "analysis" in path.parts)
    before, method, after = define.read_text(encoding="utf-8").partition("TRTEDT - TRTSDT + 1")
    formal = (
        "<FormalExpression>%days(x)</FormalExpression><FormalExpression>TRTDURD = TRTEDT - TRTSDT;</FormalExpression>"
    )
    after = after.replace("</Description>", f"</Description>{formal}", 1)
    define.write_text(f"{before}The days on treatment{after}", encoding="utf-8")
    row = row_at(derived(r4.read_study(define.parent)), "ADSL.TRTDURD")
    assert (bool(method), row.formula, row.points_to) == (True, "TRTEDT - TRTSDT", "text")


@pytest.mark.requirement("METHOD-07")
def test_the_teams_formula_is_checked_and_shown_as_theirs(tmp_path):
    study = study_of(tmp_path, {"ADSL.X": "See the SAP", "ADSL.Y": "X + 2"}, ADSL=with_first(ADSL, X=12, Y=24), DM=DM)
    found = derived(study, {"adsl.x": "DM.AGE + 1", "ADSL.Y": "X * 2", "ADSL.AGE": "AGES - 1", "ADSL.Z": "1"})
    messages = [
        (row.result, row.message.partition(". ")[0]) for row in found.outcomes if row.indicator_id == "T-METHOD"
    ]
    assert messages == [
        ("fail", "ADSL.Y: differs from its method (X + 2) in 6 of 6 records"),  # a formula cannot hide the define's
        ("fail", "ADSL.X: differs from the team's formula (DM.AGE + 1) in 1 of 6 records"),
        ("pass", "ADSL.Y: agrees with the team's formula (X * 2) in all 6 records"),
        (
            "warn",
            "ADSL.AGE: the team's formula was not run: AGES is not a variable of the data supplied (did you mean AGE?)",
        ),
        ("warn", "ADSL.Z: the team's formula was not run: Z is not in the data of ADSL"),
    ]


@pytest.mark.requirement("METHOD-07")
@pytest.mark.parametrize(
    ("formulas", "cause"),
    [
        ({"TRTDURD": "1"}, "not a dataset and a variable"),
        ({"ADSL.X": "1", "adsl.x": "2"}, "ADSL.X has two formulas"),
        ({"ADSL.X": "months(A)"}, r"ADSL.X cannot be read: months\(\) is not a function"),
        ({"ADSL.X": "AGE > 65"}, "it is a condition"),
        ({"ADSL.X": ""}, "ADSL.X cannot be read"),
    ],
)
def test_a_formula_that_cannot_be_read_is_refused_with_the_settings(tmp_path, formulas, cause):
    with pytest.raises(InputError, match=cause):
        r4.assess(tmp_path, config={"derivations": formulas})


@pytest.mark.requirement("METHOD-07", "METHOD-02")
def test_an_assessment_gives_the_frame_and_the_records_and_can_hide_participants(shared):
    folder, config = shared / "cases/other/stale-name", {"derivations": {"ADSL.DISCFL": "'Y' if DCSREAS = 'Done'"}}
    assessment = r4.assess(folder, config=config)
    assert list(assessment.records("T-METHOD", "ADSL.DISCFL").columns[-3:]) == ["DCSREAS", "DISCFL", "expected"]
    assert assessment.derivations["examples"].any()
    hidden = r4.assess(folder, config=config | {"participant_ids": False})
    assert not hidden.derivations["examples"].any()
    assert "found" not in "".join(hidden.evidence.query("indicator_id == 'T-METHOD'")["evidence_payload"])


@pytest.mark.requirement("METHOD-08")
@pytest.mark.parametrize(
    ("text", "result"), [("DM.AGE", "fail"), ("Age at consent, see the SAP", "fail"), ("Derived from DM.AGE", "warn")]
)
def test_calling_a_copy_derived_does_not_hide_a_difference(tmp_path, text, result):
    found = derived(study_of(tmp_path, {"ADSL.AGE": text}, ADSL=with_first(DM, AGE=99), DM=DM))
    assert findings(found) == [(result, "ADSL.AGE")]


@pytest.mark.requirement("METHOD-08")
def test_derived_from_is_compared_and_warns(shared):
    found = derived(r4.read_study(shared / "cases/other/derived-from"))
    assert findings(found) == [("warn", "ADAE.AESER")]
    assert row_at(found, "ADAE.AESEV").status == "agrees"


@pytest.mark.requirement("METHOD-06")
def test_a_record_under_the_wrong_key_is_one_finding_at_the_key(tmp_path):
    ae = {"USUBJID": ["A"] * 3, "AESEQ": [1, 2, 3], "AETERM": [*"xyz"], "AESEV": [*"123"], "AEOUT": [*"pqr"]}
    texts = {f"ADAE.{name}": f"AE.{name}" for name in ae}
    found = derived(study_of(tmp_path, texts, AE=ae, ADAE=with_first(ae, AESEQ=2)))
    assert findings(found) == [("fail", "ADAE.AESEQ")]
    (examples,) = found.verified.query("location == 'ADAE.AESEQ'")["examples"]
    assert examples == ['USUBJID "A", AESEQ 2: its values are those of another record in AE']
    found = derived(study_of(tmp_path, texts, AE=ae, ADAE=with_first(ae, AETERM="k", AESEV="l", AEOUT="m")))
    assert [location for _, location in findings(found)] == ["ADAE.AETERM", "ADAE.AESEV", "ADAE.AEOUT"]
