"""From a study's evidence to its score, verdict and list of what to fix."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from r4subreport.checks.rule import to_evidence
from r4subreport.evidence import RunContext, bind_evidence
from r4subreport.score.coverage import not_covered
from r4subreport.score.index import SciConfig, compute_indicator_scores, compute_sci, pillars_from_indicators
from r4subreport.score.problems import find_problems
from r4subreport.score.ranking import fix_first, tally_rules
from r4subreport.score.risk.pillar import pillar_gains, restated_rows, rule_risk_outcomes, rule_risks
from r4subreport.score.risk.register import RiskConfig
from r4subreport.score.verdict import decide, pillar_status
from r4subreport.score.waivers import Waiver, apply_waivers


@dataclass(frozen=True, eq=False)
class Scores:
    """Everything that follows from the evidence alone."""

    evidence: pd.DataFrame
    rules: pd.DataFrame  # one row a rule: checked, findings, waived and not_checked, with its meaning and fix
    indicators: pd.DataFrame
    pillars: pd.DataFrame  # pillar, pillar_score (0 to 1), n_indicators, weight, status, note, complete
    sci: float  # NaN when nothing could be scored
    band: str
    verdict: str
    reasons: list[str]
    fix_first: pd.DataFrame
    risks: pd.DataFrame  # the study's register or, lacking one, a risk for each rule that has findings
    waivers: pd.DataFrame  # one row a waiver, with its status: applied, expired, unmatched or refused

    @cached_property
    def problems(self) -> pd.DataFrame:
        """The open findings, with one row for each rule and severity, in the order in which to fix them."""
        return find_problems(self.evidence[~restated_rows(self.evidence)])

    @cached_property
    def not_covered(self) -> list[str]:
        """What the verdict does not cover, as a list of phrases."""
        return not_covered(self.evidence[~restated_rows(self.evidence)])


def score_evidence(
    evidence: pd.DataFrame,
    ctx: RunContext,
    config: SciConfig,
    risk: RiskConfig,
    waivers: Sequence[Waiver] = (),
    has_study: bool = True,
) -> Scores:
    """Apply the waivers, rate the risks where nothing else has, and score.

    Risks are rated only for a study, or for evidence in which we rated them before. Other evidence scores as in R4SUB.
    """
    restated = restated_rows(evidence)
    evidence = evidence[~restated].reset_index(drop=True)
    if "na_reason" not in evidence:
        evidence["na_reason"] = None
    evidence, outcomes = apply_waivers(evidence, waivers, ctx.created_at.date())
    rules, problems = tally_rules(evidence), find_problems(evidence)
    rates_risks = (has_study or restated.any()) and not rules["checked"][rules["pillar"] == "risk"].any()
    risks = rule_risks(rules if rates_risks else rules.head(0), risk)
    if rates_risks:
        evidence = bind_evidence(evidence, to_evidence(rule_risk_outcomes(risks), ctx))
    indicators = compute_indicator_scores(evidence)
    pillars = pillar_status(pillars_from_indicators(indicators, config.pillar_weights), evidence)
    index = compute_sci(pillars, config)
    verdict, reasons = decide(evidence, problems, pillars, index, config.bands)
    ranked = fix_first(problems, rules, indicators, index.weights_used, pillar_gains(risks))
    found = risks[risks["findings"] > 0].sort_values("rpn", ascending=False, kind="stable", ignore_index=True)
    return Scores(
        evidence, rules, indicators, pillars, index.sci, index.band, verdict, reasons, ranked, found, outcomes
    )
