"""The Submission Confidence Index: rows make indicators, indicators make pillars, and pillars make one number."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Annotated, Any

import pandas as pd
from pydantic import AfterValidator, BeforeValidator, Field

from r4subreport.errors import InputError, suggest
from r4subreport.evidence import PILLARS, validate_evidence, waived_rows
from r4subreport.read.files.settings import StrictModel, load_settings
from r4subreport.rounding import round_half_away

RESULT_SCORES = {"pass": 1.0, "warn": 0.5, "fail": 0.0, "na": math.nan}
SEVERITY_WEIGHTS = {"info": 0.0, "low": 0.25, "medium": 0.5, "high": 0.75, "critical": 1.0}
UNCLASSIFIED = "unclassified"


def _check_weights(weights: dict[str, float]) -> dict[str, float]:
    for pillar, weight in weights.items():
        if pillar not in PILLARS:
            raise ValueError(f"unknown pillar {pillar!r}. {suggest(pillar, PILLARS)}")
        if not 0 <= weight <= 1:
            raise ValueError(f"the weight of {pillar} is {weight:g}, and must lie between 0 and 1")
    if abs(sum(weights.values()) - 1) > 1e-6:
        raise ValueError(f"the weights add up to {sum(weights.values()):g}, and must add up to 1")
    return {pillar: weights.get(pillar, 0.0) for pillar in PILLARS}


def _lower_bounds(bands: Any) -> Any:
    """R4SUB gives each band both its ends. Only the lower one matters, so that there can be no gap."""
    if not isinstance(bands, Mapping):
        return bands
    return {name: ends[0] if isinstance(ends, list | tuple) and ends else ends for name, ends in bands.items()}


def _check_bands(bands: dict[str, float]) -> dict[str, float]:
    ordered = dict(sorted(bands.items(), key=lambda band: -band[1]))
    if not bands or not all(upper > lower for upper, lower in pairwise(ordered.values())):
        raise ValueError("give each band a different lower bound")
    return ordered


Weights = Annotated[dict[str, float], AfterValidator(_check_weights)]
Bands = Annotated[dict[str, float], BeforeValidator(_lower_bounds), AfterValidator(_check_bands)]


class SciConfig(StrictModel):
    """How pillars are weighed, and what a score is called."""

    pillar_weights: Weights = Field(
        {"quality": 0.35, "trace": 0.25, "risk": 0.25, "usability": 0.15},
        description="Each pillar's weight. They add up to 1, and a pillar left out has none.",
    )
    bands: Bands = Field(
        {"ready": 85.0, "minor_gaps": 70.0, "conditional": 50.0, "high_risk": 0.0},
        description="The lowest score of each band.",
    )


Config = SciConfig | Mapping[str, Any] | None


@dataclass(frozen=True, eq=False)
class SciResult:
    """The index, from 0 to 100 and to one decimal. With nothing to score it is NaN, and its band ``unclassified``."""

    sci: float
    band: str
    weights_used: dict[str, float]  # rescaled over the pillars that have a score
    missing: tuple[str, ...]  # pillars that have weight but no score: the index says nothing of them
    pillar_scores: pd.DataFrame = field(repr=False)


def sci_config_default(
    pillar_weights: Mapping[str, float] | None = None, bands: Mapping[str, Any] | None = None
) -> SciConfig:
    """Choose the weights and bands of the score, which R4SUB calls the Submission Confidence Index (SCI).

    Parameters
    ----------
    pillar_weights
        The weight of ``quality``, ``trace``, ``risk`` and ``usability``. The weights must add up to 1, and a pillar
        that is left out has no weight. The default is R4SUB's.
    bands
        The lowest score of each band, by the band's name. The default is R4SUB's.

    Returns
    -------
    SciConfig
        The settings, to pass as ``config`` to the functions that score.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.sci_config_default().pillar_weights
    {'quality': 0.35, 'trace': 0.25, 'risk': 0.25, 'usability': 0.15}
    """
    given = {"pillar_weights": pillar_weights, "bands": bands}
    return load_settings(SciConfig, {name: value for name, value in given.items() if value is not None})


def band_of(value: float, bands: Mapping[str, float]) -> str:
    """The highest band whose lower bound ``value`` reaches. The lowest band has no floor."""
    if math.isnan(value):
        return UNCLASSIFIED
    reached = [name for name, bound in bands.items() if value >= bound]
    return max(reached, key=bands.__getitem__) if reached else min(bands, key=bands.__getitem__)


def row_scores(evidence: pd.DataFrame) -> pd.Series:
    """Each row's credit, from 0 to 1: whole for a waived finding, and NaN for a row that was not checked."""
    result = evidence["result"].map(RESULT_SCORES).astype(float)
    return (result * (1 - evidence["severity"].map(SEVERITY_WEIGHTS).astype(float))).mask(waived_rows(evidence), 1.0)


def compute_indicator_scores(evidence: pd.DataFrame) -> pd.DataFrame:
    """Score each indicator (each rule) from 0 to 1. The score is the mean credit of the indicator's evidence rows.

    Parameters
    ----------
    evidence
        An evidence table, such as ``Assessment.evidence`` or the result of `import_evidence`.

    Returns
    -------
    pandas.DataFrame
        One row for each indicator. ``n_evidence`` also counts the rows that were not checked.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> metadata = pd.DataFrame({"dataset": "ADSL", "variable": ["AGE", "SEX"], "label": ["Age", ""]})
    >>> evidence = r4.assess_label_quality(metadata, r4.r4sub_run_context("STUDY1"))
    >>> r4.compute_indicator_scores(evidence)[["indicator_id", "n_evidence", "indicator_score"]]
      indicator_id  n_evidence  indicator_score
    0        U-001           2              0.5
    """
    rows = validate_evidence(evidence)[["indicator_id", "indicator_name", "indicator_domain"]]
    groups = rows.assign(score=row_scores(evidence)).groupby(["indicator_domain", "indicator_id"], observed=True)
    scores = pd.DataFrame(
        {
            "indicator_name": groups["indicator_name"].first(),
            "n_evidence": groups.size(),
            "indicator_score": groups["score"].mean(),
        }
    )
    return scores.reset_index()[[*rows.columns, "n_evidence", "indicator_score"]]


def pillars_from_indicators(indicators: pd.DataFrame, weights: Mapping[str, float]) -> pd.DataFrame:
    scores = [indicators["indicator_score"][indicators["indicator_domain"] == pillar] for pillar in PILLARS]
    return pd.DataFrame(
        {
            "pillar": PILLARS,
            "pillar_score": [float(score.mean()) for score in scores],
            "n_indicators": [len(score) for score in scores],
            "weight": [weights[pillar] for pillar in PILLARS],
        }
    )


def compute_pillar_scores(evidence: pd.DataFrame, config: Config = None) -> pd.DataFrame:
    """Score each of the four pillars from 0 to 1. The score is the mean score of the pillar's indicators.

    Parameters
    ----------
    evidence
        An evidence table, such as ``Assessment.evidence`` or the result of `import_evidence`.
    config
        The weights and bands, from `sci_config_default` or as a mapping. The default is R4SUB's.

    Returns
    -------
    pandas.DataFrame
        One row for each pillar. ``pillar_score`` is NaN where no indicator has a score.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> metadata = pd.DataFrame({"dataset": "ADSL", "variable": ["AGE", "SEX"], "label": ["Age", ""]})
    >>> evidence = r4.assess_label_quality(metadata, r4.r4sub_run_context("STUDY1"))
    >>> r4.compute_pillar_scores(evidence)
          pillar  pillar_score  n_indicators  weight
    0    quality           NaN             0    0.35
    1      trace           NaN             0    0.25
    2       risk           NaN             0    0.25
    3  usability           0.5             1    0.15
    """
    return pillars_from_indicators(compute_indicator_scores(evidence), load_settings(SciConfig, config).pillar_weights)


def compute_sci(pillar_scores: pd.DataFrame, config: Config = None) -> SciResult:
    """Compute the score from 0 to 100, as the weighted mean of the pillars that have a score.

    Parameters
    ----------
    pillar_scores
        The result of `compute_pillar_scores`.
    config
        The weights and bands, from `sci_config_default` or as a mapping. If it states no weights, the weights in
        ``pillar_scores`` are used.

    Returns
    -------
    SciResult
        The score ``sci``, its ``band``, the ``weights_used``, and the pillars that are ``missing`` a score.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> pillars = pd.DataFrame({"pillar": ["quality", "trace"], "pillar_score": [0.9, 0.6]})
    >>> result = r4.compute_sci(pillars)
    >>> result.sci, result.band, result.missing
    (77.5, 'minor_gaps', ('risk', 'usability'))
    """
    if not {"pillar", "pillar_score"} <= set(getattr(pillar_scores, "columns", ())):
        raise InputError("these are not pillar scores", hint="Pass the result of compute_pillar_scores().")
    settings = load_settings(SciConfig, config)
    scores = dict(zip(pillar_scores["pillar"], pillar_scores["pillar_score"].astype(float), strict=True))
    weights = settings.pillar_weights
    if "weight" in pillar_scores and "pillar_weights" not in settings.model_fields_set:
        weights = dict(zip(pillar_scores["pillar"], pillar_scores["weight"].astype(float), strict=True))
    for pillar, score in scores.items():
        if pillar not in PILLARS:
            raise InputError(f"unknown pillar {pillar!r}", hint=suggest(pillar, PILLARS))
        if score < 0 or score > 1 or not weights[pillar] >= 0:
            cause = f"{pillar} has the score {score:g} and the weight {weights[pillar]:g}"
            raise InputError(cause, hint="A score lies between 0 and 1, and a weight is not negative.")
    counted = {pillar: weights[pillar] for pillar, score in scores.items() if weights[pillar] and not math.isnan(score)}
    used = {pillar: weight / sum(counted.values()) for pillar, weight in counted.items()}
    sci = round_half_away(100 * sum(used[pillar] * scores[pillar] for pillar in used), 1) if used else math.nan
    missing = tuple(pillar for pillar, weight in weights.items() if weight and pillar not in used)
    return SciResult(sci, band_of(sci, settings.bands), used, missing, pillar_scores)
