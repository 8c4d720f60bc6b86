"""The evidence of the risk pillar: from the study's register or, where it keeps none, from the other rules.

Without a register, each rule that was checked is one way to fail. A rule's impact is the worst severity of its
findings, and its probability grows with the share of places where it found something. A rule with no finding is a
pass. So a clean study has a clean pillar, a stray finding costs nothing a second time, and no fix can lower the score.
"""

import math
from bisect import bisect_left
from typing import Any

import pandas as pd

from r4subreport.checks.rule import Outcome, Rule, to_evidence
from r4subreport.evidence import PACKAGE, SEVERITIES, RunContext
from r4subreport.rounding import format_number, round_half_away
from r4subreport.score.index import RESULT_SCORES, SEVERITY_WEIGHTS
from r4subreport.score.risk.register import MAX_RPN, SCALES, RiskConfig, create_risk_register

# The result and severity of a risk at each level.
GRADES = {
    "critical": ("fail", "critical"),
    "high": ("fail", "high"),
    "medium": ("warn", "medium"),
    "low": ("pass", "info"),
}

ITEM: Rule = Rule(
    "RISK_ITEM", "Individual risk assessment", "risk", "high", "other",
    meaning="A risk in the study's register is still open, and its priority number is medium or higher.",
    fix="Mitigate the risk and rate it again, or mark it closed in the register.",
    problem="{n} [risk in the register is|risks in the register are] still open",
)  # fmt: skip
OVERALL: Rule = Rule(
    "RISK_OVERALL_SCORE", "Overall risk score", "risk", "high", "other",
    meaning="The mean priority number of the risks is 30% or more of the highest possible. From 60%, the rule fails.",
    fix="Reduce the risks with the highest priority numbers first.",
    problem="The overall risk is high",
)  # fmt: skip
MITIGATION: Rule = Rule(
    "RISK_MITIGATION", "Risk has a mitigation", "risk", "medium", "other",
    meaning="A risk of medium level or higher is open, and the register does not say what will be done about it.",
    fix="Write the planned action in the register's mitigation column.",
    problem="{n} open [risk has|risks have] no mitigation",
)  # fmt: skip
FROM_FINDINGS = Rule(
    "RISK_FINDINGS", "Risk from a rule's findings", "risk", "high", "other",
    meaning="The findings of one rule are severe or widespread enough to be a risk to the review. "
    "These risks are rated only for a study that has no risk register.",
    fix="Fix or waive the findings of the rule that is named.",
    problem="The findings of {n} [rule are|rules are] a risk to the review",
)  # fmt: skip
RULES: tuple[Rule, ...] = (ITEM, MITIGATION, FROM_FINDINGS, OVERALL)
_SHARES = (0.01, 0.05, 0.2, 0.5)  # the highest share of places with a finding for a probability of 1, 2, 3 and 4


def overall_grade(mean_rpn: float) -> tuple[str, str]:
    score = round_half_away(mean_rpn / MAX_RPN, 4)
    return GRADES["high" if score >= 0.6 else "medium" if score >= 0.3 else "low"]


def overall_outcome(rpns: list[float]) -> Outcome:
    mean, highest = (math.fsum(rpns) / len(rpns), max(rpns)) if rpns else (0.0, 0.0)
    score, (result, severity) = round_half_away(mean / MAX_RPN, 4), overall_grade(mean)
    message = f"Overall risk score: {score:g} (mean RPN: {format_number(mean, 1)}, max RPN: {highest:g})"
    payload = {"mean_rpn": round_half_away(mean, 1), "max_rpn": highest, "n_risks": len(rpns)}
    details: dict[str, Any] = {"severity": severity, "metric": score, "unit": "score_0_1", "payload": payload}
    return OVERALL.outcome(result, PACKAGE, message, asset="RISK_AGGREGATE", **details)


def register_outcomes(register: pd.DataFrame) -> list[Outcome]:
    outcomes = []
    for risk in register.to_dict("records"):
        location = f"{risk['category']}:{risk['risk_id']}"
        message = f"{risk['risk_id']}: {risk['description']} (RPN={risk['rpn']:g}, level={risk['risk_level']})"
        payload = {name: risk[name] for name in ("risk_id", *SCALES, "rpn", "risk_level", "category", "status")}
        details = {"asset": risk["risk_id"], "metric": risk["rpn"], "unit": "RPN", "payload": payload}
        result, severity = GRADES[risk["risk_level"]]
        if risk["closed"]:
            outcomes.append(ITEM.not_applicable(location, f"{message} is {risk['status']}", **details))
        else:
            outcomes.append(ITEM.outcome(result, location, message, severity=severity, **details))
    return [*outcomes, overall_outcome(register["rpn"][~register["closed"]].tolist())]


def mitigation_outcomes(register: pd.DataFrame) -> list[Outcome]:
    outcomes = []
    for risk in register[~register["closed"] & (register["risk_level"] != "low")].itertuples():
        location, planned = f"{risk.category}:{risk.risk_id}", bool(risk.mitigation)
        message = f"{risk.risk_id} is a {risk.risk_level} risk and has {'a' if planned else 'no'} mitigation."
        outcomes.append(MITIGATION.outcome("pass" if planned else "warn", location, message, asset=risk.risk_id))
    return outcomes or [MITIGATION.not_applicable(PACKAGE, "No risk in the register needs a mitigation.")]


def risk_register_to_evidence(
    risk_register: pd.DataFrame, ctx: RunContext, source_name: str = "r4subrisk", source_version: str | None = None
) -> pd.DataFrame:
    """Turn a risk register into evidence, so that the register counts in the score.

    Parameters
    ----------
    risk_register
        A register, from `create_risk_register`.
    ctx
        The run that the rows belong to, from `r4sub_run_context`.
    source_name
        The name of the tool, for the evidence column ``source_name``.
    source_version
        The version of the tool, for the evidence column ``source_version``.

    Returns
    -------
    pandas.DataFrame
        One evidence row for each risk, and one for the whole register. A closed risk has the result ``na``.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> risks = pd.DataFrame({"risk_id": ["R1"], "description": ["Late lab data"], "probability": [5]})
    >>> register = r4.create_risk_register(risks)
    >>> r4.risk_register_to_evidence(register, r4.r4sub_run_context("STUDY1"))[["indicator_id", "result"]]
             indicator_id result
    0           RISK_ITEM   fail
    1  RISK_OVERALL_SCORE   warn
    """
    evidence = to_evidence(register_outcomes(create_risk_register(risk_register)), ctx)
    evidence.loc[:, ["source_name", "source_version"]] = source_name, source_version
    return evidence


def rule_risks(rules: pd.DataFrame, config: RiskConfig) -> pd.DataFrame:
    """A register with one risk for each rule in ``rules`` (see `tally_rules`) that was checked."""
    risks = []
    for rule in rules[rules["checked"] > 0].drop_duplicates("indicator_id").itertuples():
        spread = 5 if rule.blocker else 1 + bisect_left(_SHARES, rule.findings / rule.checked)
        impact = 1 + SEVERITIES.index(rule.severity)
        found = f"{rule.name}: findings in {rule.findings:,} of {rule.checked:,} checked"
        risks.append((rule.indicator_id, found, rule.pillar, spread, impact, rule.fix, rule.findings))
    names = ["risk_id", "description", "category", "probability", "impact", "mitigation", "findings"]
    return create_risk_register(pd.DataFrame(risks, columns=names), config)


def _grade(level: str) -> tuple[str, str]:
    """Never critical: whether a finding blocks is for its own rule to say."""
    return GRADES["high" if level == "critical" else level]


def rule_risk_outcomes(risks: pd.DataFrame) -> list[Outcome]:
    if risks.empty:
        return [FROM_FINDINGS.not_checked(PACKAGE, "No rule was checked, so no risk could be rated.")]
    outcomes = []
    for risk in risks.itertuples():
        result, severity = _grade(risk.risk_level if risk.findings else "low")
        message = f"{risk.description} (RPN={risk.rpn:g}, level={risk.risk_level})"
        details = {"asset": risk.risk_id, "severity": severity, "metric": risk.rpn, "unit": "RPN"}
        outcomes.append(FROM_FINDINGS.outcome(result, risk.risk_id, message, **details))
    no_register = MITIGATION.not_applicable(PACKAGE, "The settings name no risk register.")
    return [*outcomes, overall_outcome(risks["rpn"].tolist()), no_register]


def restated_rows(evidence: pd.DataFrame) -> pd.Series:
    """Which rows only restate the findings of other rules as risks. They are scored, but are not findings."""
    restated = evidence["indicator_id"] == FROM_FINDINGS.id
    if not restated.any():
        return restated
    ours = evidence["source_name"].isin(evidence["source_name"][restated].unique())
    return restated | (ours & evidence["indicator_id"].isin([OVERALL.id, MITIGATION.id]))


def pillar_gains(risks: pd.DataFrame) -> dict[str, float]:
    """By how much the pillar's score, from 0 to 1, would rise if each rule in turn had no findings."""

    def credit(grade: tuple[str, str]) -> float:
        return RESULT_SCORES[grade[0]] * (1 - SEVERITY_WEIGHTS[grade[1]])

    total, count = math.fsum(risks["rpn"]), len(risks)
    gains = {}
    for risk in risks[risks["findings"] > 0].itertuples():
        fixed = total - risk.rpn + risk.detectability  # a clean rule has probability and impact 1
        overall = credit(overall_grade(fixed / count)) - credit(overall_grade(total / count))
        gains[risk.risk_id] = ((1 - credit(_grade(risk.risk_level))) / count + overall) / 2
    return gains
