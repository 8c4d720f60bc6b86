"""The verdict, which stands above the score: ``blocked``, ``incomplete``, or else the band, capped by failures."""

from collections.abc import Mapping

import pandas as pd

from r4subreport.checks.described import rows
from r4subreport.checks.rule import NOT_APPLICABLE, NOT_CHECKED
from r4subreport.evidence import blocking_rows, open_findings
from r4subreport.rounding import format_number
from r4subreport.score.coverage import unchecked_criteria
from r4subreport.score.index import SciResult
from r4subreport.wording import UNCHECKED_CRITERIA, count, counted

_HAS_DATA = "Q-REJECT-1736"  # not checked only when a define or specification was offered without its datasets
_IS_THERE = "Q-MISS-DATASET"
_BEST_FIRST = ("ready", "minor_gaps", "conditional", "high_risk")
_CAPS = {"high": "conditional", "medium": "minor_gaps"}
_NAMED = 3  # problems in a reason


def _sentence(text: str) -> str:
    text = text.strip()
    return text if text.endswith((".", "?", "!")) else f"{text}."


def pillar_status(pillars: pd.DataFrame, evidence: pd.DataFrame) -> pd.DataFrame:
    """Add ``status``, ``note`` and ``complete``: whether the pillar was checked as far as it applies."""
    columns = ("indicator_domain", "indicator_id", "na_reason", "message")
    skipped = list(rows(evidence[evidence["result"] == "na"], *columns))
    has_data = not any(rule == _HAS_DATA and why != NOT_APPLICABLE for _, rule, why, _ in skipped)
    declared = evidence[(evidence["indicator_id"] == _IS_THERE) & (evidence["result"] != "na")]
    missing = int(open_findings(declared).sum())
    states = []
    for pillar, score in rows(pillars, "pillar", "pillar_score"):
        gaps = [message for domain, _, why, message in skipped if domain == pillar and why != NOT_APPLICABLE]
        exempt = [message for domain, _, _, message in skipped if domain == pillar]
        if pd.notna(score) and pillar == "quality" and not has_data:
            states.append(("scored", "Only the metadata was checked, because no dataset was given.", False))
        elif pd.notna(score) and pillar == "quality" and 2 * missing > len(declared):
            states.append(("scored", f"Declared datasets that are missing: {missing:,} of {len(declared):,}.", False))
        elif pd.notna(score):
            states.append(("scored", counted("{n} [check was|checks were] not run.", len(gaps)) if gaps else "", True))
        elif exempt and not gaps:
            states.append((NOT_APPLICABLE, _sentence(exempt[0] or "This pillar does not apply"), True))
        else:
            why = next(filter(None, gaps), "No input has evidence for this pillar")
            states.append((NOT_CHECKED, _sentence(why), False))
    return pillars.join(pd.DataFrame(states, columns=["status", "note", "complete"]))


def decide(
    evidence: pd.DataFrame, problems: pd.DataFrame, pillars: pd.DataFrame, index: SciResult, bands: Mapping[str, float]
) -> tuple[str, list[str]]:
    """The verdict, and the sentences that give its reasons, the gravest first."""
    blockers = _blockers(evidence)
    gaps = []
    for pillar, weight, status, note, is_complete in rows(pillars, "pillar", "weight", "status", "note", "complete"):
        if weight > 0 and not is_complete:
            gaps.append(f"The {pillar} pillar could not be checked{' in full' if status == 'scored' else ''}. {note}")
    if not gaps and not index.weights_used:
        gaps = ["No pillar that has any weight applies to these inputs."]
    if blockers or gaps:
        return "blocked" if blockers else "incomplete", blockers + gaps
    verdict, reasons = _capped(problems, index, list(bands))
    if criteria := unchecked_criteria(evidence):
        reasons.append(f"{UNCHECKED_CRITERIA}: {', '.join(criteria)}.")
    return verdict, reasons


def _capped(problems: pd.DataFrame, index: SciResult, bands: list[str]) -> tuple[str, list[str]]:
    band = f"The score of {format_number(index.sci, 1)} is in the band “{index.band.replace('_', ' ')}”."
    for severity, cap in _CAPS.items():
        failing = problems[(problems["severity"] == severity) & (problems["failures"] > 0)]
        if failing.empty:
            continue
        named = [f"{row.problem} ({row.indicator_id})" for row in failing.head(_NAMED).itertuples()]
        if len(failing) > _NAMED:
            named.append(f"and {count(len(failing) - _NAMED, 'more problem')}")
        reason = f"Failures of {severity} severity are neither fixed nor waived: {'; '.join(named)}."
        if _is_better(index.band, cap, bands):
            return cap, [reason]
        return index.band, [reason, band] if index.band == cap else [band, reason]
    return index.band, [f"No failure of medium severity or above is open. {band}"]


def _is_better(band: str, cap: str, bands: list[str]) -> bool:
    """``bands`` has the highest first. A name of the user's own ranks by our names below it, or else by its place."""
    rank = _BEST_FIRST.index(cap)
    if band in _BEST_FIRST:
        return _BEST_FIRST.index(band) < rank
    place = bands.index(band)
    below = bands[place + 1 :]
    if place == 0 or set(below) & set(_BEST_FIRST[: rank + 1]):
        return True
    return cap not in bands and bool(below) and place < rank


def _blockers(evidence: pd.DataFrame) -> list[str]:
    critical = evidence[blocking_rows(evidence)]
    reasons = []
    for rule, failures in critical.groupby("indicator_id", sort=False):
        first = failures.iloc[0]
        others = f" It fails in {count(len(failures) - 1, 'more place')}." if len(failures) > 1 else ""
        reasons.append(f"{first['rule_ref'] or rule}: {_sentence(first['message'] or first['indicator_name'])}{others}")
    return reasons
