"""The evidence table: one row for each thing checked, in R4SUB's 17 columns, then ``rule_ref``, then any others."""

import getpass
import hashlib
import os
import secrets
import string
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import pandas as pd

from r4subreport.clock import now
from r4subreport.errors import InputError, suggest

COLUMNS = (
    "run_id", "study_id", "asset_type", "asset_id", "source_name", "source_version", "indicator_id", "indicator_name",
    "indicator_domain", "severity", "result", "metric_value", "metric_unit", "message", "location", "evidence_payload",
    "created_at",
)  # fmt: skip
OPTIONAL = ("source_version", "metric_value", "metric_unit", "message", "location", "evidence_payload")
PILLARS = ("quality", "trace", "risk", "usability")
SEVERITIES = ("info", "low", "medium", "high", "critical")
RESULTS = ("pass", "fail", "warn", "na")
ASSET_TYPES = ("dataset", "define", "program", "validation", "spec", "other")
_ALLOWED = {"asset_type": ASSET_TYPES, "indicator_domain": PILLARS, "severity": SEVERITIES, "result": RESULTS}


@dataclass(frozen=True)
class RunContext:
    """Who ran the checks, on what and when. Stamped on every evidence row."""

    study_id: str
    environment: str
    user: str
    run_id: str
    created_at: datetime


def r4sub_run_context(
    study_id: str,
    environment: str = "DEV",
    user: str | None = None,
    run_id: str | None = None,
    timestamp: datetime | None = None,
) -> RunContext:
    """Start a run. The environment variable ``R4SUBREPORT_RUN_ID`` fixes the default run id."""
    if not study_id.strip():
        raise InputError("study_id is empty", hint="Give the study's identifier.")
    if environment not in (environments := ("DEV", "UAT", "PROD")):
        raise InputError(f"unknown environment {environment!r}", hint=suggest(environment, environments))
    created_at = timestamp or now()
    suffix = "".join(secrets.choice(string.ascii_lowercase + string.digits) for _ in range(8))
    run_id = run_id or os.environ.get("R4SUBREPORT_RUN_ID") or f"R4S-{created_at:%Y%m%d%H%M%S}-{suffix}"
    return RunContext(study_id, environment, user or getpass.getuser(), run_id, created_at)


def hash_id(*parts: object, prefix: str | None = None) -> str:
    """R4SUB's identifier: the MD5 of the parts joined by ``|``, with a final newline."""
    text = "|".join("NA" if part is None else str(part) for part in parts) + "\n"
    digest = hashlib.md5(text.encode(), usedforsecurity=False).hexdigest()
    return f"{prefix}-{digest}" if prefix else digest


def validate_evidence(ev: pd.DataFrame) -> pd.DataFrame:
    """Return ``ev`` if it is a valid evidence table, and otherwise name its first fault."""
    if missing := [name for name in COLUMNS if name not in ev]:
        raise InputError(f"the evidence lacks the columns {', '.join(missing)}")
    for name in COLUMNS:
        if name not in OPTIONAL and ev[name].isna().any():
            raise InputError(f"{name} is empty", place=f"evidence row {ev[name].isna().argmax() + 1}")
    for name, allowed in _ALLOWED.items():
        if (unknown := ~ev[name].isin(allowed)).any():
            value, place = ev[name][unknown].iloc[0], f"evidence row {unknown.argmax() + 1}"
            raise InputError(f"unknown {name} {value!r}", place=place, hint=suggest(value, allowed))
    return ev


def as_evidence(x: pd.DataFrame, ctx: RunContext | None = None, **columns: Any) -> pd.DataFrame:
    """Complete ``x`` into a valid evidence table. Keyword arguments overwrite columns."""
    ev = x.assign(**columns).reset_index(drop=True)
    stamps = {"run_id": ctx.run_id, "study_id": ctx.study_id} if ctx else {}
    for name, value in {**stamps, "created_at": ctx.created_at if ctx else now()}.items():
        if name not in ev or ev[name].isna().all():
            ev[name] = value
    for name in (*OPTIONAL, "rule_ref"):
        if name not in ev:
            ev[name] = None
    ev["metric_value"] = ev["metric_value"].astype(float)
    ev["evidence_payload"] = ev["evidence_payload"].fillna("{}")
    validate_evidence(ev)
    first = [*COLUMNS, "rule_ref"]
    return ev[first + [name for name in ev if name not in first]]


def bind_evidence(*tables: pd.DataFrame) -> pd.DataFrame:
    """Stack evidence tables. Repeated rows are kept, and a column that some lack is null there."""
    return pd.concat([validate_evidence(table) for table in tables], ignore_index=True)
