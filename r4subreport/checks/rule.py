"""A rule, and the evidence rows that it gives."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from r4subreport import __version__
from r4subreport.errors import InputError
from r4subreport.evidence import RunContext, as_evidence

NOT_CHECKED = "not_checked"
NOT_APPLICABLE = "not_applicable"
_CREDIT = {"pass": 1.0, "warn": 0.5, "fail": 0.0, "na": None}


class Outcome(NamedTuple):
    """What one rule found at one place: an evidence row without the run's stamp."""

    asset_type: str
    asset_id: str
    indicator_id: str
    indicator_name: str
    indicator_domain: str
    severity: str
    result: str
    metric_value: float | None
    metric_unit: str
    message: str
    location: str
    evidence_payload: str
    rule_ref: str | None
    na_reason: str | None


@dataclass(frozen=True)
class Rule:
    """An indicator. The report and the rule catalogue take their words from here."""

    id: str
    name: str
    pillar: str
    severity: str  # of a failure
    asset_type: str
    meaning: str  # what a finding means, and why a reviewer cares
    fix: str
    rule_ref: str = ""  # the matching outside id, such as SD0061 or FDA-1734

    def outcome(
        self,
        result: str,
        location: str,
        message: str,
        *,
        asset: str | None = None,
        severity: str | None = None,
        metric: float | None = None,
        unit: str = "score",
        payload: Mapping[str, Any] | None = None,
        rule_ref: str | None = None,
        na_reason: str | None = None,
    ) -> Outcome:
        """One row. ``asset`` defaults to the dataset in a ``DATASET.VARIABLE`` location; give it for a file.

        Participant ids and the values of single records go only in ``payload["examples"]``, a list of text, so that
        they can be left out of what is published. A message that repeats the location's path keeps only its last name.
        """
        if "/" in location:
            message = message.replace(location, location.rpartition("/")[2])
        return Outcome(
            self.asset_type,
            asset or location.partition(".")[0],
            self.id,
            self.name,
            self.pillar,
            "info" if result in ("pass", "na") else severity or self.severity,
            result,
            _CREDIT[result] if metric is None else metric,
            unit,
            message,
            location,
            json.dumps(payload, ensure_ascii=False) if payload else "{}",
            rule_ref or self.rule_ref or None,
            na_reason,
        )

    def passed(self, location: str, message: str, **details: Any) -> Outcome:
        return self.outcome("pass", location, message, **details)

    def warned(self, location: str, message: str, **details: Any) -> Outcome:
        return self.outcome("warn", location, message, **details)

    def failed(self, location: str, message: str, **details: Any) -> Outcome:
        return self.outcome("fail", location, message, **details)

    def not_checked(self, location: str, why: str, **details: Any) -> Outcome:
        """The rule applies, but what it needs is not there."""
        return self.outcome("na", location, why, na_reason=NOT_CHECKED, **details)

    def not_applicable(self, location: str, why: str, **details: Any) -> Outcome:
        return self.outcome("na", location, why, na_reason=NOT_APPLICABLE, **details)


def to_evidence(outcomes: Iterable[Outcome], ctx: RunContext) -> pd.DataFrame:
    if not isinstance(ctx, RunContext):
        raise InputError("ctx is not a run context", hint='Make one with r4sub_run_context(study_id="…").')
    # As objects from the start: pandas would otherwise convert every text column to Arrow, and as_evidence back again.
    frame = pd.DataFrame(list(map(tuple, outcomes)), columns=Outcome._fields, dtype=object)
    frame["metric_value"] = frame["metric_value"].astype(float)
    stamp = {
        "run_id": ctx.run_id,
        "study_id": ctx.study_id,
        "source_name": "r4subreport",
        "source_version": __version__,
    }
    return as_evidence(frame, ctx, **{name: pd.Series(text, frame.index, object) for name, text in stamp.items()})
