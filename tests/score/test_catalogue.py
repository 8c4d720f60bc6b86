import re

import pytest

from r4subreport.checks import catalogue
from r4subreport.evidence import ASSET_TYPES, PILLARS, SEVERITIES
from r4subreport.score.catalogue import RULES
from r4subreport.score.profiles import ANSWERED_BY
from r4subreport.score.risk import pillar
from scripts.build_rules import rule_pages
from tests.conftest import ROOT


@pytest.mark.requirement("SCORE-17")
def test_the_manuals_catalogue_is_current():
    hint = "Run: make rules"
    assert {path.name: path.read_text("utf-8") for path in (ROOT / "docs").glob("rules*.md")} == rule_pages(), hint


@pytest.mark.requirement("SCORE-17")
def test_the_catalogue_lists_each_rule_once_with_all_its_outside_ids():
    entries = [entry for text in rule_pages().values() for entry in text.split("\n### ")[1:]]
    listed = {
        entry.split()[0]: set(re.findall(r"[\w-]+", entry.partition("ids:")[2].partition("<")[0])) for entry in entries
    }
    assert len(entries) == len(RULES)
    assert listed == {rule.id: set(rule.outside_ids) for rule in RULES.values()}


@pytest.mark.requirement("SCORE-17")
def test_each_rule_is_declared_once_and_in_full():
    assert len(RULES) == len(catalogue.RULES) + len(pillar.RULES)
    for rule in RULES.values():
        assert (rule.pillar in PILLARS, rule.severity in SEVERITIES, rule.asset_type in ASSET_TYPES) == (True,) * 3
        assert all((rule.name, rule.meaning, rule.fix)), rule.id


@pytest.mark.requirement("SCORE-09")
def test_every_required_indicator_is_answered_by_a_rule_of_ours():
    assert {rule for rules in ANSWERED_BY.values() for rule in rules} <= set(RULES)
