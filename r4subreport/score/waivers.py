"""Waivers: findings that a team has explained and will not fix. They stay visible, and stop costing points."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from pydantic import BeforeValidator, Field, StringConstraints

from r4subreport.errors import InputError, located, suggest
from r4subreport.evidence import FINDINGS, waived_rows
from r4subreport.read.files.settings import StrictModel, load_settings
from r4subreport.read.files.values import to_date
from r4subreport.read.files.yaml_file import read_yaml
from r4subreport.score.catalogue import RULES
from r4subreport.score.outside_ids import ids_of

_REJECTION = re.compile(r"(FDA|Q-REJECT)-\d+")
_COLUMNS = ["rule", "location", "reason", "who", "until", "status", "findings", "note"]


def _day(value: Any) -> Any:
    return None if value in (None, "") else to_date(value)


Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


class Waiver(StrictModel):
    """One explained finding, or one group of them."""

    rule: Text = Field(description="The rule's id, or an outside id such as SD1082 or CORE-000012.")
    location: Text = Field("*", description="Where it applies. A dataset covers its variables, and * is any text.")
    reason: Text = Field(description="The explanation, as it should read in the reviewer's guide.")
    who: Text = Field(description="Who accepted the finding.")
    until: Annotated[date | None, BeforeValidator(_day)] = Field(None, description="The last day on which it holds.")

    def covers(self, location: str, asset: str) -> bool:
        # Only * and ? are special. R4SUB writes DM:SEX for DM.SEX, and Windows users write \ for /.
        pattern, *places = (
            text.casefold().replace(":", ".").replace("\\", "/") for text in (self.location, location, asset)
        )
        return any(fnmatchcase(place, pattern.replace("[", "[[]")) for place in places)


def read_waivers(path: Path) -> list[Waiver]:
    """A YAML list of waivers, which may stand under the key ``waivers``."""
    entries = read_yaml(path) or []
    if isinstance(entries, Mapping) and set(entries) == {"waivers"}:
        entries = entries["waivers"] or []
    if not isinstance(entries, list) or not all(isinstance(entry, Mapping) for entry in entries):
        raise InputError("this is not a list of waivers", path, hint='Start each waiver with "- rule:".')
    waivers = []
    for number, entry in enumerate(entries, 1):
        with located(f"waiver {number}", path):
            waivers.append(load_settings(Waiver, entry))
    return waivers


def apply_waivers(evidence: pd.DataFrame, waivers: Sequence[Waiver], today: date) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The evidence with ``waived`` and ``waiver_reason``, and one row a waiver that says what became of it.

    A waiver's ``status`` is ``applied``, ``expired``, ``unmatched`` or ``refused`` (it names a rejection criterion).
    """
    by_rule: defaultdict[str, list[Any]] = defaultdict(list)
    if waivers:
        for row in evidence[evidence["result"].isin(FINDINGS)].itertuples():
            for name in {each.casefold() for each in (row.indicator_id, *ids_of(row))}:
                by_rule[name].append(row)
    reasons = _imported_reasons(evidence)
    outcomes = []
    for waiver in waivers:
        rows = [row for row in by_rule[waiver.rule.casefold()] if waiver.covers(row.location or "", row.asset_id)]
        allowed = [row.Index for row in rows if not _is_rejection(row)]
        if rows and not allowed:
            status, note = "refused", "A rejection criterion cannot be waived."
        elif waiver.until and waiver.until < today:
            status, note = "expired", f"The waiver expired on {waiver.until}."
        elif not rows:
            status, note = "unmatched", _why_unmatched(waiver, by_rule[waiver.rule.casefold()], evidence)
        else:
            status, note = "applied", "" if len(allowed) == len(rows) else "A rejection criterion cannot be waived."
            reasons = dict.fromkeys(allowed, waiver.reason) | reasons
        until = waiver.until.isoformat() if waiver.until else ""
        count = len(allowed if status == "applied" else rows)
        outcomes.append((waiver.rule, waiver.location, waiver.reason, waiver.who, until, status, count, note))
    marked = evidence.assign(
        waived=evidence.index.isin(list(reasons)),
        waiver_reason=pd.Series(list(map(reasons.get, evidence.index.tolist())), index=evidence.index, dtype=object),
    )
    return marked, pd.DataFrame(outcomes, columns=_COLUMNS)


def _is_rejection(row: Any) -> bool:
    """Under other authorities the same checks are not critical, and can be waived like any other."""
    named = _REJECTION.fullmatch(row.rule_ref or "") or _REJECTION.fullmatch(row.indicator_id)
    return row.severity == "critical" and bool(named or row.asset_type == "validation")  # a validator's Reject


def _imported_reasons(evidence: pd.DataFrame) -> dict[int, str]:
    """Waivers that came with an evidence file, so that it scores as it did when it was written."""
    if "waived" not in evidence:
        return {}
    return {
        row.Index: getattr(row, "waiver_reason", None) or "Waived in the imported evidence."
        for row in evidence[waived_rows(evidence)].itertuples()
        if not _is_rejection(row)
    }


def _why_unmatched(waiver: Waiver, findings: list[Any], evidence: pd.DataFrame) -> str:
    if findings:
        places = [row.location or row.asset_id for row in findings]
        return f"The rule has no finding at this location. {suggest(waiver.location, places)}"
    known = {*RULES, *evidence["indicator_id"], *filter(None, evidence["rule_ref"])}
    known.update(each for rule in RULES.values() for each in rule.outside_ids)
    if waiver.rule.casefold() in {name.casefold() for name in known}:
        return "The rule has no finding that can be waived."
    return f"There is no such rule. {suggest(waiver.rule, sorted(known))}"


def issues_explained(evidence: pd.DataFrame) -> pd.DataFrame:
    """The table for a reviewer's guide: one row for each rule, dataset and explanation among the waived findings."""
    groups: defaultdict[tuple[str, ...], list[Any]] = defaultdict(list)
    for row in evidence[waived_rows(evidence)].itertuples():
        groups[row.asset_id, row.indicator_id, row.rule_ref or "", row.severity, row.waiver_reason].append(row)
    rows = []
    for (dataset, rule, ref, severity, reason), found in sorted(groups.items()):
        issue = found[0].message if len(found) == 1 and found[0].message else found[0].indicator_name
        locations = ", ".join(dict.fromkeys(row.location or dataset for row in found))
        rows.append((rule, ref, dataset, locations, issue, severity, len(found), reason))
    names = ["indicator_id", "rule_ref", "dataset", "locations", "issue", "severity", "findings", "explanation"]
    return pd.DataFrame(rows, columns=names)
