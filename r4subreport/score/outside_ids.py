"""Which of Pinnacle 21's and CORE's ids a finding answers, and the validators' findings that we also made."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from r4subreport.checks.rule import NOT_APPLICABLE
from r4subreport.evidence import FINDINGS, PACKAGE
from r4subreport.score.catalogue import RULES
from r4subreport.score.problems import payload_of
from r4subreport.wording import listing

_VALIDATORS = {"pinnacle21": "Pinnacle 21", "cdisc_core": "CORE"}
# Each is a special case of a wider rule of ours, and so holds only for a finding that gives it.
_SPECIAL_CASES = {"AD0061A", "SD0001", "SD0086", "SD1011", "SD1029"}


class Match(NamedTuple):
    """What a validator found under one id in one dataset, beside our findings that answer that id there."""

    rule: str
    dataset: str
    theirs: list[Any]  # evidence rows
    ours: list[Any]

    @property
    def their_count(self) -> int:
        return sum(map(_count, self.theirs))

    @property
    def our_count(self) -> int:
        """Where two of our rules report one place, it counts once."""
        places: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for row in self.ours:
            places[row.location][row.indicator_id] += 1 if row.metric_unit == "score" else _count(row)
        return sum(max(rules.values()) for rules in places.values())


def _count(row: Any) -> int:
    """A row of an evidence file may have no number, and is then one finding."""
    return int(row.metric_value) if math.isfinite(row.metric_value) else 1


def ids_of(row: Any) -> set[str]:
    """For an evidence row: the ids that it gives itself, or else those of its rule, and those of its repeats."""
    own = set(filter(None, [row.rule_ref]))
    if not (rule := RULES.get(row.indicator_id)):
        return own
    payload = payload_of(row.evidence_payload)
    if given := _listed(payload, "ids"):
        ids = given
    elif own - {rule.rule_ref}:
        ids = {each for each in rule.answers if each.startswith("CORE-")}
    else:
        ids = set(rule.outside_ids) - _SPECIAL_CASES
    return own | ids | _listed(payload, "also")


def _listed(payload: dict[str, Any], key: str) -> set[str]:
    """An evidence file may have been edited, so the value need not be a list."""
    return set(map(str, payload[key])) if isinstance(payload.get(key), list) else set()


def matches(evidence: pd.DataFrame) -> Iterator[Match]:
    """One for each id and dataset under which a validator has findings."""
    findings = evidence[evidence["result"].isin(FINDINGS)]
    theirs, ours = defaultdict(list), defaultdict(list)
    for row in findings.itertuples():
        if row.source_name in _VALIDATORS:
            theirs[row.indicator_id, row.asset_id.upper()].append(row)
        else:
            for each in ids_of(row):
                ours[each].append(row)
    for (rule, dataset), rows in theirs.items():
        found = [row for row in ours[rule] if dataset in (PACKAGE.upper(), row.asset_id.upper())]
        yield Match(rule, dataset, rows, found)


def without_repeats(evidence: pd.DataFrame) -> pd.DataFrame:
    """A validator's finding that we also made becomes a note on ours. One that says more than ours stays."""
    evidence = evidence.reset_index(drop=True)
    notes = defaultdict(list)
    for match in list(matches(evidence)):
        if not _is_repeat(match):
            continue
        for row in match.theirs:
            rules = listing(dict.fromkeys(each.indicator_id for each in match.ours))
            message = f"{row.message or ''} This is shown under {rules}.".lstrip()
            columns = ["result", "severity", "na_reason", "message"]
            evidence.loc[row.Index, columns] = ["na", "info", NOT_APPLICABLE, message]
        for row in match.ours:
            notes[row.Index].append(f"{_VALIDATORS[match.theirs[0].source_name]} ({match.rule})")
        for row in _settled(match):
            evidence.loc[row.Index, "result"] = "fail"
    for place, names in notes.items():
        message = evidence.loc[place, "message"] or ""
        evidence.loc[place, "message"] = f"{message} Also reported by {listing(names)}.".lstrip()
    return evidence


def _settled(match: Match) -> list[Any]:
    """Our doubts, where the validator has a failure. A low warning is a note, and no doubt."""
    has_failure = any(row.result == "fail" for row in match.theirs)
    return [row for row in match.ours if has_failure and row.result == "warn" and row.severity != "low"]


def _is_repeat(match: Match) -> bool:
    if not match.ours:
        return False
    if any(row.severity == "critical" for row in match.theirs):
        return any((row.severity, row.result) == ("critical", "fail") for row in match.ours)
    if _settled(match):  # with another count, nothing tells which of our doubts are right
        return match.our_count == match.their_count
    # CORE may count every record of a dataset for a fault of the dataset itself.
    is_whole = match.rule.startswith("CORE-") and all(row.metric_unit != "records" for row in match.ours)
    return is_whole or match.our_count >= match.their_count
