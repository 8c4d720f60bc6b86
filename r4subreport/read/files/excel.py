"""Workbooks (xlsx, xlsm, xls) as grids of text. python-calamine reads them, once their size is known to be sane."""

import datetime as dt
import io
import posixpath
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from r4subreport.errors import InputError
from r4subreport.read.files.limits import MB, SHEET_CELLS, WORKBOOK_BYTES, PathLike, size_text
from r4subreport.read.files.xml_file import child, children, parse_xml

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb' r="([A-Z]{1,3})([0-9]{1,9})"[^<>/]{0,200}>')
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, OSError, RuntimeError, SyntaxError, ValueError)
_SAVE_AGAIN = "Open it in Excel and save it again as .xlsx."


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


class Workbook:
    """The sheets of a workbook, each read when it is asked for."""

    def __init__(self, data: bytes, path: PathLike, decimal: str = ".") -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.path, self.decimal = path, decimal
        self.error_cells: Counter[str] = Counter()  # by sheet: such as #DIV/0!, which calamine gives as empty
        if data.startswith(_OLE) and "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError(
                "the workbook is encrypted", path, hint="Save a copy with no password or protection label."
            )
        with self._reading():
            if data.startswith(_ZIP):
                self.error_cells = _inspect(zipfile.ZipFile(io.BytesIO(data)), path)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def grid(self, name: str, unmerge: bool = False) -> list[list[str]]:
        """A sheet's cells. With ``unmerge``, a cell merged down several rows is repeated in each."""
        with self._reading():
            sheet = self._book.get_sheet_by_name(name)
            rows = sheet.to_python(skip_empty_area=False)
        grid = [[cell if type(cell) is str else _cell_text(cell, self.decimal) for cell in row] for row in rows]
        if not unmerge:
            return grid
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or []:
            for row in grid[top + 1 : bottom + 1]:
                if left == right < len(row) and any(row):
                    row[left] = grid[top][left]
        return grid

    @contextmanager
    def _reading(self) -> Iterator[None]:
        from python_calamine import CalamineError

        try:
            yield
        except InputError:
            raise
        except BaseException as error:
            if not isinstance(error, (CalamineError, *_DAMAGED)) and type(error).__name__ != "PanicException":
                raise
            raise InputError(f"the workbook is damaged or incomplete ({error})", self.path, hint=_SAVE_AGAIN) from None


def _cell_text(value: Any, decimal: str) -> str:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal)
    if isinstance(value, dt.datetime) and value.time() == dt.time():
        return value.date().isoformat()
    if isinstance(value, dt.timedelta):  # as Excel shows it, where str() would give "1 day, 2:00:00"
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        return f"{'-' if value.days < 0 else ''}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return value.isoformat() if isinstance(value, dt.date | dt.time) else str(value)


def _inspect(archive: zipfile.ZipFile, path: PathLike) -> Counter[str]:
    """Count each sheet's error cells, and refuse what would not fit in memory: calamine holds a whole rectangle."""
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError("this is a zip archive, but not an .xlsx workbook", path, hint="Save it as .xlsx or .csv.")
    if (size := sum(part.file_size for part in archive.infolist())) > WORKBOOK_BYTES:
        cause = f"the workbook unpacks to {size_text(size)}, and the limit is {size_text(WORKBOOK_BYTES)}"
        raise InputError(cause, path, hint="Save the sheet that you need as CSV.")
    errors: Counter[str] = Counter()
    for part in archive.infolist():
        letters, rows, tail = b"A", 1, b""
        with archive.open(part) as stream:  # reading to the end also proves the size that the part declares
            while chunk := stream.read(4 * MB):
                if "sheet" in part.filename.lower() and (cells := _FILLED_CELL.findall(tail + chunk)):
                    columns, numbers = map(set, zip(*cells, strict=True))
                    letters = max(letters, *columns, key=lambda name: (len(name), name))
                    rows = max(rows, *map(int, numbers))
                    errors[posixpath.basename(part.filename).lower()] += chunk.count(b' t="e"')
                tail = chunk[-256:]
        if rows * sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])) > SHEET_CELLS:
            cause = f"a sheet has values as far as column {letters.decode()} and row {rows:,}"
            hint = "Delete the stray cells outside the table, or save the sheet as CSV."
            raise InputError(f"{cause}, past the limit of {SHEET_CELLS:,} cells", path, hint=hint)
    return Counter({name: errors[part] for name, part in _sheet_parts(archive).items()} if errors.total() else {})


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The name, in lower case, of the file that holds each sheet."""
    links = parse_xml(archive.read("xl/_rels/workbook.xml.rels"))
    files = {link.get("Id"): posixpath.basename(link.get("Target", "")).lower() for link in links}
    sheets = children(child(parse_xml(archive.read("xl/workbook.xml")), "sheets"), "sheet")
    return {sheet.get("name"): files[sheet.xpath("string(@*[local-name() = 'id'])")] for sheet in sheets}
