"""Findings counted by rule, and the list of rules to fix."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from r4subreport.checks.rule import NOT_APPLICABLE
from r4subreport.evidence import FINDINGS, SEVERITIES, waived_rows
from r4subreport.records.datasets import rows_of
from r4subreport.score.index import row_scores
from r4subreport.score.problems import rule_of

_SOURCES = {"pinnacle21": "Pinnacle 21", "cdisc_core": "CDISC CORE"}
_FIX_FIRST = [
    "indicator_id", "name", "pillar", "severity", "blocker", "findings", "checked", "points", "meaning", "fix",
    "rule_ref", "problem",
]  # fmt: skip


@dataclass
class _Tally:
    """One rule's rows. ``severity`` is the worst among its open findings, and ``lost`` the credit that they miss."""

    name: str = ""
    source: str = ""
    severity: str = "info"
    blocker: bool = False
    checked: int = 0
    findings: int = 0
    waived: int = 0
    not_checked: int = 0
    lost: float = 0.0
    payload: str | None = None  # of a finding
    refs: dict[str, None] = field(default_factory=dict)


def tally_rules(evidence: pd.DataFrame) -> pd.DataFrame:
    """One row a rule: its counts and its worst open finding, with the words that explain it."""
    tallies: defaultdict[tuple[str, str], _Tally] = defaultdict(_Tally)
    names = ["indicator_id", "indicator_domain", "indicator_name", "source_name", "result", "severity"]
    columns = [evidence[name].tolist() for name in (*names, "rule_ref", "na_reason", "evidence_payload")]
    columns += [waived_rows(evidence).tolist(), row_scores(evidence).tolist()]
    for rule, pillar, name, source, result, severity, ref, why, payload, waived, score in zip(*columns, strict=True):
        tally = tallies[rule, pillar]
        if not tally.name:
            tally.name, tally.source = name, source
        if result == "na":
            tally.not_checked += why != NOT_APPLICABLE
            continue
        tally.checked += 1
        tally.waived += waived
        if result in FINDINGS:
            tally.payload = payload
        if result in FINDINGS and not waived:
            tally.findings += 1
            tally.lost += 1 - score
            tally.blocker |= result == "fail" and severity == "critical"
            tally.severity = max(tally.severity, severity, key=SEVERITIES.index)
            if ref:
                tally.refs[ref] = None
    rows = [_row(*key, tally) for key, tally in tallies.items()]
    return pd.DataFrame(rows or [_row("", "", _Tally())]).head(len(rows))


def _row(indicator_id: str, pillar: str, tally: _Tally) -> dict[str, Any]:
    rule = rule_of(indicator_id, tally.name, tally.payload)
    source = _SOURCES.get(tally.source, tally.source)
    waive = "" if tally.blocker else ", or explain the finding in a waiver"
    counts = ("name", "severity", "blocker", "checked", "findings", "waived", "not_checked", "lost")
    return {
        "indicator_id": indicator_id,
        "pillar": pillar,
        **{name: getattr(tally, name) for name in counts},
        "meaning": rule.meaning if rule else f"Reported by {source}: {tally.name.rstrip('.')}.",
        "fix": rule.fix if rule else f"Correct what {source} reports, then run it again{waive}.",
        "rule_ref": ", ".join(tally.refs) or (rule.rule_ref if rule else ""),
    }


def fix_first(
    problems: pd.DataFrame,
    rules: pd.DataFrame,
    indicators: pd.DataFrame,
    weights: Mapping[str, float],
    risk_gains: Mapping[str, float],
) -> pd.DataFrame:
    """The gravest problem of each rule, in order. ``points`` is what fixing all the rule's findings would gain.

    ``weights`` are those that the index used. ``risk_gains`` is what a rule's findings cost the risk pillar besides.
    """
    scored = Counter(indicators["indicator_domain"][indicators["indicator_score"].notna()])
    found = {rule["indicator_id"]: rule for rule in reversed(rows_of(rules)) if rule["findings"]}
    ranked = []
    for problem in rows_of(problems.drop_duplicates("indicator_id")):
        rule = found[problem["indicator_id"]]
        own = 100 * weights.get(rule["pillar"], 0) * rule["lost"] / rule["checked"] / scored[rule["pillar"]]
        as_risk = 100 * weights.get("risk", 0) * risk_gains.get(rule["indicator_id"], 0)
        ranked.append({**rule, **problem, "points": own + as_risk})
    return pd.DataFrame(ranked, columns=_FIX_FIRST).astype({"checked": int, "points": float})
