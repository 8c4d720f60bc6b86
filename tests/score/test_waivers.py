from datetime import date

import pytest

from r4subreport.errors import InputError
from r4subreport.score.waivers import Waiver, issues_explained, read_waivers
from tests.score.rows import clean, row, scored

pytestmark = pytest.mark.requirement("SCORE-10")


def waiver(rule="Q-A", **others):
    return Waiver(rule=rule, **{"reason": "As collected.", "who": "Data management", **others})


def test_a_waived_finding_stays_visible_and_costs_nothing():
    rows = [*clean(), row("Q-A", "fail", severity="critical")]
    assert scored(*rows).verdict == "blocked"
    scores = scored(*rows, waivers=[waiver()])
    assert (scores.verdict, scores.sci, len(scores.fix_first), len(scores.risks)) == ("ready", 100, 0, 0)
    assert scores.evidence.query("waived")[["result", "waiver_reason"]].values.tolist() == [["fail", "As collected."]]


@pytest.mark.parametrize(
    ("location", "waived"),
    [
        ("*", ["DM.SEX", "DM.SEXN", "DMX.SEX", "sdtm/a[1].xpt"]),
        ("dm.sex", ["DM.SEX"]),
        ("DM:SEX", ["DM.SEX"]),
        ("DM", ["DM.SEX", "DM.SEXN"]),
        ("*.SEX", ["DM.SEX", "DMX.SEX"]),
        ("sdtm\\a[1].xpt", ["sdtm/a[1].xpt"]),
    ],
)
def test_a_waiver_covers_its_place_and_no_other(location, waived):
    rows = [row("Q-A", "fail", place) for place in ("DM.SEX", "DM.SEXN", "DMX.SEX", "sdtm/a[1].xpt")]
    scores = scored(*rows, row("Q-A"), row("Q-B", "fail"), waivers=[waiver(location=location)])
    assert list(scores.evidence.query("waived")["location"]) == waived
    assert list(scores.waivers["findings"]) == [len(waived)]


def test_an_outside_id_names_the_rule_too():
    assert scored(*clean(), row("Q-A", "warn", rule_ref="SD1082"), waivers=[waiver("sd1082")]).sci == 100


@pytest.mark.parametrize(
    "finding",
    [
        row("Q-REJECT-1734", "fail", severity="critical", rule_ref="FDA-1734"),
        row("SD2232", "fail", severity="critical", asset_type="validation"),
        row("Q-REJECT-1734", "fail", severity="critical", rule_ref="FDA-1734", waived=True),  # an edited evidence file
    ],
)
def test_a_rejection_criterion_cannot_be_waived(finding):
    scores = scored(*clean(), finding, waivers=[waiver(finding["indicator_id"])])
    assert (scores.verdict, list(scores.waivers["status"])) == ("blocked", ["refused"])
    assert not scores.evidence["waived"].any()


def test_a_waiver_holds_through_its_last_day():
    for until, status in (("2026-03-01", "applied"), ("2026-02-28", "expired")):
        scores = scored(*clean(), row("Q-A", "fail"), waivers=[waiver(until=until)])
        assert (scores.waivers["status"][0], scores.sci == 100) == (status, status == "applied")


@pytest.mark.parametrize(
    ("stale", "note"),
    [
        (waiver("Q-OK"), "no finding that can be waived"),
        (waiver("RISK_FINDINGS"), "no finding that can be waived"),
        (waiver(location="DM.SEXX"), "no finding at this location. Did you mean 'DM.SEX'?"),
        (waiver("Q-MISS-VARS"), "no such rule. Did you mean 'Q-MISS-VAR'?"),
    ],
)
def test_a_waiver_that_matches_nothing_says_why(stale, note):
    outcome = scored(*clean(), row("Q-A", "fail"), waivers=[stale]).waivers.iloc[0]
    assert outcome["status"] == "unmatched"
    assert note in outcome["note"]


def test_issues_explained_has_a_row_for_each_dataset_rule_and_reason():
    rows = [row("Q-A", "fail", place) for place in ("DM.SEX", "DM.AGE", "AE.AESEV")]
    scores = scored(*rows, row("Q-B", "fail"), waivers=[waiver(location="AE", reason="Coded late."), waiver()])
    assert issues_explained(scores.evidence)[["locations", "findings", "explanation"]].values.tolist() == [
        ["AE.AESEV", 1, "Coded late."],
        ["DM.SEX, DM.AGE", 2, "As collected."],
    ]


def test_a_file_is_read_as_typed(tmp_path):
    entry = "- {rule: U-001, location: NO, reason: 029, who: N, until: 31JAN2027}\n"
    for text in (entry, f"waivers:\n{entry}"):
        (tmp_path / "waivers.yml").write_text(text, "utf-16")
        assert read_waivers(tmp_path / "waivers.yml") == [
            Waiver(rule="U-001", location="NO", reason="029", who="N", until=date(2027, 1, 31))
        ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rule: U-001", "not a list of waivers"),
        ("- {rule: A, who: B}", "waiver 1, reason: this setting is required"),
        ("- {rule: A, who: B, reason: ' '}", "waiver 1, reason"),
        ("- {rule: A, who: B, reason: C, location: }", "waiver 1, location"),
        ("- {rule: A, who: B, reason: C, untill: 2027-01-01}", "Did you mean 'until'"),
        ("- {rule: A, who: B, reason: C, until: 01/02/2027}", "waiver 1, until: .*day or the month first"),
        ("- {rule: A, who: B, reason: C, until: 0}", "waiver 1, until: .*not a date"),
    ],
)
def test_a_faulty_waiver_is_named(tmp_path, text, message):
    (tmp_path / "waivers.yml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=f"waivers.yml.*{message}"):
        read_waivers(tmp_path / "waivers.yml")
