"""What the two validators' readers share: finding a table on a sheet, and the evidence rows."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from r4subreport.errors import InputError
from r4subreport.evidence import PACKAGE
from r4subreport.read.files.sheets import Grid
from r4subreport.read.files.text import fold_name
from r4subreport.wording import EXAMPLES, count

_WHOLE_STUDY = ("", "GLOBAL", "STUDY")


def table(grid: Grid, *headers: str) -> list[dict[str, str]] | None:
    """The rows under the first row that has all these headers, by folded header. None if no row has."""
    for number, row in enumerate(grid):
        names = [fold_name(cell) for cell in row]
        if set(headers) <= set(names):
            body = (row for row in grid[number + 1 :] if any(row))
            return [{name: cell.strip() for name, cell in zip(names, row, strict=False)} for row in body]
    return None


def whole_number(text: object, path: Path, place: str) -> int:
    digits = str(text).removesuffix(".0")
    if not digits.isdecimal():
        hint = "Give the report as the validator wrote it."
        raise InputError(f"the number of findings is {text!r}", path, place, hint)
    return int(digits)


def example(record: str, variables: str, values: str) -> str:
    return f"record {record}: {variables} = {values}" if record else f"{variables} = {values}"


@dataclass
class Report:
    path: Path
    validator: str  # the evidence's source_name
    title: str  # as messages call it
    version: str = ""
    rows: list[dict[str, Any]] = field(default_factory=list)

    def finding(
        self, rule: str, name: str, dataset: str, message: str, total: int, examples: Iterable[str], **columns: str
    ) -> None:
        """``columns`` replace those of a failure of medium severity, counted in findings."""
        columns = {"result": "fail", "severity": "medium", "metric_unit": "findings", **columns}
        message = f"{message.rstrip('.')}. {self.title} reports {count(total, columns['metric_unit'][:-1])}."
        self._add(rule, name, dataset, examples, message=message, metric_value=total, **columns)

    def passed(self, rule: str, name: str) -> None:
        """The rules with no finding make one indicator. As hundreds, they would hide every finding in the pillar."""
        shared, title = f"{self.validator.upper()}_NO_FINDING", f"{self.title} rules with no finding"
        message = f"{self.title} reports no finding for {rule}: {name}"
        self._add(shared, title, "", (), result="pass", message=message, metric_value=0, rule_ref=rule)

    def not_checked(self, rule: str, name: str, dataset: str, why: str, examples: Iterable[str] = ()) -> None:
        self._add(rule, name, dataset, examples, result="na", message=why, na_reason="not_checked")

    def _add(self, rule: str, name: str, dataset: str, examples: Iterable[str], **columns: Any) -> None:
        location = PACKAGE if dataset in _WHOLE_STUDY else dataset
        payload: dict[str, Any] = {"report": self.path.name}
        if listed := list(islice(examples, EXAMPLES)):
            payload["examples"] = listed
        row = {"indicator_id": rule, "indicator_name": name or rule, "rule_ref": rule, "severity": "info"}
        row |= {"asset_id": location, "location": location, "evidence_payload": json.dumps(payload, ensure_ascii=False)}
        self.rows.append({**row, "metric_unit": "findings", "na_reason": None, **columns})
