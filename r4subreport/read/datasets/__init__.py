"""Datasets in any format, under one set of conventions.

Text is right-trimmed and ``""`` where missing. Numbers are float64 and NaN (never null) where missing. Dates that SAS
holds as numbers are SAS's numbers in every format. Oddities that were read past are added to ``notes``.
"""

import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import pyarrow as pa

from r4subreport.errors import InputError, R4SubWarning
from r4subreport.read.datasets.header import Batches, DatasetInfo, Note, Variable, check_names, select
from r4subreport.read.files.limits import MB, PathLike, open_bytes

__all__ = [
    "DATASET_SUFFIXES",
    "DatasetInfo",
    "Note",
    "Variable",
    "dataset_info",
    "iter_batches",
    "read_dataset",
    "report_notes",
]

DATASET_SUFFIXES = (".xpt", ".json", ".ndjson", ".dsjc", ".sas7bdat", ".parquet", ".csv")
# Each module has an open_dataset, and is loaded when its format is met.
_MODULES = {
    **dict.fromkeys((".xpt", ".xport"), "xpt"),
    **dict.fromkeys((".json", ".ndjson", ".dsjc"), "dataset_json"),
    **dict.fromkeys((".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls"), "sheet"),
    ".sas7bdat": "sas7bdat",
    ".parquet": "parquet",
}
READ_AHEAD_BYTES = 64 * MB
_HARMLESS = ("transport_v8", "windows_1252", "fractions", "wrong_type")  # no value is changed


def _open(path: PathLike, encoding: str | None, notes: list[Note], **for_sheets: Any) -> tuple[DatasetInfo, Batches]:
    if (module := _MODULES.get(Path(path).suffix.lower())) is None:
        with open_bytes(path):  # a missing file or a folder is the likelier fault
            hint = f"Give a file whose name ends in one of {', '.join(_MODULES)}."
            raise InputError("this is not a known kind of dataset", path, hint=hint)
    options = for_sheets if module == "sheet" else {}
    info, batches = import_module(f".{module}", __package__).open_dataset(path, encoding, notes, **options)
    check_names(info.variables, path)
    return info, batches


def dataset_info(path: PathLike, encoding: str | None = None, date_order: str | None = None) -> DatasetInfo:
    """A dataset's name, label and variables, read from its header where the format has one."""
    return _open(path, encoding, [], date_order=date_order)[0]


def iter_batches(
    path: PathLike,
    columns: Iterable[str] | None = None,
    encoding: str | None = None,
    notes: list[Note] | None = None,
    date_order: str | None = None,
) -> Iterator[pa.RecordBatch]:
    """A dataset as Arrow batches of bounded size; at least one, which may have no rows.

    ``notes`` receives the header's oddities and the values', and is complete once the last batch has been taken.
    """
    info, batches = _open(path, encoding, [] if notes is None else notes, date_order=date_order)
    if chosen := select(info.variables, columns, path):
        yield from _read_ahead(batches(chosen)) if Path(path).stat().st_size > READ_AHEAD_BYTES else batches(chosen)
    else:  # a batch made of no columns would not know its length
        yield from (batch.select([]) for batch in batches([0]))


def _read_ahead(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Decode the next batch while this one is used. Both are mostly NumPy's and Arrow's work, which frees the GIL."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, batches, None)
        while (batch := coming.result()) is not None:
            coming = pool.submit(next, batches, None)
            yield batch


def read_dataset(
    path: PathLike,
    columns: Iterable[str] | None = None,
    encoding: str | None = None,
    notes: list[Note] | None = None,
    *,
    decimal: Literal[".", ","] | None = None,
    dates: bool = False,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
) -> pd.DataFrame:
    """Read a dataset from a SAS transport, Dataset-JSON, sas7bdat, Parquet, CSV or Excel file.

    Parameters
    ----------
    path
        The file. The end of its name gives the format.
    columns
        The variables to read, in any letter case. By default all are read.
    encoding
        The file's encoding, such as ``"shift_jis"``. Give it only if the file is neither UTF-8 nor Windows-1252.
    notes
        A list that receives a note on each irregularity in the file, such as a wrong record count. Without a list, an
        irregularity that may have changed a value is a warning, and text in an unknown encoding is an error.
    decimal
        The decimal mark, ``"."`` or ``","``, of a CSV file whose numbers could be read in two ways.
    dates
        Whether the dates and times of a CSV file or a workbook become SAS's numbers, as they do in plans and checks.
        This applies to variables whose names end in DT, DTM or TM. By default they stay text.
    date_order
        ``"dmy"``, ``"mdy"`` or ``"ymd"``, for dates such as 01/02/2024 that could be read in two ways. It implies
        ``dates``.

    Returns
    -------
    pandas.DataFrame
        The records. Missing text is ``""``, a missing number is NaN, and SAS dates stay numbers. ``attrs`` has the
        dataset's ``name`` and ``label``, the variables' ``labels`` and ``formats``, and ``notes`` as sentences.

    Examples
    --------
    >>> import r4subreport as r4
    >>> adsl = r4.read_dataset(next(r4.demo_study().rglob("adsl.xpt")), ["USUBJID", "AGE"])
    >>> adsl.shape, adsl.attrs["labels"]
    ((120, 2), {'USUBJID': 'Unique Subject Identifier', 'AGE': 'Age'})
    """
    found: list[Note] = []
    info, batches = _open(
        path, encoding, found, decimal=decimal, dates=dates or bool(date_order), date_order=date_order
    )
    chosen = select(info.variables, columns, path)
    table = pa.Table.from_batches(list(batches(chosen or [0])))
    table = table if chosen else table.select([])
    if notes is None:
        report_notes(found, path)
    else:
        notes += found
    frame = table.to_pandas(use_threads=False)
    kept = [variable for variable in info.variables if variable.name in frame.columns]
    frame.attrs = {
        "name": info.name,
        "label": info.label,
        "labels": {variable.name: variable.label for variable in kept},
        "formats": {variable.name: variable.format for variable in kept if variable.format},
        "notes": [note.message for note in found],
    }
    return frame


def report_notes(notes: list[Note], path: PathLike) -> list[str]:
    """Warn of each oddity that may have changed a value, and give those sentences. An unknown encoding is an error."""
    sentences = []
    for note in notes:
        if note.kind == "unknown_encoding":
            raise InputError(note.message, path)
        if note.kind not in _HARMLESS:
            sentences.append(f"{Path(path).name}: {note.message}")
            warnings.warn(sentences[-1], R4SubWarning, stacklevel=3)
    return sentences
