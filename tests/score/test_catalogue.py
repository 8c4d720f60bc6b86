import pytest

from r4subreport.checks import catalogue
from r4subreport.evidence import ASSET_TYPES, PILLARS, SEVERITIES
from r4subreport.score import rule_risk
from r4subreport.score.catalogue import RULES, rules_page
from r4subreport.score.profiles import ANSWERED_BY
from tests.conftest import ROOT


@pytest.mark.requirement("SCORE-17")
def test_the_manuals_catalogue_is_current():
    hint = "Run: python -m r4subreport.score.catalogue docs/rules.md"
    assert (ROOT / "docs/rules.md").read_text("utf-8") == rules_page(), hint


@pytest.mark.requirement("SCORE-17")
def test_each_rule_is_declared_once_and_in_full():
    assert len(RULES) == len(catalogue.RULES) + len(rule_risk.RULES)
    for rule in RULES.values():
        assert (rule.pillar in PILLARS, rule.severity in SEVERITIES, rule.asset_type in ASSET_TYPES) == (True,) * 3
        assert all((rule.name, rule.meaning, rule.fix)), rule.id


@pytest.mark.requirement("SCORE-09")
def test_every_required_indicator_is_answered_by_a_rule_of_ours():
    assert {rule for rules in ANSWERED_BY.values() for rule in rules} <= set(RULES)
