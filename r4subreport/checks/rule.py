"""A rule, and the evidence rows that it gives."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from r4subreport import __version__
from r4subreport.errors import InputError
from r4subreport.evidence import FINDINGS, RunContext, as_evidence
from r4subreport.records.offending import Offending
from r4subreport.wording import EXAMPLES, count, counted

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
    records: Offending | None = None  # not a column: `Assessment.records` gives them

    def with_payload(self, **more: object) -> "Outcome":
        return self._replace(evidence_payload=json.dumps(json.loads(self.evidence_payload) | more, ensure_ascii=False))


@dataclass(frozen=True)
class Rule:
    """An indicator. The report and the rule catalogue take their words from here.

    High severity means that an analysis result could be wrong, or that a reviewer could not work. Medium means that the
    reviewer's guide must explain the finding, and low is tidiness. An open failure of high or medium severity caps the
    verdict. A warning is a doubt, and caps nothing.

    ``name`` states the goal and ``problem`` its opposite, as in ``"{n} declared [dataset is|datasets are] missing"``.
    ``{n}`` is the number of locations that have a finding, and may be left out.

    Where ``answers`` has several of Pinnacle 21's ids and a finding knows its own, the finding gives it as
    ``rule_ref``. A waiver by one of the other ids then leaves that finding alone.
    """

    id: str
    name: str
    pillar: str
    severity: str  # of a failure
    asset_type: str
    meaning: str  # what a finding means, and why a reviewer cares
    fix: str
    rule_ref: str = ""  # the matching outside id, such as SD0061 or FDA-1734
    problem: str = ""
    answers: tuple[str, ...] = ()  # the outside ids that it stands for: Pinnacle 21's, and CORE's such as CORE-000012

    @property
    def outside_ids(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(None, (self.rule_ref, *self.answers))))

    def heading(self, places: int) -> str:
        """What is wrong, when the rule has findings at this many locations."""
        if not self.problem:
            return f"Not met in {count(places, 'place')}: {self.name}"
        return counted(self.problem, places)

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
        ids: Sequence[str] = (),
        na_reason: str | None = None,
        cause: str | None = None,
        records: Offending | None = None,
    ) -> Outcome:
        """One row. ``asset`` defaults to the dataset in a ``DATASET.VARIABLE`` location; give it for a file.
        ``ids`` are the outside ids that the row answers, if not all of the rule's. The first is its ``rule_ref``.

        Participant ids and the values of single records go only in ``payload["examples"]``, a list of text, so that
        they can be left out of what is published. A message that repeats the location's path keeps only its last name.

        How much is affected: a finding on records gives their number as ``metric``, with ``unit`` "records" or
        "subjects", and the number looked at as ``payload["checked"]``. It gives the records themselves as
        ``records``. Any other finding affects its whole location.

        One cause is one item: findings with the same ``cause``, under any rules, are listed once in what to fix first.
        Where values are wrong, the cause is the ``DATASET.VARIABLE`` that holds them: the finding's own location, or
        the variable upstream from which the fault follows. Where a dataset or its records are missing, it is the
        ``DATASET``. For another kind of fault add a word, as in "ADSL.AGE derivation". The finding whose location is
        the cause leads the others. A finding with no cause stands alone.

        A row that is not checked is counted in the report's "what the verdict does not cover". To be named there, it
        gives a short noun phrase as ``payload["uncovered"]``, such as "MedDRA terms". The phrase may hold ``{n}`` and
        ``[one|many]`` as ``problem`` does, for the locations that give it: "{n} [derivation|derivations]".
        """
        if ids:
            payload, rule_ref = {**(payload or {}), "ids": ids}, ids[0]
        if cause and result in FINDINGS:
            payload = {**(payload or {}), "cause": cause}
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
            records,
        )

    def on_records(
        self,
        location: str,
        message: str,
        found: Offending,
        checked: int,
        examples: Sequence[str],
        *,
        result: str = "fail",
        ids: Sequence[str] = (),
        **details: Any,
    ) -> Outcome:
        """A finding on some of the ``checked`` records. ``ids`` are the outside ids that it answers."""
        payload: dict[str, object] = {"ids": ids} if ids else {}
        payload |= {"checked": checked, "examples": examples[:EXAMPLES]}
        details = {"unit": "records", "rule_ref": next(iter(ids), None), **details}
        return self.outcome(result, location, message, metric=found.total, payload=payload, records=found, **details)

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
    frame = pd.DataFrame([outcome[:-1] for outcome in outcomes], columns=Outcome._fields[:-1], dtype=object)
    frame["metric_value"] = frame["metric_value"].astype(float)
    stamp = {
        "run_id": ctx.run_id,
        "study_id": ctx.study_id,
        "source_name": "r4subreport",
        "source_version": __version__,
    }
    return as_evidence(frame, ctx, **{name: pd.Series(text, frame.index, object) for name, text in stamp.items()})
