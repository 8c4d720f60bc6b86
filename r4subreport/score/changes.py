"""Which findings are new, still open or fixed, between one run and the next."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from r4subreport.checks.described import rows
from r4subreport.checks.rule import NOT_APPLICABLE
from r4subreport.evidence import FINDINGS, PACKAGE
from r4subreport.score.risk.pillar import restated_rows

STATUSES = ("new", "open", "fixed", "waived", "not_checked", "removed")


class Finding(NamedTuple):
    status: str
    indicator_id: str
    name: str
    asset_id: str
    location: str
    severity: str
    message: str
    first_seen: str


def compare_findings(earlier: Iterable[Finding], evidence: pd.DataFrame, now: str) -> list[Finding]:
    """The findings in ``evidence`` and the ``earlier`` ones that it no longer has, each with its status.

    A finding is its rule and its place. Only where several share both does the message tell them apart.
    """
    places: defaultdict[tuple[str, str, str], tuple[list[Finding], list[Finding]]] = defaultdict(lambda: ([], []))
    for finding in earlier:
        places[finding.indicator_id, finding.asset_id, finding.location][0].append(finding)
    for row in evidence[evidence["result"].isin(FINDINGS) & ~restated_rows(evidence)].itertuples():
        place = row.indicator_id, row.asset_id, row.location or ""
        status, message = "waived" if row.waived else "new", row.message or ""
        places[place][1].append(Finding(status, place[0], row.indicator_name, *place[1:], row.severity, message, now))
    coverage = _Coverage(evidence)
    findings = []
    for old, new in places.values():
        pairs, gone, added = _pair(old, new)
        for was, found in pairs:
            status = "open" if found.status == "new" else found.status
            findings.append(found._replace(status=status, first_seen=was.first_seen))
        findings += [was._replace(status=coverage.fate(was)) for was in gone] + added
    return sorted(findings, key=lambda row: (STATUSES.index(row.status), row.indicator_id, row.location))


def _pair(old: list[Finding], new: list[Finding]) -> tuple[list[tuple[Finding, Finding]], list[Finding], list[Finding]]:
    """The pairs, and what is left of each list. Match by the whole message, then without its numbers, then in order."""
    pairs = []
    for key in (lambda text: text, lambda text: re.sub(r"\d[\d,.]*", "0", text), lambda text: ""):
        waiting = defaultdict(list)
        for finding in reversed(old):
            waiting[key(finding.message)].append(finding)
        unmatched = []
        for finding in new:
            if same := waiting.get(key(finding.message)):
                pairs.append((same.pop(), finding))
            else:
                unmatched.append(finding)
        old, new = [finding for same in waiting.values() for finding in reversed(same)], unmatched
    return pairs, old, new


class _Coverage:
    """Where each rule looked in this run, which decides what the absence of a finding means.

    Some rules pass once for a whole file, and name a dataset only in a finding. They count as having looked at it if
    their kin did: the rules of the same pillar, source and type of asset.
    """

    def __init__(self, evidence: pd.DataFrame) -> None:
        self.checked: set[tuple[str, str]] = set()  # a rule and a location
        self.skipped: set[tuple[str, str]] = set()
        self.kin: dict[str, tuple[str, str, str]] = {}
        self.seen: set[tuple[tuple[str, str, str], str]] = set()  # kin and an asset
        self.assets: set[str] = set(evidence["asset_id"])
        methods = evidence[evidence["indicator_id"] == "T-METHOD"]
        self.recomputed = set(methods["location"]) - set(methods["location"][methods["result"] != "pass"])
        kins = rows(evidence, "indicator_domain", "source_name", "asset_type")
        facts = rows(evidence, "indicator_id", "asset_id", "location", "result", "na_reason", "rule_ref")
        for kin, (rule, asset, location, result, why, ref) in zip(kins, facts, strict=True):
            if kin[2] == "validation" and result == "pass":  # a validator's clean rules share one indicator
                self.kin[ref] = kin
            if result != "na":
                self.kin[rule] = kin
                self.checked.add((rule, location or asset))
                self.seen.add((kin, asset))
            elif why != NOT_APPLICABLE:
                self.skipped.add((rule, location or asset))

    def fate(self, finding: Finding) -> str:
        rule, asset = finding.indicator_id, finding.asset_id
        here, kin = (rule, finding.location or asset), self.kin.get(rule)
        if here in self.checked and here not in self.skipped:
            return "fixed"
        if rule.startswith("T-") and finding.location in self.recomputed and here not in self.skipped:
            return "fixed"  # the variable agrees with its method, which takes the place of ADaM's definition
        if not kin or self.skipped & {here, (rule, asset), (rule, PACKAGE)}:
            return "not_checked"
        if (kin, asset) in self.seen or kin[2] == "validation":  # a validator's report names only datasets at fault
            return "fixed"
        return "not_checked" if asset in self.assets else "removed"
