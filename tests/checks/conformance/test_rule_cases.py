"""Each CORE id that a rule claims, against CDISC's own test data for it."""

import pytest

from tests.checks.conformance.rule_cases import EXCEPTIONS, claimed, coverage, disagreements, read_cases
from tests.conftest import ROOT

pytestmark = pytest.mark.requirement("ROWS-CORE")


@pytest.fixture(scope="module")
def cases(shared):
    return read_cases(shared / "data/rule-cases")


def test_each_claimed_rule_fires_on_its_failing_case_and_is_silent_on_its_passing_one(cases):
    found = {(core_id, side) for core_id in claimed() for side in disagreements(core_id, cases[core_id])}
    assert found == set(EXCEPTIONS)


def test_at_least_250_rules_are_claimed_without_an_exception(cases):
    assert set(claimed()) <= set(cases)
    assert len(set(claimed()) - {core_id for core_id, _ in EXCEPTIONS}) >= 250


def test_the_manual_gives_the_numbers_of_rules_claimed_and_confirmed(shared):
    confirmed = set(claimed()) - {core_id for core_id, _ in EXCEPTIONS}
    page = (ROOT / "docs/trust.md").read_text("utf-8")
    assert coverage(shared / "data/rule-cases", confirmed) in page
    assert f"claims {len(set(claimed()))}, and passes both cases of {len(confirmed)}." in page
