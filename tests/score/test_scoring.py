import math

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from r4subreport.evidence import SEVERITIES
from r4subreport.score.index import sci_config_default
from tests.score.rows import clean, row, scored

verdict = pytest.mark.requirement("SCORE-04")


def unrounded(scores):
    pillars = scores.pillars.dropna(subset="pillar_score")
    return 100 * (pillars["pillar_score"] * pillars["weight"]).sum() / pillars["weight"].sum()


@verdict
@pytest.mark.requirement("SCORE-08")
def test_a_clean_study_is_ready_with_every_pillar_whole():
    scores = scored(*clean())
    assert (scores.sci, scores.verdict, list(scores.pillars["pillar_score"])) == (100, "ready", [1, 1, 1, 1])
    assert scores.fix_first.empty
    assert scores.risks.empty


@verdict
def test_one_critical_failure_blocks_however_high_the_score():
    passes = [row(f"Q-{number % 30}", "pass", f"DM.V{number}") for number in range(300)]
    scores = scored(*clean(), *passes, row("Q-1", "fail", "TS", "critical", rule_ref="FDA-1734", message="No SSTDTC"))
    assert (scores.band, scores.verdict, scores.reasons) == ("ready", "blocked", ["FDA-1734: No SSTDTC."])


@verdict
@pytest.mark.parametrize("result", ["pass", "warn", "na"])
def test_only_a_failure_blocks(result):
    assert scored(*clean(), row("Q-A", result, severity="critical")).verdict != "blocked"


@verdict
@pytest.mark.parametrize(
    ("trace", "status", "decided"),
    [
        ([], "not_checked", "incomplete"),
        ([row("T-A", "na")], "not_checked", "incomplete"),
        ([row("T-A", "na", na_reason=None)], "not_checked", "incomplete"),
        ([row("T-A", "na", na_reason="not_applicable")], "not_applicable", "ready"),
        ([row("T-A", "na", na_reason="not_applicable"), row("T-B", "na")], "not_checked", "incomplete"),
        ([row("T-A"), row("T-B", "na")], "scored", "ready"),
    ],
)
def test_not_checked_differs_from_does_not_apply(trace, status, decided):
    scores = scored(row("Q-A"), row("U-A"), *trace)
    assert (scores.pillars["status"][1], scores.verdict, scores.sci) == (status, decided, 100)


@verdict
def test_a_pillar_with_no_weight_need_not_be_checked():
    assert scored(row("Q-A"), config=sci_config_default({"quality": 1})).verdict == "ready"


@verdict
def test_an_unchecked_rejection_criterion_is_named_even_when_ready():
    scores = scored(*clean(), row("Q-REJECT-1735", "na", rule_ref="FDA-1735"))
    assert scores.verdict == "ready"
    assert "FDA-1735" in scores.reasons[1]


@verdict
@pytest.mark.parametrize("has_study", [True, False])
def test_nothing_checked_is_incomplete_with_no_score(has_study):
    for scores in (scored(has_study=has_study), scored(row(result="na"), has_study=has_study)):
        assert (scores.verdict, math.isnan(scores.sci)) == ("incomplete", True)


ROWS = st.builds(
    lambda rule, result, severity: row(rule, result, severity=severity if result in ("fail", "warn") else None),
    st.sampled_from(["Q-A", "Q-B", "T-A", "U-A"]),
    st.sampled_from(["pass", "fail", "warn", "na"]),
    st.sampled_from(SEVERITIES),
)


@pytest.mark.requirement("SCORE-05", "SCORE-08")
@settings(max_examples=8)
@given(st.lists(ROWS, min_size=3, max_size=14), st.booleans())
@example([row("Q-A", "fail"), row("T-A", "fail"), row("U-A", "warn", severity="critical")], False)
def test_points_are_what_fixing_the_rule_really_gains(rows, has_register):
    rows = rows + [row("RISK_ITEM", "warn")] * has_register
    before = scored(*rows)
    for rule in before.fix_first.itertuples():
        fixed = [
            row(rule.indicator_id) if x["indicator_id"] == rule.indicator_id and x["result"] != "na" else x
            for x in rows
        ]
        assert rule.points == pytest.approx(unrounded(scored(*fixed)) - unrounded(before))
        assert rule.points > 0


@pytest.mark.requirement("SCORE-05")
def test_blockers_come_first_and_then_the_largest_gain():
    many = [row("Q-BLOCK", "pass", f"DM.V{number}") for number in range(99)]
    rows = [row("Q-BLOCK", "fail", severity="critical"), row("U-A", "warn", severity="low"), row("T-A", "fail")]
    ranked = scored(*clean(), *many, *rows).fix_first
    assert ranked[["indicator_id", "blocker", "findings", "checked"]].values.tolist() == [
        ["Q-BLOCK", True, 1, 100],
        ["T-A", False, 1, 1],
        ["U-A", False, 1, 1],
    ]


@pytest.mark.requirement("SCORE-08")
@pytest.mark.parametrize(
    ("failing", "probability", "level"), [(1, 1, "low"), (5, 2, "medium"), (20, 3, "medium"), (21, 4, "high")]
)
def test_a_risk_grows_with_the_share_of_places_that_fail(failing, probability, level):
    scores = scored(*clean(), *(row("Q-A", "fail" if n < failing else "pass", f"DM.V{n}") for n in range(100)))
    assert scores.risks[["risk_id", "probability", "impact", "risk_level"]].values.tolist() == [
        ["Q-A", probability, 4, level]
    ]
    assert (scores.pillars["pillar_score"][2] == 1) == (level == "low")


@pytest.mark.requirement("SCORE-08")
def test_evidence_from_elsewhere_gets_no_risks_added():
    assert list(scored(*clean(), has_study=False).pillars["status"]) == ["scored", "scored", "not_checked", "scored"]
