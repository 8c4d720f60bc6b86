"""CDISC Dataset-JSON 1.0 and 1.1, with the values that the same dataset has as a transport file."""

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import compress, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from r4subreport.errors import InputError
from r4subreport.read.datasets.header import CHARACTER, NUMERIC, Batches, DatasetInfo, Note, Variable, add_note
from r4subreport.read.datasets.json_stream import open_json
from r4subreport.read.datasets.sas_formats import EPOCH, SAS_TIME_FORMATS
from r4subreport.read.files.limits import PathLike
from r4subreport.read.files.values import is_missing_number, parse_numbers

CHUNK_CELLS = 500_000
_NUMBERS = ("integer", "decimal", "float", "double", "boolean")
_TEXTS = ("string", "uri", "date", "datetime", "time")
_ROW_NUMBER = "ITEMGROUPDATASEQ"  # a counter that version 1.0 puts first. It is no variable of the dataset.


class _Column(NamedTuple):
    position: int
    kind: str  # the declared data type
    variable: Variable


def open_dataset(path: PathLike, encoding: str | None, notes: list[Note]) -> tuple[DatasetInfo, Batches]:
    dataset, rows = open_json(path, encoding, notes)
    declared = dataset["columns" if isinstance(dataset.get("columns"), list) else "items"]
    everything = [_describe(position, column, path, notes) for position, column in enumerate(declared)]
    columns = [column for column in everything if column.variable.name != _ROW_NUMBER]

    def batches(chosen: Sequence[int]) -> Iterator[pa.RecordBatch]:
        wanted, done = [columns[index] for index in chosen], 0
        size = max(1, CHUNK_CELLS // len(everything))
        while (chunk := list(islice(rows, size))) or not done:
            cells = _transpose(chunk, everything, done, path, notes)
            arrays = [_convert(cells[column.position], column, notes) for column in wanted]
            yield pa.RecordBatch.from_arrays(arrays, names=[column.variable.name for column in wanted])
            done += len(chunk)
            if not chunk:
                break
        if _unboxed(dataset.get("records")) not in (None, done, str(done)):
            add_note(notes, "record_count", number=done, example=dataset["records"])

    # The declared record count is not given as `rows`, because only a full read shows whether it is true.
    name, form = _attribute(dataset, "name") or Path(path).stem.upper(), Path(path).suffix.lower()[1:]
    variables = tuple(column.variable for column in columns)
    return DatasetInfo(name, _attribute(dataset, "label"), form, None, "utf-8", tuple(notes), variables), batches


def _unboxed(value: Any) -> Any:
    """R writes an absent value as ``[]`` or ``{}``, and may write a single one as a list of one."""
    if isinstance(value, list) and len(value) == 1:
        return value[0]
    return None if value in ([], {}) else value


def _attribute(holder: dict[str, Any], key: str) -> str:
    return _text(_unboxed(holder.get(key)))


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.encode("utf-8", "replace").decode("utf-8").rstrip(" ")  # JSON can spell half a character
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _describe(position: int, column: Any, path: PathLike, notes: list[Note]) -> _Column:
    if not isinstance(column, dict):
        raise InputError("this is not Dataset-JSON", path, f"column {position + 1}", "A column must be an object.")
    name = _attribute(column, "name").strip()
    kind = _attribute(column, "dataType" if "dataType" in column else "type").strip().lower()
    if kind not in _NUMBERS + _TEXTS:
        add_note(notes, "missing_type", name)
    is_sas_time = kind in SAS_TIME_FORMATS and _attribute(column, "targetDataType") in ("integer", "decimal")
    length = _unboxed(column.get("length"))
    variable = Variable(
        name,
        _attribute(column, "label"),
        NUMERIC if kind in _NUMBERS or is_sas_time else CHARACTER,
        length if type(length) is int and 0 < length < 2**31 else None,
        _attribute(column, "displayFormat") or (SAS_TIME_FORMATS[kind] if is_sas_time else ""),
    )
    return _Column(position, kind, variable)


def _transpose(
    rows: list[Any], columns: list[_Column], done: int, path: PathLike, notes: list[Note]
) -> list[Sequence[Any]]:
    width = len(columns)
    for index, row in enumerate(rows):
        if type(row) is list and len(row) == width:
            continue
        number, names = done + index + 1, [column.variable.name for column in columns]
        if isinstance(row, dict) and row.keys() <= set(names):  # the compressed form allows objects
            rows[index] = [row.get(name) for name in names]
        elif isinstance(row, list) and len(row) < width:
            add_note(notes, "short_rows", example=number)
            rows[index] = row + [None] * (width - len(row))
        else:
            cause = f"{len(row)} values for {width} columns" if isinstance(row, list) else "no list of values"
            raise InputError(f"the row has {cause}", path, f"row {number:,}", "Export the dataset again.")
    return list(zip(*rows, strict=True)) if rows else [()] * width


def _convert(cells: Sequence[Any], column: _Column, notes: list[Note]) -> pa.Array:
    name, types = column.variable.name, set(map(type, cells)) - {type(None)}
    if column.variable.type == CHARACTER:
        if types - {str} and column.kind in _TEXTS:
            add_note(notes, "wrong_type", name, sum(not isinstance(cell, str | None) for cell in cells))
        return pc.utf8_rtrim(_strings(cells), " ")
    numbers = _numbers(cells, types, column, notes)
    if column.kind == "integer" and (fractions := numbers[numbers % 1 > 0]).size:
        add_note(notes, "fractions", name, fractions.size, fractions[0])
    return pa.array(numbers)


def _numbers(cells: Sequence[Any], types: set[type], column: _Column, notes: list[Note]) -> np.ndarray:
    name = column.variable.name
    try:
        numbers = np.array(cells, dtype=float) if types <= {int, float, bool} else _parse(cells, column.kind)
    except OverflowError:
        numbers = _parse(cells, column.kind)
    wrong = {int, float} if column.kind in SAS_TIME_FORMATS else set() if column.kind == "decimal" else {str}
    if types & wrong:
        read = np.isfinite(numbers).tolist()
        add_note(notes, "wrong_type", name, sum(type(cell) in wrong for cell in compress(cells, read)))
    unreadable = np.isinf(numbers)
    add_note(notes, "unreadable_values", name, int(unreadable.sum()))
    return np.where(unreadable, np.nan, numbers)


def _parse(cells: Sequence[Any], kind: str) -> np.ndarray:
    """Numbers from cells of any type: NaN for a missing one, and infinity for one that cannot be read."""
    coded = _strings(cells).dictionary_encode()
    # The specification allows a comma between thousands in a decimal, and never as its decimal mark.
    distinct = parse_numbers(coded.dictionary, grouped=kind == "decimal")
    if kind in SAS_TIME_FORMATS:
        distinct = np.array([_sas_time(text, kind) for text in coded.dictionary.to_pylist()], dtype=float)
    distinct[np.isnan(distinct) & ~is_missing_number(coded.dictionary).to_numpy(zero_copy_only=False)] = np.inf
    numbers = distinct[coded.indices.to_numpy()]
    for position in np.flatnonzero(np.isinf(numbers)).tolist():
        if isinstance(cell := cells[position], int | float) and abs(cell) < 1e300:  # already as SAS counts it
            numbers[position] = cell
    return numbers


def _strings(cells: Sequence[Any]) -> pa.Array:
    try:
        return pa.array(cells, pa.string()).fill_null("")
    except (pa.ArrowException, UnicodeError):
        return pa.array(map(_text, cells), pa.string())


def _sas_time(text: str, kind: str) -> float | None:
    """ISO 8601 text as SAS counts it: days or seconds from 1960, or seconds from midnight. Offsets go to UTC."""
    try:
        if kind == "date":
            return (dt.date.fromisoformat(text) - EPOCH.date()).days
        if kind == "time":
            hours, minutes, *seconds = text.split(":")  # a SAS time may pass 24 hours
            return int(hours) * 3600 + int(minutes) * 60 + float(*seconds) if hours.isdigit() else None
        moment = dt.datetime.fromisoformat(text)
        return (moment.replace(tzinfo=None) - EPOCH - (moment.utcoffset() or dt.timedelta())).total_seconds()
    except (ValueError, TypeError, OverflowError):
        return None
