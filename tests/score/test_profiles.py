import pytest

from r4subreport.errors import InputError
from r4subreport.evidence import PILLARS
from r4subreport.score.profiles import (
    list_authorities,
    list_submission_types,
    submission_profile,
    validate_against_profile,
)
from tests.score.rows import expected, row, table

pytestmark = pytest.mark.requirement("SCORE-09")


def test_all_sixteen_profiles_equal_r4subs(shared):
    theirs = expected(shared, "profiles")
    ours = [[name, kind] for name in list_authorities()["authority"] for kind in list_submission_types(name)]
    assert ours == theirs[["authority", "type"]].values.tolist()
    for case in theirs.to_dict("records"):
        profile = submission_profile(case["authority"], case["type"])
        assert profile.pillar_weights == {pillar: case[pillar] for pillar in PILLARS}
        assert profile.bands == {band: int(case[band].split("-")[0]) for band in profile.bands}
        assert profile.minimum_coverage == case["minimum_coverage"]
        assert set(profile.required_indicators) == set(case["required_indicators"].split(";"))
        assert ";".join(profile.required_asset_types) == case["required_asset_types"]


def test_coverage_of_r4subs_example_equals_r4subs(shared, r_evidence):
    for case in expected(shared, "pharma_profile_validation").itertuples():
        check = validate_against_profile(r_evidence["pharma"], case.config)
        assert (check.coverage, check.coverage_met) == (case.coverage, case.coverage_met)
        assert ";".join(check.missing_asset_types) == case.missing_asset_types
        assert not check.is_compliant  # R overlooks the critical failures


def test_real_output_of_the_r_packages_has_coverage(r_evidence):
    check = validate_against_profile(r_evidence["combined"], "FDA:IND")
    assert (check.coverage, check.missing_indicators) == (0.6, ["Q-MISS-VAR", "Q-TYPE-MISMATCH"])


def test_compliance_needs_the_minimum_coverage_by_checks_that_ran_and_no_critical_failure():
    rows = [row(rule) for rule in ("Q-MISS-VAR", "TRACE_LEVEL", "RISK_ITEM")] + [row("U-002", asset_type="define")]
    assert validate_against_profile(table(*rows), "EMA:CTA").is_compliant  # 4 of 5, and 70% will do
    assert not validate_against_profile(table(*rows[1:], row("Q-MISS-VAR", "na")), "EMA:CTA").is_compliant
    assert not validate_against_profile(table(*rows, row("Q-A", "fail", severity="critical")), "EMA:CTA").is_compliant


def test_what_does_not_apply_is_not_missing():
    check = validate_against_profile(table(row("TRACE_LEVEL", "na", na_reason="not_applicable")), "PMDA:CTN")
    assert check.missing_indicators == ["Q-MISS-VAR", "Q-TYPE-MISMATCH", "R-HIGH-RPN", "U-DEFINE-COMPLETE"]


def test_names_are_forgiving_and_mistakes_list_the_choices():
    assert submission_profile("health canada:nds").name == "Health_Canada:NDS"
    assert submission_profile("FDA:505(b)(2)").name == "FDA:505b2"
    with pytest.raises(InputError, match="CTA, MAA, variation"):
        submission_profile("EMA:NDA")
    with pytest.raises(InputError, match="AUTHORITY:TYPE"):
        submission_profile("FDA")
