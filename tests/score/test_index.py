import math

import pytest

from r4subreport.errors import InputError
from r4subreport.score.explain import sci_explain, sci_sensitivity_analysis
from r4subreport.score.index import (
    band_of,
    compute_indicator_scores,
    compute_pillar_scores,
    compute_sci,
    sci_config_default,
)
from r4subreport.score.profiles import profile_sci_config, submission_profile
from tests.score.rows import expected, row, table

pytestmark = pytest.mark.requirement("SCORE-03")
both = pytest.mark.parametrize("name", ["pharma", "combined"])


def config_of(name):
    return None if name == "default" else profile_sci_config(submission_profile(name))


@both
def test_indicator_scores_equal_r4subs(shared, r_evidence, name):
    ours = compute_indicator_scores(r_evidence[name]).set_index("indicator_id")
    theirs = expected(shared, f"{name}_indicator_scores").set_index("indicator_id")
    for column in ("n_evidence", "indicator_score"):
        assert ours[column].to_dict() == pytest.approx(theirs[column].to_dict())


@both
def test_pillars_and_index_equal_r4subs_under_every_profile(shared, r_evidence, name):
    pillars = expected(shared, f"{name}_pillars")
    for case in expected(shared, f"{name}_sci").itertuples():
        ours = compute_pillar_scores(r_evidence[name], config_of(case.config))
        theirs = pillars[pillars["config"] == case.config]
        for column in ("pillar_score", "n_indicators", "weight"):
            assert list(ours[column]) == pytest.approx(list(theirs[column]), nan_ok=True)
        result = compute_sci(ours, config_of(case.config))
        assert result.sci == case.SCI
        assert result.band == ("high_risk" if case.band == "unclassified" else case.band)


def test_bands_are_lower_bounds_with_no_gaps():
    values = (100, 85, 84.9, 84.5, 70, 69.5, 50, 49.5, 0)
    assert [band_of(value, sci_config_default().bands)[0] for value in values] == list("rrmmmcchh")
    assert band_of(84.5, sci_config_default(bands={"good": (85, 100), "bad": (0, 84)}).bands) == "bad"


def test_a_config_given_to_compute_sci_alone_gives_the_weights_too(r_evidence):
    pillars = compute_pillar_scores(r_evidence["pharma"])
    assert compute_sci(pillars, config_of("PMDA:NDA_JP")).sci == 45.0  # R keeps the old weights, and gives 44.4


def test_weights_given_to_the_pillars_survive_a_config_that_has_only_bands(r_evidence):
    pillars = compute_pillar_scores(r_evidence["pharma"], config_of("PMDA:NDA_JP"))
    for config in ({"bands": {"any": 0}}, sci_config_default(bands={"any": 0})):
        assert (compute_sci(pillars, config).sci, compute_sci(pillars, config).band) == (45.0, "any")
    assert compute_sci(pillars).sci == 45.0


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({"quality": 1.5, "trace": -0.5}, "between 0 and 1"),
        ({"quality": 0.5}, "add up to 0.5"),
        ({"qualty": 1}, "Did you mean 'quality'"),
        ({"quality": math.nan}, "between 0 and 1"),
    ],
)
def test_bad_weights_are_refused(weights, message):
    with pytest.raises(InputError, match=message):
        sci_config_default(weights)


def test_missing_pillars_are_named_and_nothing_scores_nothing():
    assert compute_sci(compute_pillar_scores(table(row()))).missing == ("trace", "risk", "usability")
    for evidence in (table(), table(row(result="na"))):
        result = compute_sci(compute_pillar_scores(evidence))
        assert math.isnan(result.sci)
        assert result.band == "unclassified"
        assert sci_explain(evidence).pillar_contributions["loss"].sum() == 0


@pytest.mark.requirement("SCORE-06")
def test_losses_equal_r4subs_when_no_pillar_is_missing(shared, r_evidence):
    pillars = expected(shared, "pharma_pillars")
    for config, theirs in expected(shared, "pharma_explain").groupby("config"):
        explanation = sci_explain(r_evidence["pharma"], config_of(config))
        ours = explanation.indicator_contributions.set_index("indicator_id").loc[theirs["indicator_id"]]
        assert list(ours["loss"]) == pytest.approx(list(theirs["loss"]), abs=0.00501)
        assert list(ours["pct_of_total_loss"]) == pytest.approx(list(theirs["pct_of_total_loss"]), abs=0.07)
        contributions = pillars["contribution"][pillars["config"] == config]
        assert list(explanation.pillar_contributions["contribution"]) == pytest.approx(list(contributions), abs=0.0501)


@pytest.mark.requirement("SCORE-06")
def test_the_explanation_adds_up_when_a_pillar_or_an_indicator_has_no_score():
    explanation = sci_explain(table(row("Q-A"), row("Q-A", "fail"), row("Q-B", "na")))
    assert explanation.pillar_contributions[["contribution", "loss"]].sum().tolist() == [50, 50]
    assert explanation.indicator_contributions["loss"].tolist() == pytest.approx([50, math.nan], nan_ok=True)


@pytest.mark.requirement("SCORE-06")
@both
def test_sensitivity_equals_r4subs(shared, r_evidence, name):
    theirs = expected(shared, f"{name}_sensitivity")
    ours = sci_sensitivity_analysis(r_evidence[name], expected(shared, "in_weight_grid").head(len(theirs)))
    assert ours.iloc[:, :6].values.tolist() == theirs.iloc[:, :6].values.tolist()
    assert list(ours["band"]) == list(theirs["band"].replace("unclassified", "high_risk"))


@pytest.mark.requirement("SCORE-06")
def test_sensitivity_uses_the_profiles_bands_and_names_a_bad_row(r_evidence):
    first = sci_sensitivity_analysis(r_evidence["pharma"], config=config_of("EMA:CTA")).iloc[0]
    assert (first["label"], first["sci"], first["band"]) == ("As scored", 45.2, "conditional")
    with pytest.raises(InputError, match=r"row 2: the weights add up to 0\.9"):
        sci_sensitivity_analysis(r_evidence["pharma"], {"quality": [1, 0.9]})
