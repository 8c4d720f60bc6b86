"""Datasets kept as delimited text or in a workbook. These formats have no types, so each column's is worked out."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from .dataset_header import CHARACTER, NUMERIC, Batches, DatasetInfo, Note, Variable, add_note
from .delimited import find_delimiter, split_rows
from .excel import Workbook, is_workbook
from .limits import MB, PathLike, read_bytes
from .sheets import find_header, grid_to_table, name_columns, pick_sheet, sheet_text, text_grid
from .values import check_decimal, decimal_mark, is_missing_number, parse_numbers

CHUNK_ROWS = 500_000
QUICK_BYTES = MB // 4  # above this, Arrow's parser is tried first
# Variables that CDISC defines as text, although all their values may be digits.
_TEXT_NAMES = re.compile(
    r".*(ID|DTC|ORRES|ORNRLO|ORNRHI|STRESC|TESTCD)|(PARAM|ARM|ET|ACTARM)CD|QVAL|IDVARVAL|TSVAL|AVALC|BASEC"
)
_CODE = r"^0\d|^\d{16,}$"  # as a number, it would lose its leading zero or its last digits


def open_dataset(
    path: PathLike, encoding: str | None, notes: list[Note], decimal: str | None = None
) -> tuple[DatasetInfo, Batches]:
    data = read_bytes(path)
    if is_workbook(data):
        book = Workbook(data, path)
        sheet, grid = pick_sheet(book, ())
        if sum(any(map(any, book.grid(name))) for name in book.visible if name != sheet):
            add_note(notes, "several_sheets", example=repr(sheet))
        form, used, text = "xlsx", "utf-8", _arrow(grid_to_table(grid, (), path, sheet))
        numbers = _find_numbers(text, check_decimal(decimal), notes, typed=True)
    else:
        content, used = sheet_text(data, path, encoding)
        add_note(notes, "windows_1252", number=int(used == "cp1252" and not encoding))
        form, text = "csv", _read_quickly(content, path) or _read_carefully(content, path, notes)
        numbers = _find_numbers(text, check_decimal(decimal), notes, typed=False)
    table = pa.table(text | numbers)

    def batches(chosen: Sequence[int]) -> Iterator[pa.RecordBatch]:
        part = table.select(chosen)
        yield from part.to_batches(CHUNK_ROWS) or [pa.RecordBatch.from_pylist([], part.schema)]

    variables = tuple(Variable(name, "", NUMERIC if name in numbers else CHARACTER) for name in text)
    return DatasetInfo(Path(path).stem.upper(), "", form, table.num_rows, used, tuple(notes), variables), batches


def _arrow(frame: pd.DataFrame) -> dict[str, pa.Array]:
    return {name: pa.array(frame[name].tolist(), pa.string()) for name in frame.columns}


def _read_carefully(content: str, path: PathLike, notes: list[Note]) -> dict[str, pa.Array]:
    grid = text_grid(content, path)
    frame = grid_to_table(grid, (), path)
    header = grid[find_header(grid) or 0]
    width = max(position for position, cell in enumerate(header, 1) if cell.strip())
    if short := [number for number in frame.attrs["rows"] if len(grid[number - 1]) < width]:
        add_note(notes, "short_rows", number=len(short), example=short[0])
    return _arrow(frame)


def _read_quickly(content: str, path: PathLike) -> dict[str, pa.Array] | None:
    """A large file with its header first and one full record on every line; None for any other."""
    if len(content) < QUICK_BYTES:
        return None
    delimiter, content = find_delimiter(content)
    lines = content.count("\n") - content.endswith("\n")
    start = content[:65536].split("\n")[:-1]
    if not start or any(line.count('"') % 2 for line in start) or content.count('"') % 2:
        return None
    grid = list(split_rows("\n".join(start), delimiter, path))
    if find_header(grid) != 0:
        return None
    given = name_columns(grid[0], (), path, "row 1")
    names = [name or f"column {number}" for number, name in enumerate(given, 1)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content.encode("utf-8")),
            pyarrow.csv.ReadOptions(column_names=names, skip_rows=1, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    columns = [pc.utf8_trim_whitespace(column.combine_chunks()) for column in table.columns]
    irregular = [pc.is_in(columns[0], pa.array(["", grid[0][0].strip()])), *(pc.starts_with(c, '"') for c in columns)]
    if table.num_rows != lines or any(pc.any(mask).as_py() for mask in irregular):
        return None
    kept = zip(names, given, columns, strict=True)
    return {name: column for name, named, column in kept if named or pc.any(pc.not_equal(column, "")).as_py()}


def _find_numbers(
    text: dict[str, pa.Array], decimal: str | None, notes: list[Note], typed: bool
) -> dict[str, pa.Array]:
    """The columns in which every value is a number or stands for a missing one.

    ``typed`` is for a workbook, whose numbers come with a point whatever mark its text cells use.
    """
    coded = {
        name: column.dictionary_encode() for name, column in text.items() if not _TEXT_NAMES.fullmatch(name.upper())
    }
    proven = {name: decimal_mark(column.dictionary) for name, column in coded.items()}
    usual = "," if set(proven.values()) - {None} == {","} else "."
    numbers = {}
    for name, column in coded.items():
        values = column.dictionary
        present = ~is_missing_number(values).to_numpy(zero_copy_only=False)
        if not present.any() or pc.any(pc.match_substring_regex(values, _CODE)).as_py():
            continue
        plain = parse_numbers(values)
        if typed and not np.isnan(plain[present]).any():
            distinct = plain
        else:
            distinct = parse_numbers(values, decimal or proven[name] or usual, grouped=bool(decimal))
        if not (unread := values.filter(np.isnan(distinct) & present)):
            numbers[name] = pa.array(distinct[column.indices.to_numpy()])
        elif not decimal and any(not np.isnan(parse_numbers(values, mark, True)[present]).any() for mark in ".,"):
            add_note(notes, "ambiguous_numbers", name, len(unread), unread[0].as_py())
    return numbers
