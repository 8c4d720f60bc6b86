"""Pinnacle 21 workbooks. Counts come from Issue Summary, because Details is cut short."""

import re
from collections import defaultdict
from pathlib import Path

from r4subreport.errors import InputError
from r4subreport.read.files.sheets import Grid
from r4subreport.read.results.validators.report import Report, example, table, whole_number

_IDS = ("pinnacle21id", "ruleid", "opencdiscid")
# From version 3 only a Reject has a severity. The others count as R4SUB counts a finding that has none.
_OUTCOMES = {
    "reject": ("fail", "critical"),
    "error": ("fail", "high"),
    "warning": ("warn", "medium"),
    "notice": ("warn", "low"),
}
_UNRATED = ("fail", "medium")
# A notice that an SDTM dataset was not supplied, and the rules that then cannot run.
_NEED_SDTM = {
    "AD1024": ("DM", "AD0053 AD0204 AD0205 AD0206 AD0207 AD0208 AD0209 AD0210 AD0367"),
    "AD1025": ("AE", "AD0253 AD0258"),
    "AD1026": ("EX", "AD0061 AD0061A"),
}


def from_workbook(path: Path, sheets: dict[str, Grid]) -> Report:
    preamble = [row[0] for grid in sheets.values() for row in grid[:30] if row]
    version = next((line.partition(":")[2].strip() for line in preamble if line.startswith("Software Version")), "")
    report = Report(path, "pinnacle21", "Pinnacle 21", version)
    rules = {row["id"]: row for row in _rows(sheets.get("rules", [])) or [] if row["id"]}
    _add_findings(report, sheets, rules)
    reported = {row["indicator_id"] for row in report.rows}
    pattern = r"(?i)(\S+?):? not (configured|provided)"  # "MedDRA not configured", "Define.xml: Not provided"
    absent = [found[1] for line in preamble if (found := re.fullmatch(pattern, line.strip()))]
    skipped = {rule: name for notice, (name, ids) in _NEED_SDTM.items() if notice in reported for rule in ids.split()}
    for rule, row in rules.items():
        if rule in reported:
            continue
        text = f"{row['message']} {row.get('description', '')}".lower()
        if needed := skipped.get(rule) or next((name for name in absent if name.lower() in text), None):
            report.not_checked(rule, row["message"], "", f"Pinnacle 21 ran without {needed}, which this rule mentions.")
        else:
            report.passed(rule, row["message"])
    for dataset in _unprocessed(sheets.get("datasetsummary", [])):
        report.not_checked("P21-UNPROCESSED", "Dataset not validated", dataset, "Pinnacle 21 did not process it.")
    return report


def _add_findings(report: Report, sheets: dict[str, Grid], rules: dict[str, dict[str, str]]) -> None:
    summary = _rows(sheets.get("issuesummary", []), "found")
    if summary is None:
        cause = "no row has the headers Pinnacle 21 ID, Message and Found"
        raise InputError(cause, report.path, "sheet Issue Summary", "Give the report as Pinnacle 21 wrote it.")
    examples = _examples(sheets.get("details", []))
    dataset = ""
    for row in summary:
        dataset = row.get("source") or row.get("dataset") or dataset  # its name has a row of its own
        if not (rule := row["id"]):
            continue
        name = rules.get(rule, row)["message"]
        place = "define.xml" if dataset == "DEFINE" else dataset
        if "rules not executed" in row["message"]:
            report.not_checked(rule, name, place, f"{row['message'].rstrip('.')}.")
            continue
        total = whole_number(row["found"], report.path, f"sheet Issue Summary, {dataset} {rule}")
        result, severity = _OUTCOMES.get(row.get("severity", "").lower(), _UNRATED)
        listed = examples[dataset, rule, row["message"]]
        report.finding(rule, name, place, row["message"], total, listed, result=result, severity=severity)


def _rows(grid: Grid, *headers: str) -> list[dict[str, str]] | None:
    for header in _IDS:
        if (rows := table(grid, header, "message", *headers)) is not None:
            return [{**row, "id": row[header]} for row in rows]
    return None


def _examples(grid: Grid) -> dict[tuple[str, str, str], list[str]]:
    examples: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for row in _rows(grid, "variables", "values") or []:
        listed = examples[row.get("domain") or row.get("dataset", ""), row["id"], row["message"]]
        if row["variables"]:
            listed.append(example(row.get("record", "").removesuffix(".0"), row["variables"], row["values"]))
    return examples


def _unprocessed(grid: Grid) -> list[str]:
    names = [row[0].strip() for row in grid if row]
    after = names[names.index("Unprocessed Sources") + 2 :] if "Unprocessed Sources" in names else []
    return [name for name in after if name not in ("", "Total", "Grand Total")]
