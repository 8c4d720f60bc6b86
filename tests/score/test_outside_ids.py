from datetime import date

import pytest

from r4subreport.checks.conformance.guide import allowed, codelists
from r4subreport.checks.conformance.unique import KEYS
from r4subreport.checks.define.values import ISO_8601
from r4subreport.checks.rule import to_evidence
from r4subreport.evidence import bind_evidence, r4sub_run_context
from r4subreport.score.outside_ids import without_repeats
from r4subreport.score.waivers import Waiver, apply_waivers

pytestmark = pytest.mark.requirement("STD-08")
CTX = r4sub_run_context("S")
OURS = [
    allowed.BARRED.failed("AE.AEOCCUR", "Barred.", rule_ref="SD1073", payload={"ids": ["SD1073", "CORE-000012"]}),
    allowed.BARRED.failed("AE.AESTAT", "Barred.", rule_ref="SD1073", payload={"ids": ["SD1073", "CORE-000013"]}),
    allowed.ADDED.warned("CM", "Added.", metric=3, unit="variables", rule_ref="SD1076"),
    codelists.CLOSED.warned("DM.SEX", "Doubt.", severity="medium", metric=4, unit="records", rule_ref="CT2001"),
    ISO_8601.failed("AE.AESTDTC", "No date."),
    KEYS.failed("AE", "Repeats.", payload={"also": ["SD1201"]}),
]


@pytest.mark.parametrize(
    ("rule", "places"),
    [
        ("core-000012", ["AE.AEOCCUR"]),
        ("SD1073", ["AE.AEOCCUR", "AE.AESTAT"]),
        ("SD0003", ["AE.AESTDTC"]),
        ("SD1201", ["AE"]),
        ("CT2004", []),
        ("SD1011", []),
        ("SD0086", []),
    ],
)
def test_a_waiver_covers_the_findings_that_answer_its_id_and_no_others(rule, places):
    waiver = Waiver(rule=rule, reason="Why.", who="A team")
    evidence, outcomes = apply_waivers(to_evidence(OURS, CTX), [waiver], date(2025, 1, 1))
    assert evidence["location"][evidence["waived"]].tolist() == places
    assert "no such rule" not in outcomes["note"][0]


def merged(rule, dataset, count, severity="medium"):
    row = allowed.ADDED.failed(dataset, "Theirs.", metric=count, unit="findings", severity=severity, rule_ref=rule)
    theirs = to_evidence([row._replace(indicator_id=rule, asset_type="validation")], CTX)
    source = "cdisc_core" if rule.startswith("CORE") else "pinnacle21"
    return without_repeats(bind_evidence(to_evidence(OURS, CTX), theirs.assign(source_name=source)))


@pytest.mark.parametrize(
    ("rule", "dataset", "count"), [("SD1073", "AE", 2), ("CORE-000012", "AE", 70), ("SD1076", "CM", 3)]
)
def test_a_finding_that_we_also_made_is_shown_once(rule, dataset, count):
    evidence = merged(rule, dataset, count)
    assert evidence["result"].tolist() == [*(each.result for each in OURS), "na"]
    assert "This is shown under Q-" in evidence["message"].iloc[-1]
    assert evidence["message"].str.endswith(f"({rule}).").any()


@pytest.mark.parametrize(
    "theirs",
    [
        ("SD1073", "AE", 3),
        ("SD1073", "MH", 1),
        ("SD1074", "AE", 1),
        ("CT2001", "DM", 1),
        ("SD1073", "AE", 2, "critical"),
    ],
)
def test_a_finding_that_says_more_than_ours_stays(theirs):
    assert merged(*theirs)["result"].iloc[-1] == "fail"


def test_a_validators_failure_settles_our_doubt():
    assert merged("CT2001", "DM", 4).set_index("location")["result"][["DM.SEX", "DM"]].tolist() == ["fail", "na"]


@pytest.mark.parametrize(("findings", "result"), [(1, "na"), (2, "fail")])
def test_imported_rows_with_no_count_and_no_message_are_one_finding_each(findings, result):
    ours = to_evidence([ISO_8601.failed("AE.AESTDTC", "No date.", unit="records")], CTX)
    ours = ours.assign(metric_value=None, message=None)
    theirs = ours.assign(source_name="pinnacle21", indicator_id="SD0003")
    evidence = without_repeats(bind_evidence(ours, *[theirs] * findings))
    assert evidence["result"].tolist() == ["fail", *[result] * findings]
    assert evidence["message"][0] == ("Also reported by Pinnacle 21 (SD0003)." if findings == 1 else None)
