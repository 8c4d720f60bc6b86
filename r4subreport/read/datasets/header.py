"""What every dataset format tells about itself, and the oddities that were read past."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pyarrow as pa

from r4subreport.errors import InputError, suggest
from r4subreport.read.files.limits import PathLike
from r4subreport.wording import count

NUMERIC, CHARACTER = "numeric", "character"

# Reads the variables at these one or more positions, once, in at least one batch.
Batches = Callable[[Sequence[int]], Iterator[pa.RecordBatch]]

_NOTES = {
    "transport_v8": "The file is SAS transport version 8 or 9, not version 5",
    "several_members": "The file holds more than one dataset, and only the first was read (the next is {example})",
    "windows_1252": "{where} has text that is not UTF-8, which was read as Windows-1252",
    "unknown_encoding": (
        "{where} has text that is neither UTF-8 nor, by its look, Windows-1252. "
        "Name its encoding in the `encoding` setting, such as shift_jis or gbk"
    ),
    "cut_character": "{where} has {values} cut off in the middle of a character",
    "record_count": "The file declares {example} records and holds {count:,}",
    "short_rows": "The file has {rows} with too few values, first at row {example}; the rest were read as missing",
    "fractions": "{where} is declared as integer and has {values} with a fraction, such as {example}",
    "wrong_type": "{where} has {values} not of its declared type, read as that type",
    "unreadable_values": "{where} has {values} that cannot be read as its declared type, read as missing",
    "missing_type": "{where} declares no known data type, and was read as text",
    "ambiguous_numbers": (
        "{where} was kept as text, because {example} could have a decimal mark or a thousands separator. "
        "Say which in the `decimal` setting"
    ),
    "ambiguous_dates": (
        "{where} was kept as text, because its dates, such as {example}, do not show whether the day or the month "
        "comes first. Say which in the `date_order` setting"
    ),
    "short_years": "Years of two digits in {example} were read as 1940 to 2039, and a year of birth as a past one",
    "serial_dates": "The numbers in {example} were read as Excel's dates, which count from 1900",
    "bare_na": 'NA was read as missing in {example}. Where NA is a value, write it in quotes, as "NA"',
    "error_cells": "The file has Excel errors such as #DIV/0! in place of {values}, read as missing",
    "totals_row": "The last row starts with {example}. It was read as a record; remove it if it is a sum",
    "units_row": (
        "The first row has {example} where all the others have numbers. It was read as a record, which makes such "
        "columns text; remove it if it gives units or labels"
    ),
    "several_sheets": "The workbook has several sheets, and only {example} was read",
}  # fmt: skip


class Note(NamedTuple):
    """An oddity that was read past. ``variable`` is empty where it concerns the whole file."""

    kind: str
    variable: str = ""
    number: int = 1  # of values or rows affected; for record_count, of the rows held
    example: str = ""

    @property
    def message(self) -> str:
        counts = {"values": count(self.number, "value"), "rows": count(self.number, "row")}
        where = self.variable or "The file"
        return _NOTES[self.kind].format(where=where, count=self.number, example=self.example, **counts) + "."

    def __str__(self) -> str:
        return self.message


def add_note(notes: list[Note], kind: str, variable: str = "", number: int = 1, example: object = "") -> None:
    """Record an oddity, once for each kind and variable however many chunks have it."""
    if not number and kind != "record_count":
        return
    for position, note in enumerate(notes):
        if (note.kind, note.variable) == (kind, variable):
            notes[position] = note._replace(number=note.number + number)
            return
    notes.append(Note(kind, variable, number, str(example)))


class Variable(NamedTuple):
    name: str
    label: str
    type: str  # NUMERIC or CHARACTER
    length: int | None = None  # as stored or declared
    format: str = ""  # such as DATE9. or 8.2


@dataclass(frozen=True)
class DatasetInfo:
    """A dataset's header. ``rows`` is None where only a full read can tell."""

    name: str
    label: str
    format: str  # xpt, json, ndjson, dsjc, sas7bdat, parquet, csv or xlsx
    rows: int | None
    encoding: str
    notes: tuple[Note, ...]
    variables: tuple[Variable, ...]


def select(variables: Sequence[Variable], columns: Iterable[str] | None, path: PathLike) -> list[int]:
    """The positions of ``columns``, in the order asked for. As in SAS, letter case does not matter."""
    if columns is None:
        return list(range(len(variables)))
    exact = {variable.name: position for position, variable in enumerate(variables)}
    folded = {name.upper(): position for name, position in exact.items()}
    names, positions = [columns] if isinstance(columns, str) else columns, []
    for name in names:
        if (position := exact.get(name, folded.get(str(name).upper()))) is None:
            raise InputError(f"there is no variable {name!r}", path, hint=suggest(name, exact))
        positions.append(position)
    return list(dict.fromkeys(positions))


def check_names(variables: Sequence[Variable], path: PathLike) -> None:
    """Refuse a dataset whose variables cannot be told apart."""
    if not variables:
        raise InputError("the dataset has no variables", path, hint="Export it again.")
    seen = set()
    for number, variable in enumerate(variables, 1):
        if not variable.name or variable.name in seen:
            cause = f"two variables are named {variable.name}" if variable.name else f"variable {number} has no name"
            raise InputError(cause, path, hint="Give each variable a name of its own, and export the dataset again.")
        seen.add(variable.name)
