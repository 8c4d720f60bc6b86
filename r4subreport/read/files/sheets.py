"""Tables that people keep in CSV files and workbooks, as frames of text, wherever their header is."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from r4subreport.errors import InputError, suggest
from r4subreport.read.files.delimited import find_delimiter, split_rows
from r4subreport.read.files.excel import Workbook, is_workbook
from r4subreport.read.files.limits import LARGE_DATA, MB, SHEET_CELLS, PathLike, read_bytes
from r4subreport.read.files.text import compose, decode_text, fold_name

Grid = list[list[str]]

QUICK_BYTES = MB // 4  # above this, Arrow's parser is tried first
HEADER_SEARCH = 50  # rows that are not empty
TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)  # how a row of sums starts
_NUMBER = re.compile(r"[-+]?[\d.,]+")


def read_workbook(path: PathLike) -> dict[str, Grid]:
    """Every sheet as rows of text, from cell A1. A delimited file is one sheet, named as the file."""
    data = read_bytes(path)
    if not is_workbook(data):
        return {Path(path).stem: text_grid(sheet_text(data, path, None)[0], path)}
    book = Workbook(data, path)
    return {name: book.grid(name) for name in book.names}


def read_sheet(path: PathLike, *, expect: Sequence[str] = (), encoding: str | None = None) -> pd.DataFrame:
    """One table from a delimited file or a workbook: all text, trimmed, and ``""`` where a cell is empty.

    ``expect`` holds names that mark the header row, and a header that matches one takes its spelling. It also
    picks the sheet. ``attrs["rows"][i]`` is the number, in the file, of the frame's row ``i``.
    """
    data = read_bytes(path)
    if is_workbook(data):
        name, grid = pick_sheet(Workbook(data, path), expect)
        return grid_to_frame(grid, expect, path, name)
    content = sheet_text(data, path, encoding)[0]
    if (columns := quick_columns(content, expect, path)) is None:
        return grid_to_frame(text_grid(content, path), expect, path)
    frame = pd.DataFrame({name: _objects(column) for name, column in columns.items()}, dtype=object)
    frame.attrs["rows"] = range(2, len(frame) + 2)
    return frame


def _objects(column: pa.Array) -> np.ndarray:
    coded = column.dictionary_encode()  # so that a repeated value is held once
    return np.array(coded.dictionary.to_pylist(), dtype=object)[coded.indices.to_numpy()]


def sheet_text(data: bytes, path: PathLike, encoding: str | None) -> tuple[str, str]:
    """The text and encoding of a file that has proved not to be a workbook."""
    if Path(path).suffix.lower() in (".xlsx", ".xlsm"):
        what = "an Office lock file" if Path(path).name.startswith("~$") else "not a workbook" if data else "empty"
        raise InputError(f"the file is {what}", path, hint="Give a workbook saved as .xlsx, or a .csv file.")
    text, used = decode_text(data, path, encoding)
    return tidy_text(text.replace("\0", "")), used


def tidy_text(text: str) -> str:
    """Text without the differences that nobody can see."""
    return compose(text).replace("\xa0", " ")


def text_grid(text: str, path: PathLike) -> Grid:
    delimiter, text = find_delimiter(text)
    if text.count(delimiter) + text.count("\n") > SHEET_CELLS:
        raise _too_large(path)
    return list(split_rows(text, delimiter, path))


def quick_columns(content: str, expect: Sequence[str], path: PathLike) -> dict[str, pa.Array] | None:
    """Parse with Arrow a large file that has its header first and one full record on every line; else give None."""
    if len(content) < QUICK_BYTES:
        return None
    import pyarrow.csv

    delimiter, content = find_delimiter(content)
    lines = content.count("\n") - content.endswith("\n")
    start = content[:65536].split("\n")[:-1]
    if not start or any(line.count('"') % 2 for line in start) or content.count('"') % 2:
        return None
    grid = list(split_rows("\n".join(start), delimiter, path))
    if find_header(grid, expect) != 0:
        return None
    given = name_columns(grid[0], expect, path, "row 1")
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


def pick_sheet(book: Workbook, expect: Sequence[str], sheet: str | None = None) -> tuple[str, Grid]:
    """The sheet asked for; else the visible one that has most of ``expect``; else the one with most rows."""
    if sheet is not None:
        for name in book.names:
            if fold_name(name) == fold_name(sheet):
                return name, book.grid(name, unmerge=True)
        raise InputError(f"there is no sheet {sheet!r}", book.path, hint=suggest(sheet, book.names))
    wanted = {fold_name(name) for name in expect}
    grids = {name: book.grid(name, unmerge=True) for name in book.visible or book.names}

    def fit(name: str) -> tuple[int, int]:
        matches = max((_matches(row, wanted) for _, row in _filled_rows(grids[name])), default=0)
        return matches, 0 if matches else sum(map(any, grids[name]))

    best = max(grids, key=fit, default="")
    return best, grids.get(best, [])


def _filled_rows(grid: Iterable[Sequence[str]]) -> list[tuple[int, list[str]]]:
    rows = ((number, row) for number, row in enumerate(grid) if any(row))
    filled = ((number, [cell for cell in row if cell.replace("\ufeff", "").strip()]) for number, row in rows)
    return list(islice(((number, cells) for number, cells in filled if cells), HEADER_SEARCH))


def _matches(cells: Sequence[str], wanted: set[str]) -> int:
    return len(wanted.intersection(map(fold_name, cells))) if wanted else 0


def find_header(grid: Iterable[Sequence[str]], expect: Iterable[str]) -> int | None:
    """The position of the header row, under any title; None in an empty grid."""
    rows, wanted = _filled_rows(grid), {fold_name(name) for name in expect}
    if not rows:
        return None
    widest = max(len(cells) for _, cells in rows)
    number, cells = max(rows, key=lambda row: (_matches(row[1], wanted), len(row[1]) * 2 > widest))
    matches = _matches(cells, wanted)
    if matches == 1:  # it may be a value, such as a treatment named Test, under a header of other names
        return next(above for above, row in rows if above == number or len(row) >= max(len(cells), 3))
    if not matches and all(map(_NUMBER.fullmatch, cells)):
        return rows[0][0]  # a row of numbers is data, however wide
    return number


def name_columns(header: Sequence[str], expect: Sequence[str], path: PathLike, place: str) -> list[str]:
    """Trimmed, distinct names for a header row; ``""`` where a cell has none."""
    spellings = {fold_name(name): name for name in reversed(expect)}
    given = [" ".join(compose(cell).replace("\ufeff", "").split()) for cell in header]
    found: list[str] = []
    names = set()
    for cell in given:
        spelling = spellings.get(fold_name(cell), cell)
        name = cell if cell in expect or spelling in given else spelling
        if name in names and name in expect:
            raise InputError(f"two columns are headed {name!r}", path, place, "Rename or remove one of them.")
        if name and name in names:
            name = f"{name} ({len(found) + 1})"
        names.add(name)
        found.append(name)
    return found


class _RowNumbers(tuple[int, ...]):
    def __deepcopy__(self, memo: object) -> "_RowNumbers":
        return self  # pandas copies `attrs` deeply in almost every operation


def grid_to_frame(grid: Grid, expect: Sequence[str], path: PathLike, sheet: str = "") -> pd.DataFrame:
    """The table in a grid, as `read_sheet` gives it. ``path`` and ``sheet`` are for messages."""
    where = f"sheet {sheet}, " if sheet else ""
    top = find_header(grid, expect)
    if top is None:
        raise InputError("the file is empty", path, hint="The file needs a header row, and the data below.")
    names = name_columns(grid[top], expect, path, f"{where}row {top + 1}")
    header, width = [tidy_text(cell).strip() for cell in grid[top]], len(names)
    rows, numbers = [], []
    for number, row in enumerate(grid[top + 1 :], top + 2):
        cells = [(cell if cell.isascii() else tidy_text(cell)).strip() for cell in row]
        if any(cells[width:]):
            raise _too_many_cells(len(cells), width, path, f"{where}row {number}")
        if any(cells) and cells != header:
            rows.append(cells[:width] + [""] * (width - len(cells)))
            numbers.append(number)
            if len(rows) * width > SHEET_CELLS:
                raise _too_large(path)
    columns = zip(*rows, strict=True) if rows else [()] * width
    kept = {
        name or f"column {number}": column
        for number, (name, column) in enumerate(zip(names, columns, strict=True), 1)
        if name or any(column)
    }
    frame = pd.DataFrame(kept, dtype=object)
    frame.attrs["rows"] = _RowNumbers(numbers)
    return frame


def _too_large(path: PathLike) -> InputError:
    return InputError(f"the table has more than {SHEET_CELLS:,} cells", path, hint=LARGE_DATA)


def _too_many_cells(cells: int, width: int, path: PathLike, place: str) -> InputError:
    cause = f"the row has {cells} cells and the header has {width}, so values may be under the wrong heading"
    return InputError(cause, path, place, "Put quotes around any value that holds the delimiter.")
