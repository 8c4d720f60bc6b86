"""Write evidence as CSV, JSON or Parquet, so that it reads back exactly."""

import json
import math
import os
import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from r4subreport.evidence import FORMULA, Format, bind_evidence, evidence_format
from r4subreport.write.files import write_file

_FORMULA = re.compile(FORMULA)
_PLAIN = {str, float, int, bool, type(None)}


def export_evidence(evidence: pd.DataFrame, file: str | os.PathLike[str], format: Format | None = None) -> Path:
    """Write an evidence table to a file, from which `import_evidence` reads the same values back.

    Parameters
    ----------
    evidence
        An evidence table, such as ``Assessment.evidence`` or the result of `import_evidence`.
    file
        The file to write.
    format
        ``"csv"``, ``"json"`` or ``"parquet"``. By default the end of the file's name decides.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    >>> import r4subreport as r4
    >>> evidence = r4.assess_reviewer_guide(["adrg.pdf"], r4.r4sub_run_context("STUDY1"))
    >>> r4.export_evidence(evidence, "evidence.csv").name
    'evidence.csv'
    """
    kind, table = evidence_format(file, format), bind_evidence(evidence)
    if kind == "parquet":
        return write_file(file, table.to_parquet(index=False))
    return write_file(file, evidence_csv(table) if kind == "csv" else _json(table))


def evidence_csv(evidence: pd.DataFrame) -> str:
    """Text is always quoted and null is an empty field, so that null, ``""`` and ``"NA"`` stay apart."""
    header = ",".join(name if re.fullmatch(r"\w+", name) else _field(name) for name in map(str, evidence.columns))
    field = lru_cache(maxsize=None, typed=True)(_field)  # most cells repeat. Typed, to keep 1, 1.0 and True apart.
    columns = [map(field, _cells(evidence[name])) for name in evidence]
    return "\n".join([header, *map(",".join, zip(*columns, strict=True))]) + "\n"


def _field(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, str):
        return '"' + ("'" if _FORMULA.match(cell) else "") + cell.replace('"', '""') + '"'
    return str(cell).upper() if isinstance(cell, bool) else repr(cell)


def _cells(column: pd.Series) -> list[Any]:
    """A column as text, numbers, true or false, and None. Anything else, such as a time, becomes text."""
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        codes, times = column.factorize()
        texts = [time.isoformat(sep=" ").replace("+00:00", "Z") for time in times]
        return [texts[code] if code >= 0 else None for code in codes.tolist()]
    cells = column.to_numpy(dtype=object, copy=True)
    cells[pd.isna(cells)] = None
    if _PLAIN.issuperset(map(type, cells)):
        return cells.tolist()
    return [cell if type(cell) in _PLAIN else str(cell) for cell in cells]


def _json(evidence: pd.DataFrame) -> str:
    """An array of rows, as R4SUB writes it, but with every digit. JSON has no infinity, so that is text."""
    columns = [
        [repr(cell) if isinstance(cell, float) and math.isinf(cell) else cell for cell in _cells(evidence[name])]
        for name in evidence
    ]
    names = list(map(str, evidence.columns))
    rows = (json.dumps(dict(zip(names, row, strict=True)), ensure_ascii=False) for row in zip(*columns, strict=True))
    return "[\n" + ",\n".join(rows) + "\n]\n"
