"""The verified copies and the recomputed variables as evidence."""

from typing import Any

import pandas as pd

from r4subreport.checks.rule import Outcome, Rule
from r4subreport.records.offending import Offending
from r4subreport.wording import count, share

COPY = Rule(
    "T-LINEAGE", "Copied values match their source", "trace", "high", "dataset",
    meaning="The metadata says that this variable is a copy of another, but in the data their values differ.",
    fix="Rebuild the dataset from the current source or, if the difference is intended, describe it in a method.",
    problem="{n} copied [variable differs from its source|variables differ from their sources]",
)  # fmt: skip
METHOD = Rule(
    "T-METHOD", "Derived values follow their method", "trace", "high", "dataset",
    meaning="The variable was recomputed from its method, and the dataset has other values.",
    fix="If a few records differ, correct the program. If nearly all do, first check the text of the method.",
    problem="{n} derived [variable does not follow its method|variables do not follow their methods]",
)  # fmt: skip
RULES = (COPY, METHOD)

_FORMULAS = {"define": "its method", "settings": "the team's formula", "ADaM": "the rule"}
_NEARLY_ALL = "These are nearly all the records that have a value or should have one"
_GENERAL = f"{_NEARLY_ALL}, so look for a step that affects them all"
_ADVICE = {
    "program": "Few records differ, so the fault is probably in the program",
    "text": f"{_NEARLY_ALL}, so check the text of the method first, and then any step that affects them all",
    "either": "The fault may be in the program or in the text of the method",
}


def check_lineage(verified: pd.DataFrame) -> list[Outcome]:
    return [_outcome(row) for row in verified.itertuples()]


def _outcome(row: Any) -> Outcome:
    message = f"{row.location}: {describe(row)}"
    if row.status == "not_verified":
        gap = {"uncovered": "{n} declared [copy|copies] that could not be compared"}
        return COPY.not_checked(row.location, message, unit="records", payload=gap)
    payload = {"source": row.source, "key": row.key, "compared": row.compared, "different": row.different}
    details = {"metric": row.different, "unit": "records", "payload": payload}
    if row.status == "agrees":
        return COPY.passed(row.location, message, **details)
    payload |= {"checked": row.compared, "examples": list(row.examples)}
    if row.follows:
        return COPY.not_checked(row.location, f"{message}; counted at {row.follows}", **details)
    return COPY.failed(row.location, message, cause=row.location, records=row.records, **details)


def describe(row: Any) -> str:
    """What one row of `verify_lineage` found, with no participant's id or value."""
    if row.status == "not_verified":
        return f"could not verify the copy of {row.source}: {row.reason}"
    records = count(row.compared, "record")
    if row.status == "agrees":
        every = "all " if row.compared > 1 and not row.reason else ""
        found = f"equals {row.source} in {every}{records}"
    else:
        found = f"differs from {row.source} in {row.different:,} of {records}"
    found += "" if row.source.startswith(row.location.partition(".")[0] + ".") else f", matched by {row.key}"
    found += f", only where {row.follows} is itself wrong" if row.follows else ""
    return f"{found} ({row.reason})" if row.reason else found


def derivation_outcome(row: Any, rule: Rule, records: Offending | None) -> Outcome:
    """For one row of the derivations frame."""
    message = f"{row.location}: {describe_derivation(row)}"
    if row.status == "not_recomputed":
        if row.warning:
            return rule.warned(row.location, message, severity="medium")
        gap = {"uncovered": "{n} [derivation|derivations] that could not be recomputed"}
        return rule.not_checked(row.location, message, unit="records", payload=gap)
    payload = {"formula": row.formula, "basis": row.basis, "compared": row.compared, "different": row.different}
    details = {"metric": row.different, "unit": "records", "payload": payload}
    if row.status == "agrees" and row.warning:
        return rule.warned(row.location, message, severity="medium", cause=row.location, payload=payload)
    if row.status == "agrees":
        return rule.passed(row.location, message, **details)
    payload |= {"checked": row.compared, "points_to": row.points_to, "examples": list(row.examples)}
    if row.follows:
        return rule.not_checked(row.location, f"{message}; counted at {row.follows}", **details)
    if row.warning:
        return rule.warned(row.location, message, severity="medium", cause=row.location, records=records, **details)
    return rule.failed(row.location, message, cause=row.location, records=records, **details)


def describe_derivation(row: Any) -> str:
    """What one row of the derivations frame found, with no participant's id or value."""
    where = f" where {row.where}" if row.where else ""
    if row.status == "not_recomputed":
        whose = "the team's formula was not run" if row.basis == "settings" else "not recomputed"
        return f"{whose}{where}: {row.reason}"
    formula = f"{_FORMULAS[row.basis]} ({row.formula})"
    if row.status == "agrees":
        every = "all " if row.compared > 1 and not row.skipped else ""
        clauses = [f"agrees with {formula} in {every}{count(row.compared, 'record')}{where}"]
    else:
        clauses = [f"differs from {formula} in {share(row.different, row.compared)}{where}"]
    if pd.notna(row.offset):
        clauses[0] += f", each time by {row.offset:+,.15g}"
    if row.follows:
        clauses[0] += f", only where {row.follows} is itself wrong"
    if row.reason:
        clauses[0] += f" ({row.reason})"
    if row.warning:
        clauses.append(row.warning[0].upper() + row.warning[1:])
    elif row.different and not row.follows and row.basis != "ADaM":
        clauses.append(_ADVICE[row.points_to])
    elif not row.follows and row.points_to in ("program", "text"):  # an identity has no text that could be wrong
        clauses.append(_GENERAL if row.points_to == "text" else _ADVICE["program"])
    return ". ".join(clauses)
