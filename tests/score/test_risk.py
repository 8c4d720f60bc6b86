import json

import pandas as pd
import pytest

from r4subreport.errors import InputError, R4SubWarning
from r4subreport.score.index import compute_pillar_scores, compute_sci
from r4subreport.score.risk.figures import (
    compare_risk_registers,
    compute_risk_scores,
    risk_indicator_summary,
    risk_matrix,
)
from r4subreport.score.risk.pillar import mitigation_outcomes, risk_register_to_evidence
from r4subreport.score.risk.register import apply_mitigations, create_risk_register, evidence_to_risks
from tests.score.rows import CTX, expected, row, table

pytestmark = pytest.mark.requirement("SCORE-07")
AS_IN_R = {"closed_statuses": []}


def risks(*ratings, **columns):
    frame = pd.DataFrame(ratings, columns=["probability", "impact", "detectability"])
    return frame.assign(risk_id=[f"R{number + 1}" for number in frame.index], description="A risk", **columns)


@pytest.fixture
def file(shared):
    return shared / "expected/in_risk_register_pharma.csv"


def test_priorities_and_figures_equal_r4subs(shared, file):
    register = create_risk_register(file, AS_IN_R)
    assert register[["risk_id", "rpn", "risk_level"]].values.tolist() == expected(shared, "risk_rpn").values.tolist()
    scores = compute_risk_scores(register)
    for name, value in expected(shared, "risk_scores").iloc[0].items():
        assert getattr(scores, name) == value
    levels = scores.risk_distribution.query("n > 0")
    assert sorted(levels.values.tolist()) == expected(shared, "risk_distribution").values.tolist()
    for column in ("n", "mean_rpn"):
        theirs = expected(shared, "risk_categories")[column]
        assert list(scores.category_summary[column]) == pytest.approx(list(theirs), abs=0.0501)
    # R works out the last from a mean that it has already rounded.
    theirs = [*expected(shared, "risk_indicators")["value"][:-1], 0.1982]
    assert list(risk_indicator_summary(register)["value"]) == theirs


def test_evidence_equals_r4subs_but_for_the_severity_of_passes(shared, file):
    ours, theirs = (
        risk_register_to_evidence(create_risk_register(file, AS_IN_R), CTX),
        expected(shared, "risk_evidence"),
    )
    theirs["severity"] = theirs["severity"].where(theirs["result"] != "pass", "info")
    theirs["location"] = theirs["location"].fillna("submission_package")
    for name in theirs.columns.drop(["source_version", "evidence_payload"]):
        assert list(ours[name]) == list(theirs[name])
    assert list(map(json.loads, ours["evidence_payload"])) == list(map(json.loads, theirs["evidence_payload"]))


def test_mitigation_and_comparison_equal_r4subs(shared, file):
    before = create_risk_register(file)
    kept = before.copy()
    for updates in (shared / "expected/in_risk_updates.csv", expected(shared, "in_risk_updates")):
        comparison = compare_risk_registers(before, apply_mitigations(before, updates))
        ours = comparison.rpn_changes.assign(delta_mean_rpn=comparison.delta_mean_rpn)
        assert ours.values.tolist() == expected(shared, "risk_mitigated").values.tolist()
    pd.testing.assert_frame_equal(before, kept)


def test_risks_from_evidence_equal_r4subs_where_no_row_is_na(shared, r_evidence):
    evidence = r_evidence["pharma"]
    as_r_takes_it = evidence.assign(result=evidence["result"].replace("na", "warn"))
    theirs = expected(shared, "pharma_to_risks").drop(columns=["owner", "mitigation"])
    assert sorted(evidence_to_risks(as_r_takes_it)[theirs.columns].values.tolist()) == sorted(theirs.values.tolist())


def test_only_open_findings_become_risks():
    evidence = table(row("Q-A", "na"), row("Q-B", "fail", waived=True), row("Q-C"))
    assert evidence_to_risks(evidence).empty
    assert list(evidence_to_risks(evidence, include_pass=True)["rpn"]) == [3]


def test_closed_risks_do_not_count():
    register = create_risk_register(risks((5, 5, 5), (1, 2, 3), status=[" Closed", "open"]))
    scores, evidence = compute_risk_scores(register), risk_register_to_evidence(register, CTX)
    assert (scores.mean_rpn, scores.max_rpn, scores.n_risks, scores.n_closed) == (6, 6, 2, 1)
    assert list(evidence["result"]) == ["na", "pass", "pass"]
    assert compute_sci(compute_pillar_scores(evidence)).sci == 100  # R's best register scores 75
    assert risk_matrix(register).query("n > 0").values.tolist() == [[1, 2, 1, 6, "low", "R2"]]


def test_levels_have_no_gaps():
    register = create_risk_register(risks((2.9, 5, 1), (3, 5, 1), (3.95, 5, 2), (4, 5, 2), (3.2, 5, 5)))
    assert list(register["risk_level"]) == ["low", "medium", "medium", "high", "critical"]
    assert risk_matrix(register).set_index(["probability", "impact"]).loc[(3, 5), "risks"] == "R5, R2, R1"


def test_an_empty_register_gives_zeros():
    register = create_risk_register(risks())
    assert compute_risk_scores(register).overall_risk_score == risk_matrix(register)["n"].sum() == 0
    assert list(risk_register_to_evidence(register, CTX)["result"]) == ["pass"]


def test_a_missing_rating_is_the_middle_one_and_is_counted():
    with pytest.warns(R4SubWarning, match="1 of 2 risks have no probability"):
        assert list(create_risk_register(risks((None, 2, 2), (1, 1, 1)))["rpn"]) == [12, 1]


def test_a_register_is_read_as_people_save_it(tmp_path):
    text = "Risks\r\n\r\nRisk ID;Description;Probability;IMPACT;Detectability\r\n001;Café;2,5;4;2\r\n;;;;\r\n"
    (tmp_path / "risks.csv").write_bytes(text.encode("cp1252"))
    first = create_risk_register(tmp_path / "risks.csv").iloc[0]
    assert (first["risk_id"], first["description"], first["rpn"]) == ("001", "Café", 20)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (risks((6, 1, 1)), "risk R1: probability is '6'"),
        (risks((1, "high", 1)), "risk R1: impact is 'high'"),
        (risks((1, 1, 1), (1, 1, 1)).assign(risk_id="A"), "two risks have the id 'A'"),
        (risks((1, 1, 1)).drop(columns="description"), "no description column"),
    ],
)
def test_a_faulty_register_is_refused(frame, message):
    with pytest.raises(InputError, match=message):
        create_risk_register(frame)


def test_closing_resolves_a_risk_and_an_unknown_id_is_reported():
    before = create_risk_register(risks((4, 4, 4), (2, 2, 2), (1, 1, 1)))
    with pytest.warns(R4SubWarning, match="no risk 'R9'"):
        after = apply_mitigations(before, {"risk_id": ["R1", "R9"], "status": "closed"})
    comparison = compare_risk_registers(before, after.replace({"risk_id": {"R3": "R4"}}))
    assert (comparison.new_risks, comparison.resolved_risks) == (["R4"], ["R1", "R3"])


def test_an_edited_register_is_never_scored_on_its_old_priorities():
    register = create_risk_register(risks((5, 5, 5), (1, 1, 1)))
    assert compute_risk_scores(register.assign(probability=1)).max_rpn == 25
    assert compute_risk_scores(register.assign(status=["closed", "open"])).max_rpn == 1


def test_a_register_keeps_its_settings_through_a_mitigation():
    register = create_risk_register(risks((2, 2, 2), (2, 2, 3)), {"rpn_bands": {"medium": 5}})
    assert list(apply_mitigations(register, {"risk_id": ["R2"], "impact": [1]})["risk_level"]) == ["medium", "medium"]


def test_an_open_risk_of_medium_level_needs_a_mitigation():
    register = create_risk_register(risks((3, 3, 3), (3, 3, 3), (1, 1, 1), mitigation=["Review", None, None]))
    assert [(each.asset_id, each.result) for each in mitigation_outcomes(register)] == [("R1", "pass"), ("R2", "warn")]
