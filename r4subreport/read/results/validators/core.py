"""Reports of CDISC's open rules engine, CORE. Counts come from the issue summary, which no row limit shortens."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from r4subreport.errors import InputError
from r4subreport.read.files.json_file import read_json
from r4subreport.read.files.sheets import TOTAL, Grid, read_sheet
from r4subreport.read.files.text import fold_name
from r4subreport.read.results.validators.report import Report, example, table, whole_number

Rows = list[dict[str, str]]
CSV_HEADERS = ("Dataset", "Record", "Variable", "Value")
_AS_WRITTEN = "Give the report as CORE wrote it, without --raw-report."
_NOT_RUN = {
    "SKIPPED": "CORE skipped this rule.",
    "EXECUTION ERROR": "This rule ended in an error in CORE.",
}


def from_json(path: Path) -> Report:
    document = read_json(path)
    if not isinstance(document, dict) or "Issue_Summary" not in document:
        raise InputError("the report has no Issue_Summary", path, hint=_AS_WRITTEN)
    parts = []
    for name in ("Issue_Summary", "Issue_Details", "Rules_Report"):
        rows = document.get(name, [])
        if not isinstance(rows, list) or not all(isinstance(row, dict) and row.get("core_id") for row in rows):
            raise InputError("this is not a list of entries that each have a core_id", path, name, _AS_WRITTEN)
        parts.append([{fold_name(key): _text(value) for key, value in row.items()} for row in rows])
    run = document.get("Conformance_Details")
    return _report(path, _text(run.get("CORE_Engine_Version")) if isinstance(run, dict) else "", *parts)


def from_workbook(path: Path, sheets: dict[str, Grid]) -> Report:
    parts = []
    for name in ("Issue Summary", "Issue Details", "Rules Report"):
        if (rows := table(sheets.get(fold_name(name), []), "coreid", "message")) is None:
            raise InputError("no row has the headers CORE-ID and Message", path, f"sheet {name}", _AS_WRITTEN)
        parts.append([{"row": row.get("record", ""), **row} for row in rows if row["coreid"]])
    run = {row[0]: row[1] for row in sheets.get("conformancedetails", []) if len(row) > 1}
    return _report(path, run.get("CORE Engine Version", ""), *parts)


def from_csv(path: Path) -> Report:
    """This form names no rule, and spreads a finding over a line for each variable. So it counts records."""
    report = Report(path, "cdisc_core", "CORE")
    rule, name = "CORE-UNNAMED", "A CORE rule that the CSV report does not name"
    sheet = read_sheet(path, expect=CSV_HEADERS)
    rows, sheet = sheet.attrs["rows"], sheet.reindex(columns=CSV_HEADERS, fill_value="")
    errors: dict[str, list[str]] = defaultdict(list)
    records: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for number, (dataset, record, variable, value) in zip(rows, sheet.itertuples(index=False), strict=True):
        if TOTAL.fullmatch(dataset) or not re.fullmatch("[0-9]*", record):
            raise InputError(
                "this row is not one of CORE's", path, f"row {number}", "Give the report as CORE wrote it."
            )
        if variable == "EXECUTION_ERROR":
            errors[_dataset(dataset)].append(value)
        else:
            records[_dataset(dataset)][record].append(f"{variable} = {value}")
    for dataset, found in records.items():
        examples = (f"record {record or '(none)'}: {'; '.join(values)}" for record, values in found.items())
        report.finding(rule, name, dataset, "One or more rules failed", len(found), examples, metric_unit="records")
    for dataset, reasons in errors.items():
        report.not_checked(rule, name, dataset, "One or more rules ended in an error in CORE.", reasons)
    if not report.rows:
        report.not_checked(rule, name, "", "The report lists no finding, but does not say whether any rule ran.")
    return report


def _report(path: Path, version: str, summary: Rows, details: Rows, rules: Rows) -> Report:
    report = Report(path, "cdisc_core", "CORE", version)
    by_id = {row["coreid"]: row for row in rules}
    listed: dict[tuple[str, str], Rows] = defaultdict(list)
    for row in details:
        listed[row["coreid"], _dataset(row.get("dataset", ""))].append(row)
    for row in summary:
        rule, dataset, message = row["coreid"], _dataset(row.get("dataset", "")), row.get("message", "")
        about, rows = by_id.get(rule, {}), listed[rule, dataset]
        name = about.get("message", message)
        # CORE counts a rule that broke as an issue. The same rule may have run well on another dataset.
        # No details at all tell nothing, since CORE cuts them short.
        has_no_values = bool(rows) and not any(row.get("variables") for row in rows)
        says_error = re.match(r"rule (evaluation|execution) error", message)
        if says_error or (_status(about) == "EXECUTION ERROR" and has_no_values):
            why = _NOT_RUN["EXECUTION ERROR"]
            report.not_checked(rule, name, dataset, why, (row.get("values", "") for row in rows))
        else:
            total = whole_number(row.get("issues"), path, f"the summary of {rule}")
            severity = "critical" if "TRC" in about.get("fdaruleid", "") else "medium"  # a rejection criterion
            shown = [row for row in rows if row.get("variables")]
            examples = (example(row.get("row", ""), row["variables"], row.get("values", "")) for row in shown)
            report.finding(rule, name, dataset, message or name, total, examples, severity=severity)
    reported = {row["coreid"] for row in summary}
    for rule, row in by_id.items():
        if rule not in reported and _status(row) == "SUCCESS":
            report.passed(rule, row.get("message", ""))
        elif rule not in reported:
            why = _NOT_RUN.get(_status(row), f"CORE gives the status {_status(row)!r}, and no findings.")
            report.not_checked(rule, row.get("message", ""), "", why)
    return report


def _status(rule: dict[str, str]) -> str:
    return rule.get("status", "").upper().replace("_", " ")


def _dataset(name: str) -> str:
    return re.sub(r"\.(XPT|JSON|NDJSON|CSV|XLSX)$", "", name.upper())


def _text(value: Any) -> str:
    return ", ".join(map(_text, value)) if isinstance(value, list) else "" if value is None else str(value)
