"""Datasets kept as delimited text or in a workbook. These formats have no types, so each column's is worked out."""

import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from r4subreport.read.datasets.header import CHARACTER, NUMERIC, Batches, DatasetInfo, Note, Variable, add_note
from r4subreport.read.datasets.text_dates import check_order, find_dates, find_serial_dates
from r4subreport.read.datasets.text_missing import TEXT_NAMES, blank_missing, mark_quoted
from r4subreport.read.files.excel import Workbook, is_workbook
from r4subreport.read.files.limits import LARGE_DATA, PathLike, read_bytes
from r4subreport.read.files.sheets import (
    TOTAL,
    find_header,
    grid_to_frame,
    pick_sheet,
    quick_columns,
    sheet_text,
    text_grid,
)
from r4subreport.read.files.values import check_decimal, decimal_mark, is_missing_number, parse_column, parse_numbers

CHUNK_ROWS = 500_000
_CODE = r"^0\d|^\d{16,}$"  # as a number, it would lose its leading zero or its last digits


def read_cells(
    path: PathLike,
    encoding: str | None,
    notes: list[Note],
    decimal: str | None = None,
    *,
    expect: Sequence[str] = (),
    sheet: str | None = None,
    codes: Collection[str] = (),
) -> tuple[dict[str, pa.Array], str, str]:
    """The records as columns of text, with ``""`` for each missing value; then the file's format and encoding.

    ``expect`` and ``sheet`` are as in `read_sheet`. In the columns that ``codes`` names, NA may be a value.
    """
    check_decimal(decimal)
    data, content = read_bytes(path, hint=LARGE_DATA), ""
    if is_workbook(data):
        form, used, text = "xlsx", "utf-8", _read_workbook(Workbook(data, path, decimal or "."), expect, sheet, notes)
    else:
        content, used = sheet_text(data, path, encoding)
        content = mark_quoted(content)
        add_note(notes, "windows_1252", number=int(used == "cp1252" and not encoding))
        form, text = "csv", quick_columns(content, expect, path) or _read_carefully(content, expect, path, notes)
    first = next(iter(text.values()))
    if len(first) and TOTAL.fullmatch(last := first[-1].as_py()) and pc.index(first, last).as_py() == len(first) - 1:
        add_note(notes, "totals_row", example=repr(last))
    return blank_missing(text, content, notes, codes), form, used


def open_dataset(
    path: PathLike,
    encoding: str | None,
    notes: list[Note],
    decimal: str | None = None,
    dates: bool = True,
    date_order: str | None = None,
) -> tuple[DatasetInfo, Batches]:
    check_order(date_order)
    text, form, used = read_cells(path, encoding, notes, decimal)
    moments = find_dates(text, date_order, notes) if dates else {}
    unsettled = {note.variable for note in notes if note.kind == "ambiguous_dates"}  # 01022024 is no number either
    numbers = _find_numbers({name: text[name] for name in text if name not in {*moments, *unsettled}}, decimal, notes)
    if dates:
        moments |= find_serial_dates(numbers, notes)
    numbers |= {name: column for name, (column, _) in moments.items()}
    if all(np.isnan(column[0].as_py()) for column in numbers.values()):
        _note_units(text, decimal, notes)
    table = pa.table(text | numbers)

    def batches(chosen: Sequence[int]) -> Iterator[pa.RecordBatch]:
        part = table.select(chosen)
        yield from part.to_batches(CHUNK_ROWS) or [pa.RecordBatch.from_pylist([], part.schema)]

    formats = {name: sas_format for name, (_, sas_format) in moments.items()}
    variables = tuple(
        Variable(name, "", NUMERIC if name in numbers else CHARACTER, None, formats.get(name, "")) for name in text
    )
    return DatasetInfo(Path(path).stem.upper(), "", form, table.num_rows, used, tuple(notes), variables), batches


def _arrow(frame: pd.DataFrame) -> dict[str, pa.Array]:
    return {name: pa.array(frame[name].tolist(), pa.string()) for name in frame.columns}


def _read_workbook(book: Workbook, expect: Sequence[str], named: str | None, notes: list[Note]) -> dict[str, pa.Array]:
    sheet, grid = pick_sheet(book, expect, named)
    if named is None and any(any(map(any, book.grid(name))) for name in book.visible if name != sheet):
        add_note(notes, "several_sheets", example=repr(sheet))
    add_note(notes, "error_cells", number=book.error_cells[sheet])
    return _arrow(grid_to_frame(grid, expect, book.path, sheet))


def _read_carefully(content: str, expect: Sequence[str], path: PathLike, notes: list[Note]) -> dict[str, pa.Array]:
    grid = text_grid(content, path)
    frame = grid_to_frame(grid, expect, path)
    header = grid[find_header(grid, expect) or 0]
    width = max(position for position, cell in enumerate(header, 1) if cell.strip())
    if short := [number for number in frame.attrs["rows"] if len(grid[number - 1]) < width]:
        add_note(notes, "short_rows", number=len(short), example=short[0])
    return _arrow(frame)


def _note_units(text: dict[str, pa.Array], decimal: str | None, notes: list[Note]) -> None:
    """For a first row with no number: whether it alone keeps some column from being numeric."""
    heads = {name: column[0].as_py() for name, column in text.items() if len(column) > 2}
    below = {name: text[name][1:] for name, head in heads.items() if re.match(r"-+$|[(\[]?([^\W\d]|%|°|10[\^*])", head)}
    spoilt = [
        heads[name] for name in _find_numbers(below, decimal, []) if not is_missing_number(text[name][:1])[0].as_py()
    ]
    if len(spoilt) > 1 or (spoilt and not next(iter(heads.values()))):
        add_note(notes, "units_row", example=repr(spoilt[0]))


def _find_numbers(text: dict[str, pa.Array], decimal: str | None, notes: list[Note]) -> dict[str, pa.Array]:
    """The columns in which every value is a number or stands for a missing one."""
    coded = {
        name: column.dictionary_encode() for name, column in text.items() if not TEXT_NAMES.fullmatch(name.upper())
    }
    proven = {decimal_mark(column.dictionary) for column in coded.values()}
    usual = "," if proven - {None} == {","} else "."
    numbers = {}
    for name, column in coded.items():
        values = column.dictionary
        present = ~is_missing_number(values).to_numpy(zero_copy_only=False)
        if not present.any() or pc.any(pc.match_substring_regex(values, _CODE)).as_py():
            continue
        distinct = parse_column(values, decimal, usual)
        if not (unread := values.filter(np.isnan(distinct) & present)):
            numbers[name] = pa.array(distinct[column.indices.to_numpy()])
        elif not decimal and any(not np.isnan(parse_numbers(values, mark, True)[present]).any() for mark in ".,"):
            add_note(notes, "ambiguous_numbers", name, len(unread), unread[0].as_py())
    return numbers
