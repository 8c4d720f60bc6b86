"""One fault is one finding, also where several checks notice it."""

import json
from collections import defaultdict
from collections.abc import Sequence

from r4subreport.checks.rule import NOT_APPLICABLE, Outcome
from r4subreport.evidence import SEVERITIES
from r4subreport.records.offending import PLACE, Offending

_DUPLICATES = ("Q-DUP-RECORDS", "Q-DM-UNIQUE", "Q-REPEATED", "Q-BASELINE-FLAG", "Q-DISPOSITION")


def one_for_each_fault(outcomes: Sequence[Outcome], others: Sequence[Outcome] = ()) -> list[Outcome]:
    """``others``, and the rows' ``outcomes`` but for a finding that another makes as gravely, on the same records.

    Such a finding is left out if the other is of its own rule. Otherwise it becomes a row that names the other.
    The finding that stays also answers its outside ids, as ``payload["also"]``.
    """
    kept = defaultdict(list)
    for outcome in others:
        if outcome.records:
            kept[_place(outcome)].append(outcome)
    repeated = {}
    inherited: defaultdict[int, list[str]] = defaultdict(list)
    for outcome in sorted((each for each in outcomes if each.records), key=_gravity, reverse=True):
        rivals = kept[_place(outcome)]
        if first := next((each for each in rivals if _says_as_much(each, outcome)), None):
            repeated[id(outcome)] = first
            inherited[id(first)] += json.loads(outcome.evidence_payload).get("ids", [])
        else:
            rivals.append(outcome)
    left = []
    for outcome in (*others, *outcomes):
        first = repeated.get(id(outcome))
        if first is None:
            also = sorted(set(inherited[id(outcome)]))
            left.append(outcome.with_payload(also=also) if also else outcome)
        elif first.indicator_id != outcome.indicator_id:
            left.append(_referral(outcome, first))
    return left


def _place(outcome: Outcome) -> str:
    """A repeated record is one fault, whichever variable it is reported at."""
    return outcome.asset_id if outcome.indicator_id in _DUPLICATES else outcome.location


def _gravity(outcome: Outcome) -> tuple[bool, int]:
    return outcome.result == "fail", SEVERITIES.index(outcome.severity)


def _says_as_much(first: Outcome, second: Outcome) -> bool:
    """Of one rule, a finding may cover more records. Of two rules, more records would be another fault."""
    if not (first.records and second.records) or _gravity(first) < _gravity(second):
        return False
    if first.records.total == second.records.total:
        return _numbers(first.records) == _numbers(second.records)
    is_whole = second.records.total == len(second.records.first)
    same_check = first.indicator_id == second.indicator_id and first.rule_ref == second.rule_ref
    return same_check and is_whole and _numbers(second.records) <= _numbers(first.records)


def _numbers(found: Offending) -> set[tuple[str, int]]:
    return set(zip(*(found.first[name].to_pylist() for name in PLACE), strict=True))


def _referral(outcome: Outcome, first: Outcome) -> Outcome:
    return outcome._replace(
        severity="info",
        result="na",
        metric_value=None,
        metric_unit="score",
        message=f"{first.indicator_id} reports the same records.",
        evidence_payload="{}",
        na_reason=NOT_APPLICABLE,
        records=None,
    )
