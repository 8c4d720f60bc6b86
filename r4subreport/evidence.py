"""The evidence table: one row for each thing checked, in R4SUB's 17 columns, then ``rule_ref``, then any others.

Text columns hold Python strings and ``None`` under every version of pandas, ``metric_value`` is a float and
``created_at`` is in UTC.
"""

import getpass
import hashlib
import os
import secrets
import string
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal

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
FINDINGS = ("fail", "warn")
ASSET_TYPES = ("dataset", "define", "program", "validation", "spec", "other")
PACKAGE = "submission_package"  # the location of a row about the whole study
FORMATS = ("csv", "json", "parquet")
Format = Literal["csv", "json", "parquet"]
# Text that a spreadsheet would run. In CSV it gains an apostrophe, and so does text that already looks guarded.
FORMULA = r"'*(?:\s*[=+\-@]|[\t\r])"

_FIRST = (*COLUMNS, "rule_ref")
_ALLOWED = {"asset_type": ASSET_TYPES, "indicator_domain": PILLARS, "severity": SEVERITIES, "result": RESULTS}
_SYNONYMS = {
    "severity": {
        "information": "info", "note": "info", "notice": "info", "minor": "low", "moderate": "medium",
        "warning": "medium", "warn": "medium", "major": "high", "error": "high", "severe": "critical",
        "reject": "critical",
    },
    "result": {
        "passed": "pass", "ok": "pass", "success": "pass", "failed": "fail", "error": "fail", "warning": "warn",
        "n/a": "na", "not applicable": "na", "missing": "na",
    },
}  # fmt: skip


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
    environment: Literal["DEV", "UAT", "PROD"] = "DEV",
    user: str | None = None,
    run_id: str | None = None,
    timestamp: datetime | None = None,
) -> RunContext:
    """Start a run. The run's identifier, study and time are written on every evidence row that the run makes.

    Parameters
    ----------
    study_id
        The study's identifier.
    environment
        Where the run takes place: ``"DEV"``, ``"UAT"`` or ``"PROD"``.
    user
        Who runs the checks. The default is the login name.
    run_id
        The run's identifier. The default is the environment variable ``R4SUBREPORT_RUN_ID``, or else a new identifier.
    timestamp
        When the run started. The default is now. A time with no zone is taken as UTC.

    Returns
    -------
    RunContext
        The run, with ``study_id``, ``environment``, ``user``, ``run_id`` and ``created_at``.

    Examples
    --------
    >>> import r4subreport as r4
    >>> ctx = r4.r4sub_run_context("STUDY1", "PROD", run_id="RUN-7")
    >>> ctx.study_id, ctx.run_id
    ('STUDY1', 'RUN-7')
    """
    if not isinstance(study_id, str) or not study_id.strip():
        raise InputError(f"study_id is {study_id!r}", hint="Give the study's identifier, as text.")
    if environment not in (environments := ("DEV", "UAT", "PROD")):
        raise InputError(f"unknown environment {environment!r}", hint=suggest(environment, environments))
    created_at = timestamp or now()
    created_at = created_at.astimezone(UTC) if created_at.tzinfo else created_at.replace(tzinfo=UTC)
    suffix = "".join(secrets.choice(string.ascii_lowercase + string.digits) for _ in range(8))
    run_id = run_id or os.environ.get("R4SUBREPORT_RUN_ID") or f"R4S-{created_at:%Y%m%d%H%M%S}-{suffix}"
    return RunContext(study_id, environment, user or _login_name(), run_id, created_at)


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):  # a container may run under a number that has no name
        return "unknown"


def hash_id(*parts: object, prefix: str | None = None) -> str:
    """R4SUB's identifier: the MD5 of the parts joined by ``|``, with a final newline."""
    text = "|".join("NA" if part is None else str(part) for part in parts) + "\n"
    digest = hashlib.md5(text.encode(), usedforsecurity=False).hexdigest()
    return f"{prefix}-{digest}" if prefix else digest


def evidence_format(path: str | os.PathLike[str], format: str | None) -> str:
    """The stated format, or else the one that the file's name suggests."""
    suffix = os.fspath(path).rpartition(".")[2].lower()
    name = (format or (suffix if suffix in (*FORMATS, "rds") else "csv")).lower()
    if name == "rds":
        hint = 'Use "parquet", which keeps types as well. In R, export with format = "csv".'
        raise InputError("R's rds format is not supported", path, hint=hint)
    if name not in FORMATS:
        raise InputError(f"unknown evidence format {format!r}", path, hint=suggest(format, FORMATS))
    return name


def _refuse(bad: pd.Series, cause: str, hint: str) -> InputError:
    others = f" (and {bad.sum() - 1} more)" if bad.sum() > 1 else ""
    return InputError(cause, place=f"evidence row {bad.to_numpy().argmax() + 1}{others}", hint=hint)


def validate_evidence(ev: pd.DataFrame) -> pd.DataFrame:
    """Check that a data frame is a valid evidence table. The first fault raises an `InputError`.

    Parameters
    ----------
    ev
        The data frame to check.

    Returns
    -------
    pandas.DataFrame
        The same data frame, unchanged.

    Examples
    --------
    >>> import r4subreport as r4
    >>> evidence = r4.assess_reviewer_guide(["adrg.pdf"], r4.r4sub_run_context("STUDY1"))
    >>> r4.validate_evidence(evidence) is evidence
    True
    """
    if not isinstance(ev, pd.DataFrame):
        raise InputError(f"the evidence is a {type(ev).__name__}", hint="Give a data frame, as from import_evidence.")
    if ev.columns.has_duplicates:
        raise InputError(f"the evidence has two columns named {ev.columns[ev.columns.duplicated()][0]!r}")
    if missing := [name for name in COLUMNS if name not in ev and name not in OPTIONAL]:
        raise InputError(f"the evidence lacks {', '.join(missing)}", hint="Add these columns.")
    for name in (name for name in COLUMNS if name in ev):
        _check_column(name, ev[name])
    return ev


def _is_plain(name: str, column: pd.Series) -> bool:
    """Whether a column holds only text, and only words that it may. Most do, and one quick pass shows it."""
    if column.dtype != object or name in ("metric_value", "created_at", "waived"):
        return False
    if name in _ALLOWED:
        return bool(column.isin(_ALLOWED[name]).all())
    return bool(pd.api.types.infer_dtype(column, skipna=False) == "string")


def _check_column(name: str, column: pd.Series) -> None:
    if _is_plain(name, column):
        return
    if name not in OPTIONAL and column.isna().any():
        raise _refuse(column.isna(), f"{name} is empty", "Every row needs one.")
    kinds = {"metric_value": ("floating", "integer", "mixed-integer-float"), "created_at": ("datetime64", "datetime")}
    found = pd.api.types.infer_dtype(column, skipna=True)
    if found not in (*kinds.get(name, ("string", "categorical")), "empty") and column.notna().any():
        raise InputError(f"the evidence column {name} holds {found} values", hint="as_evidence() converts them.")
    if name in _ALLOWED and (unknown := ~column.isin(_ALLOWED[name])).any():
        value = column[unknown].iloc[0]
        raise _refuse(unknown, f"unknown {name} {value!r}", suggest(value, _ALLOWED[name]))


def _text(column: pd.Series) -> pd.Series:
    cells = column.to_numpy(dtype=object, copy=True)
    cells[pd.isna(cells)] = None
    if pd.api.types.infer_dtype(cells, skipna=True) not in ("string", "empty"):
        cells = [None if cell is None else str(cell) for cell in cells]
    return pd.Series(cells, index=column.index, dtype=object)


def _canonical(name: str, values: pd.Series) -> pd.Series:
    column, allowed = _text(values), _ALLOWED[name]
    meanings = {}
    for value in column.unique():
        if value is not None and value not in allowed:
            word = value.strip().lower()
            meanings[value] = _SYNONYMS.get(name, {}).get(word, word)
            if meanings[value] not in allowed:
                raise _refuse(column == value, f"unknown {name} {value!r}", suggest(value, allowed))
    if not meanings:
        return column
    return pd.Series([meanings.get(value, value) for value in column], index=column.index, dtype=object)


def _numbers(column: pd.Series) -> pd.Series:
    if pd.api.types.is_numeric_dtype(column):
        return column.astype(float)
    numbers = []
    for row, value in enumerate(_text(column), 1):
        try:
            numbers.append(float("nan" if value is None else value))  # pd.to_numeric can be off in the last digit
        except ValueError:
            cause = f"metric_value {value!r} is not a number"
            raise InputError(cause, place=f"evidence row {row}", hint="Give a number or leave it empty.") from None
    return pd.Series(numbers, index=column.index, dtype=float)


def _times(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        return column.astype("datetime64[us, UTC]")
    times = pd.to_datetime(column, utc=True, format="ISO8601", errors="coerce")
    if (bad := times.isna() & column.notna()).any():
        hint = "Write it as 2025-01-31 14:30:00, in UTC."
        raise _refuse(bad, f"created_at {column[bad].iloc[0]!r} is not an ISO 8601 date and time", hint)
    return times.astype("datetime64[us, UTC]")


def _typed(name: str, column: pd.Series) -> pd.Series:
    if _is_plain(name, column):
        return column
    column = _converted(name, column)
    if name in COLUMNS:
        _check_column(name, column)
    return column


def _converted(name: str, column: pd.Series) -> pd.Series:
    if name in _ALLOWED:
        return _canonical(name, column)
    if name == "metric_value":
        return _numbers(column)
    if name == "created_at":
        return _times(column)
    if name == "waived":  # the score reads it, so a row from a table without it must be false and not null
        return column.isin([True, "true", "True", "TRUE"])
    is_text = name in _FIRST or pd.api.types.infer_dtype(column, skipna=True) == "string" or column.isna().all()
    return _text(column) if is_text else column


def _tidy(ev: pd.DataFrame) -> pd.DataFrame:
    """``ev`` with its columns in order, of their proper types, and checked."""
    if ev.columns.has_duplicates or any(name not in ev for name in COLUMNS if name not in OPTIONAL):
        validate_evidence(ev)
    absent = pd.Series([None] * len(ev), index=ev.index, dtype=object)
    names = dict.fromkeys([*_FIRST, *ev.columns])
    return pd.DataFrame({name: _typed(name, ev.get(name, absent)) for name in names}, copy=False)


def as_evidence(x: pd.DataFrame, ctx: RunContext | None = None, **columns: Any) -> pd.DataFrame:
    """Make an evidence table from the results of your own checks.

    Values are converted to the right types, and synonyms such as ``Passed`` or ``Major`` are translated.

    Parameters
    ----------
    x
        A data frame with one row for each thing that was checked.
    ctx
        The run, from `r4sub_run_context`. It supplies the run, the study and the time where ``x`` has none.
    **columns
        Columns to add to ``x``, or to replace in it.

    Returns
    -------
    pandas.DataFrame
        A valid evidence table.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> checks = pd.DataFrame({"asset_id": ["ADSL"], "result": ["Failed"], "severity": ["Major"]})
    >>> evidence = r4.as_evidence(
    ...     checks, r4.r4sub_run_context("STUDY1"), asset_type="dataset", source_name="double programming",
    ...     indicator_id="QC-1", indicator_name="Matches the QC dataset", indicator_domain="quality",
    ... )
    >>> evidence[["study_id", "asset_id", "result", "severity"]]
      study_id asset_id result severity
    0   STUDY1     ADSL   fail     high
    """
    ev = pd.DataFrame(x).assign(**columns).reset_index(drop=True)
    if ev.empty:
        ev = ev.reindex(columns=list(dict.fromkeys([*COLUMNS, *ev.columns])))
    stamps = {"run_id": ctx.run_id, "study_id": ctx.study_id} if ctx else {}
    for name, value in {**stamps, "created_at": ctx.created_at if ctx else now()}.items():
        if name not in ev or ev[name].isna().all(axis=None):
            ev[name] = pd.Series(value, index=ev.index, dtype=None if name == "created_at" else object)
    ev = _tidy(ev)
    if not _is_plain("evidence_payload", payloads := ev["evidence_payload"]):
        ev["evidence_payload"] = payloads.where(payloads.notna(), "{}")
    return ev


def bind_evidence(*tables: pd.DataFrame) -> pd.DataFrame:
    """Stack several evidence tables into one. Repeated rows are kept.

    Parameters
    ----------
    *tables
        The evidence tables.

    Returns
    -------
    pandas.DataFrame
        All the rows, in order. Where a table lacks a column, its rows have missing values in that column.

    Examples
    --------
    >>> import r4subreport as r4
    >>> evidence = r4.assess_reviewer_guide(["adrg.pdf"], r4.r4sub_run_context("STUDY1"))
    >>> len(evidence), len(r4.bind_evidence(evidence, evidence))
    (1, 2)
    """
    names = dict.fromkeys(name for table in tables for name in validate_evidence(table).columns)
    filled = [table for table in tables if len(table)]
    stacked = pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()
    return _tidy(stacked.reindex(columns=list(dict.fromkeys([*COLUMNS, *names]))))


def evidence_summary(ev: pd.DataFrame) -> pd.DataFrame:
    """Count the rows of an evidence table by pillar, severity, result and source.

    Parameters
    ----------
    ev
        An evidence table.

    Returns
    -------
    pandas.DataFrame
        One row for each combination that occurs, with its count in ``n``.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> metadata = pd.DataFrame({"dataset": "ADSL", "variable": ["AGE", "SEX"], "label": ["Age", ""]})
    >>> evidence = r4.assess_label_quality(metadata, r4.r4sub_run_context("STUDY1"))
    >>> r4.evidence_summary(evidence)
      indicator_domain severity result  source_name  n
    0        usability     high   fail  r4subreport  1
    1        usability     info   pass  r4subreport  1
    """
    keys = ["indicator_domain", "severity", "result", "source_name"]
    return validate_evidence(ev).groupby(keys, observed=True).size().reset_index(name="n")


def open_findings(ev: pd.DataFrame) -> pd.Series:
    """Which rows are failures or warnings that have not been waived."""
    return ev["result"].isin(FINDINGS) & ~waived_rows(ev)


def blocking_rows(ev: pd.DataFrame) -> pd.Series:
    """Which rows are critical failures that have not been waived."""
    return open_findings(ev) & (ev["result"] == "fail") & (ev["severity"] == "critical")


def waived_rows(ev: pd.DataFrame) -> pd.Series:
    """Which rows are failures or warnings that have been waived."""
    if "waived" not in ev:
        return pd.Series(False, index=ev.index)
    return _typed("waived", ev["waived"]) & ev["result"].isin(FINDINGS)
