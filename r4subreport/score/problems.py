"""Open findings grouped into problems, each of one rule and one severity, in the order in which to fix them."""

import json
from collections import Counter, defaultdict
from typing import Any, NamedTuple

import pandas as pd

from r4subreport.checks.described import rows
from r4subreport.checks.rule import Rule
from r4subreport.evidence import SEVERITIES, open_findings
from r4subreport.score.catalogue import RULES
from r4subreport.wording import count

_COLUMNS = ["indicator_id", "problem", "severity", "blocker", "findings", "failures", "extent", "rows", "followers"]


class _Finding(NamedTuple):
    row: int
    rule: str
    location: str
    gravity: int
    failed: bool
    extent: float
    cause: str
    records: float  # 0 where none were counted
    source: str  # of a copy
    evidence: Any  # its row


def payload_of(text: str | None) -> dict[str, Any]:
    """Another tool's payload need not be a JSON object, and then counts as empty."""
    try:
        payload = json.loads(text or "{}")
    except ValueError:
        return {}
    return payload if isinstance(payload, dict) else {}


def rule_of(indicator_id: str, name: str, payload: str | None) -> Rule | None:
    """One of our rules, or a team's own, whose findings carry its words. None for another tool's."""
    if indicator_id in RULES:
        return RULES[indicator_id]
    words = payload_of(payload).get("rule")
    if not isinstance(words, dict) or set(words) != {"meaning", "fix", "problem"}:
        return None
    meaning, fix, problem = (str(words[key]) for key in ("meaning", "fix", "problem"))
    return Rule(indicator_id, name, "quality", "", "dataset", meaning, fix, problem=problem)


def heading(findings: pd.DataFrame) -> str:
    """What is wrong, for evidence rows that are findings of one rule."""
    return _heading(findings.iloc[0], findings["location"].nunique(dropna=False))


def _heading(first: Any, places: int) -> str:
    if rule := rule_of(first.indicator_id, first.indicator_name, first.evidence_payload):
        return rule.heading(places)
    if first.asset_type == "validation":  # a validator names its rules by the problem
        return f"{first.indicator_name.rstrip('.')} ({count(places, 'place')})"
    return f"Not met in {count(places, 'place')}: {first.indicator_name}"


def find_problems(evidence: pd.DataFrame) -> pd.DataFrame:
    """One row a problem: by severity, then failures before warnings, then by how much of the study is affected.

    ``rows`` are the labels of its findings in ``evidence``, the widest first. ``followers`` are those of the findings
    that share a cause with them, and that so make no problem of their own.
    """
    findings = sorted(_traced_to_sources(_findings(evidence)), key=lambda each: (not each.failed, -each.extent))
    leaders = _leaders(findings)
    groups: defaultdict[tuple[str, int], list[_Finding]] = defaultdict(list)
    followers: defaultdict[tuple[str, int], list[int]] = defaultdict(list)
    for finding in findings:
        leader = leaders.get(finding.cause, finding)
        if (leader.rule, leader.location) == (finding.rule, finding.location):
            groups[finding.rule, finding.gravity].append(finding)
        else:
            followers[leader.rule, leader.gravity].append(finding.row)
    problems = []
    for (rule, gravity), group in groups.items():
        labels, failures = [each.row for each in group], sum(each.failed for each in group)
        widest = {each.location: each.extent for each in sorted(group, key=lambda each: each.extent)}
        severity, extent = SEVERITIES[gravity], round(sum(widest.values()), 9)  # each place counts once
        blocker = severity == "critical" and failures > 0
        title = _heading(group[0].evidence, len(widest))
        problem = (rule, title, severity, blocker, len(group), failures, extent, labels, followers[rule, gravity])
        problems.append(((-gravity, not failures, -extent, -len(group), rule), problem))
    return pd.DataFrame([problem for _, problem in sorted(problems)], columns=_COLUMNS)


def _findings(evidence: pd.DataFrame) -> list[_Finding]:
    """``extent`` is in variables. A dataset is as large as its variables, and a file that is no dataset holds none."""
    places = set(rows(evidence, "asset_id", "location"))
    variables = Counter(asset for asset, location in places if location and location.startswith(f"{asset}."))
    findings = []
    for row in evidence[open_findings(evidence)].itertuples():
        payload, location = payload_of(row.evidence_payload), row.location or ""
        checked, records, share = payload.get("checked"), 0.0, 1.0
        if row.metric_unit in ("records", "subjects") and isinstance(checked, int) and 0 < row.metric_value <= checked:
            records, share = row.metric_value, row.metric_value / checked
        cause, source = str(payload.get("cause") or ""), str(payload.get("source") or "")
        if location.startswith(f"{row.asset_id}."):
            size = 1
        else:
            size = variables.get(row.asset_id, int(row.asset_type in ("dataset", "validation")))
        gravity, failed, extent = SEVERITIES.index(row.severity), row.result == "fail", share * size
        findings.append(
            _Finding(row.Index, row.indicator_id, location, gravity, failed, extent, cause, records, source, row)
        )
    return findings


def _traced_to_sources(findings: list[_Finding]) -> list[_Finding]:
    """A copy that differs in just as many records as fail at its source, and as gravely, has its cause there.

    So has a number beside its text, such as AGEGR1N beside AGEGR1, and a copy that fails another rule too.
    """
    faulty = {(each.location, each.records, each.gravity): each for each in findings if each.failed and each.records}
    causes = {}
    for copy in findings:
        if fault := faulty.get((copy.source, copy.records, copy.gravity)):
            causes[copy.row] = causes[fault.row] = fault.cause or fault.location
    copies = {(each.location, each.records, each.gravity): each for each in findings if each.source and each.records}
    for each in findings:
        if each.location.endswith("N") and (text := faulty.get((each.location[:-1], each.records, each.gravity))):
            cause = causes.get(text.row) or text.cause or text.location
            causes[each.row] = causes[text.row] = cause
        elif not each.cause and (twice := copies.get((each.location, each.records, each.gravity))):
            causes.setdefault(each.row, causes.get(twice.row, twice.cause))
    return [each._replace(cause=causes.get(each.row, each.cause)) for each in findings]


def _leaders(findings: list[_Finding]) -> dict[str, _Finding]:
    """For each cause its gravest finding and, of several, the one at the cause itself."""
    leaders: dict[str, _Finding] = {}
    order = sorted(findings, key=lambda each: (-each.gravity, not each.failed, each.location != each.cause, each.rule))
    for finding in order:
        if finding.cause:
            leaders.setdefault(finding.cause, finding)
    return leaders
