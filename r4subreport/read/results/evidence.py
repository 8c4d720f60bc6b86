"""Read evidence that we or R4SUB exported, even after someone has opened it and saved it again."""

import io
import re
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from pyarrow import ArrowException

from r4subreport.errors import InputError, located
from r4subreport.evidence import COLUMNS, FORMULA, OPTIONAL, Format, as_evidence, evidence_format
from r4subreport.read.files.delimited import find_delimiter, split_rows
from r4subreport.read.files.excel import is_workbook
from r4subreport.read.files.json_file import read_json
from r4subreport.read.files.limits import PathLike, read_bytes
from r4subreport.read.files.sheets import HEADER_SEARCH, find_header, grid_to_frame, read_sheet, read_workbook
from r4subreport.read.files.text import decode_chunks, decode_text, fold_name
from r4subreport.read.files.values import describe_unread, to_datetimes, to_numbers
from r4subreport.read.files.xml_file import head_text

_OURS = ("rule_ref", "na_reason", "waived", "waiver_reason")
_KNOWN = (*COLUMNS, *_OURS)
_TELLING = ("indicatorid", "indicatordomain", "assettype")
_QUOTED = "\x01"  # stands at both ends of a cell that was in quotes, which the csv module does not tell
_GUARDED = re.compile("'" + FORMULA)
_INFINITE = {"inf": float("inf"), "-inf": float("-inf")}
_NUMBER = re.compile(r"-?((0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?|inf)")


def is_evidence(path: PathLike) -> bool:
    """Whether a file holds evidence, going by the names of its columns."""
    suffix = Path(path).suffix.lower()
    try:
        if suffix == ".parquet":
            from pyarrow import parquet

            names = parquet.read_schema(path).names
        elif suffix in (".xlsx", ".xlsm", ".xls"):
            names = [cell for grid in read_workbook(path).values() for row in grid[:HEADER_SEARCH] for cell in row]
        elif suffix in (".csv", ".tsv", ".txt", ".json"):
            names = re.split(r'[,;|\t\r\n"]', head_text(Path(path), 8192))
        else:
            return False
    except (InputError, OSError, ArrowException):
        return False  # whichever reader gets the file will say what is wrong with it
    return {fold_name(name) for name in names}.issuperset(_TELLING)


def import_evidence(
    file: PathLike,
    format: Format | None = None,
    *,
    encoding: str | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
) -> pd.DataFrame:
    """Read an evidence table that r4subreport or R4SUB exported.

    A CSV file that someone saved again as a workbook is read too. A time with no zone is taken as UTC.

    Parameters
    ----------
    file
        The file to read.
    format
        ``"csv"``, ``"json"`` or ``"parquet"``. By default the end of the file's name decides.
    encoding
        The file's encoding, such as ``"shift_jis"``. Give it only if the file is neither UTF-8 nor Windows-1252.
    date_order
        ``"dmy"`` or ``"mdy"``, where a spreadsheet has rewritten the dates in a form such as 01/02/2024.

    Returns
    -------
    pandas.DataFrame
        A valid evidence table.

    Examples
    --------
    >>> import r4subreport as r4
    >>> evidence = r4.assess_reviewer_guide(["adrg.pdf"], r4.r4sub_run_context("STUDY1"))
    >>> file = r4.export_evidence(evidence, "evidence.csv")
    >>> r4.import_evidence(file)[["study_id", "indicator_id", "result"]]
      study_id indicator_id result
    0   STUDY1        U-004   pass
    """
    if date_order not in (None, "dmy", "mdy"):
        raise InputError(f"{date_order!r} is not an order of dates", hint="Set `date_order` to dmy or mdy.")
    kind = evidence_format(file, format)
    frame = _csv(file, encoding) if kind == "csv" else _json(file) if kind == "json" else _parquet(file)
    with located(path=file):
        if missing := [name for name in COLUMNS if name not in frame and name not in OPTIONAL]:
            raise InputError(f"the evidence lacks {', '.join(missing)}", hint="Give a file of exported evidence.")
        if not pd.api.types.is_datetime64_any_dtype(frame["created_at"]):
            frame["created_at"] = to_datetimes(frame["created_at"], date_order)
        if len(frame) and frame["created_at"].isna().all():
            raise InputError("created_at is empty", hint="Every row needs one.")
        evidence = as_evidence(frame)
    if "evidence_payload" in frame:  # as_evidence fills a null one, and this must give back just what was written
        evidence["evidence_payload"] = evidence["evidence_payload"].where(frame["evidence_payload"].notna(), None)
    return evidence


def _parquet(path: PathLike) -> pd.DataFrame:
    try:
        return pd.read_parquet(io.BytesIO(read_bytes(path))).reset_index(drop=True)
    except (OSError, ArrowException) as error:
        raise InputError("this is not a Parquet file, or it is damaged", path, hint="Export it again.") from error


def _json(path: PathLike) -> pd.DataFrame:
    rows = read_json(path)
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError("this is not an array of evidence rows", path, hint="Give a file of exported evidence.")
    columns = {}
    for name in dict.fromkeys(name for row in rows for name in row) or COLUMNS:
        cells = [row.get(name) for row in rows]
        if name == "metric_value":
            cells = [None if cell == "NA" else cell for cell in cells]
        columns[name] = pd.Series(cells, dtype=object) if name in _KNOWN else _extra(cells)
    return pd.DataFrame(columns)


def _extra(cells: list[Any]) -> pd.Series:
    """A column of the user's own, as the type that all its values have."""
    kinds, has_nulls = {type(cell) for cell in cells} - {type(None)}, None in cells
    if kinds == {bool}:
        return pd.Series(cells, dtype="boolean" if has_nulls else bool)
    if kinds == {int} and all(abs(cell or 0) < 2**63 for cell in cells):
        return pd.Series(cells, dtype="Int64" if has_nulls else "int64")
    return pd.Series(cells, dtype=float if kinds in ({float}, {int, float}) else object)


def _csv(path: PathLike, encoding: str | None) -> pd.DataFrame:
    data = read_bytes(path)
    cells = read_sheet(path, expect=_KNOWN) if is_workbook(data) else _marked_cells(data, path, encoding)
    # Where only text is quoted, as we and R write it, a bare NA is null and "NA" is text. Other programs quote
    # everything or next to nothing, and then only the column can tell.
    results, metrics = (set(cells.get(name, ())) for name in ("result", "metric_value"))
    typed = all(cell.startswith(_QUOTED) for cell in results) and not any(cell.startswith(_QUOTED) for cell in metrics)
    columns = {}
    for name in cells:
        meanings = {cell: _value(cell, name, typed) for cell in set(cells[name])}
        values = [meanings[cell] for cell in cells[name].tolist()]
        columns[name] = pd.Series(values, dtype=object) if name in _KNOWN else _extra(values)
    if "metric_value" in columns:
        columns["metric_value"] = _metrics(columns["metric_value"], path)
    return pd.DataFrame(columns)


def _marked_cells(data: bytes, path: PathLike, encoding: str | None) -> pd.DataFrame:
    text = decode_text(data, path, encoding)[0]
    if b"\r" in data and b"\r" not in data.partition(b"\n")[0]:  # lines end in LF, so a CR is part of some text
        text = "".join(piece for piece, _ in decode_chunks([data], path, encoding))
    delimiter = find_delimiter(text.replace("\r", " "))[0]
    mark = re.escape(delimiter)
    text = re.sub(rf'(?<![^{mark}\n]) *"([^"]*+(?:""[^"]*+)*+)"(?=[{mark}\r\n]|$)', f'"{_QUOTED}\\1{_QUOTED}"', text)
    grid = list(split_rows(text, delimiter, path))
    top = find_header(([cell.strip(_QUOTED) for cell in row] for row in grid), _KNOWN)
    if top is None:
        raise InputError("the file is empty", path, hint="Export the evidence again.")
    header = grid[top]
    for number, row in enumerate(grid):
        if number <= top or row == header or not any(cell.strip(_QUOTED) for cell in row):
            grid[number] = [cell.strip(_QUOTED) for cell in row]
    return grid_to_frame(grid, _KNOWN, path)


def _value(cell: str, column: str, typed: bool) -> Any:
    quoted = cell.startswith(_QUOTED)
    text = cell[1:-1] if quoted else cell
    if not (typed and quoted):
        may_be_null = typed or column in OPTIONAL or column not in COLUMNS
        if not text or (text == "NA" and may_be_null and column != "result"):
            return None
        if typed and column not in _KNOWN and text in ("TRUE", "FALSE"):
            return text == "TRUE"
        if typed and column not in _KNOWN and _NUMBER.fullmatch(text):
            return int(text) if text.lstrip("-").isdigit() else float(text)
    return text[1:] if _GUARDED.match(text) else text


def _metrics(cells: pd.Series, path: PathLike) -> pd.Series:
    infinite = pd.Series([_INFINITE.get(str(cell).lower()) for cell in cells], dtype=float)
    numbers = to_numbers(cells).fillna(infinite)
    if unread := describe_unread(cells, numbers):
        cause = unread.partition(" Set `decimal`")[0]
        raise InputError(cause, path, "column metric_value", "Write plain numbers, such as 1234.5.")
    return numbers
