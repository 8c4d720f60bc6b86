"""Where the points went, and how much the score owes to the choice of weights."""

from dataclasses import dataclass

import pandas as pd

from r4subreport.errors import InputError
from r4subreport.evidence import PILLARS
from r4subreport.read.files.settings import load_settings
from r4subreport.score.index import Config, SciConfig, compute_indicator_scores, compute_sci, pillars_from_indicators


@dataclass(frozen=True, eq=False)
class Explanation:
    """Points, unrounded. The contributions add up to the index, and either frame's losses to the rest of 100."""

    indicator_contributions: pd.DataFrame  # the indicator scores, with loss and pct_of_total_loss; largest loss first
    pillar_contributions: pd.DataFrame  # the pillar scores, with weight_used, contribution and loss


def sci_explain(evidence: pd.DataFrame, config: Config = None) -> Explanation:
    """Show how many points of the score each indicator and each pillar lost.

    Parameters
    ----------
    evidence
        An evidence table, such as ``Assessment.evidence`` or the result of `import_evidence`.
    config
        The weights and bands, from `sci_config_default` or as a mapping. The default is R4SUB's.

    Returns
    -------
    Explanation
        Two data frames, ``indicator_contributions`` and ``pillar_contributions``. In each, the column ``loss`` adds up
        to 100 minus the score.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> metadata = pd.DataFrame({"dataset": "ADSL", "variable": ["AGE", "SEX"], "label": ["Age", ""]})
    >>> evidence = r4.assess_label_quality(metadata, r4.r4sub_run_context("STUDY1"))
    >>> r4.sci_explain(evidence).indicator_contributions[["indicator_id", "loss"]]
      indicator_id  loss
    0        U-001  50.0
    """
    indicators, config = compute_indicator_scores(evidence), load_settings(SciConfig, config)
    pillars = pillars_from_indicators(indicators, config.pillar_weights)
    used = compute_sci(pillars, config).weights_used
    weight = pillars["pillar"].map(lambda pillar: used.get(pillar, 0.0))
    pillars = pillars.assign(
        weight_used=weight,
        contribution=(100 * weight * pillars["pillar_score"]).fillna(0),
        loss=(100 * weight * (1 - pillars["pillar_score"])).fillna(0),
    )
    score, pillar = indicators["indicator_score"], indicators["indicator_domain"]
    worth = pillar.map(used).astype(float).fillna(0) / score.groupby(pillar, observed=True).transform("count")
    loss = 100 * worth * (1 - score)
    ranked = indicators.assign(loss=loss, pct_of_total_loss=100 * loss / (loss.sum() or 1))
    return Explanation(ranked.sort_values("loss", ascending=False, kind="stable", ignore_index=True), pillars)


def sci_sensitivity_analysis(
    evidence: pd.DataFrame, weight_grid: pd.DataFrame | None = None, config: Config = None
) -> pd.DataFrame:
    """Compute the score under other weights, to see how much the score depends on the choice of weights.

    Parameters
    ----------
    evidence
        An evidence table, such as ``Assessment.evidence`` or the result of `import_evidence`.
    weight_grid
        One row for each set of weights, and one column for each pillar. The default has the weights of ``config``,
        equal weights, and each pillar in turn at half of the total.
    config
        The weights and bands, from `sci_config_default` or as a mapping. The default is R4SUB's.

    Returns
    -------
    pandas.DataFrame
        One row for each set of weights, with its score ``sci`` and its ``band`` under the bands of ``config``.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> metadata = pd.DataFrame({"dataset": "ADSL", "variable": ["AGE", "SEX"], "label": ["Age", ""]})
    >>> evidence = r4.assess_label_quality(metadata, r4.r4sub_run_context("STUDY1"))
    >>> r4.sci_sensitivity_analysis(evidence)[["label", "sci"]].head(2)
               label   sci
    0      As scored  50.0
    1  Equal weights  50.0
    """
    indicators, config = compute_indicator_scores(evidence), load_settings(SciConfig, config)
    pillars = pillars_from_indicators(indicators, config.pillar_weights)
    if weight_grid is None:
        scenarios = {"As scored": config.pillar_weights, "Equal weights": dict.fromkeys(PILLARS, 0.25)}
        for pillar in PILLARS:
            scenarios[f"{pillar.capitalize()} counts for half"] = {**dict.fromkeys(PILLARS, 1 / 6), pillar: 0.5}
    else:
        scenarios = {f"Row {n}": weights for n, weights in enumerate(pd.DataFrame(weight_grid).to_dict("records"), 1)}
    rows = []
    for number, (label, weights) in enumerate(scenarios.items(), 1):
        try:
            scenario = load_settings(SciConfig, {"pillar_weights": weights, "bands": config.bands})
        except InputError as error:
            raise InputError(error.cause, place=f"weight grid, row {number}", hint=error.hint) from error
        result = compute_sci(pillars, scenario)
        rows.append((number, *scenario.pillar_weights.values(), result.sci, result.band, label))
    return pd.DataFrame(rows, columns=["scenario", *PILLARS, "sci", "band", "label"])
