"""Other validators' reports as evidence: Pinnacle 21 workbooks, and CDISC CORE's JSON, Excel and CSV."""

import os
import re
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path

import pandas as pd

from r4subreport.errors import InputError
from r4subreport.evidence import RunContext, as_evidence
from r4subreport.read.files.sheets import HEADER_SEARCH, read_workbook
from r4subreport.read.files.text import fold_name
from r4subreport.read.files.xml_file import head_text
from r4subreport.read.results.validators import core, pinnacle21

_HEAD = 1 << 16  # bytes that are enough to tell
_DAMAGED = (OSError, KeyError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error)


def is_report(path: str | os.PathLike[str]) -> bool:
    """Whether `import_report` is the reader for this file. Looks only at its start."""
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix == ".json":
        return bool(re.search(r'"(Conformance_Details|Issue_Summary|Rules_Report)"\s*:', head_text(path, _HEAD)))
    if suffix == ".csv":
        lines = head_text(path, _HEAD).splitlines()[:HEADER_SEARCH]
        wanted = set(map(fold_name, core.CSV_HEADERS))
        return any(wanted.issubset(map(fold_name, re.split("[,;\t|]", line))) for line in lines)
    if suffix in (".xlsx", ".xlsm"):
        with suppress(*_DAMAGED), zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as sheets:
            return b'name="issue summary"' in sheets.read(_HEAD).lower()
    return False


def import_report(path: str | os.PathLike[str], ctx: RunContext) -> pd.DataFrame:
    """A validator's report as quality evidence.

    There is one row for each rule and dataset with findings, and its ``metric_value`` is the validator's own count,
    however few of them the report lists. A rule with no finding passes; one that did not run is not checked.
    """
    path = Path(path)
    if not is_report(path):
        cause = "this is not a Pinnacle 21 or CORE report" if path.is_file() else "there is no such file"
        raise InputError(cause, path, hint="Give the workbook, JSON or CSV file as the validator wrote it.")
    if path.suffix.lower() == ".json":
        report = core.from_json(path)
    elif path.suffix.lower() == ".csv":
        report = core.from_csv(path)
    else:
        sheets = {fold_name(name): grid for name, grid in read_workbook(path).items()}
        report = (core if "rulesreport" in sheets else pinnacle21).from_workbook(path, sheets)
    if not report.rows:
        raise InputError("the report names no rule and no finding", path, hint="Run the validator again.")
    return as_evidence(
        pd.DataFrame(report.rows),
        ctx,
        asset_type="validation",
        indicator_domain="quality",
        source_name=report.validator,
        source_version=report.version or None,
    )
