"""Read only the columns that the chart needs, from a frame or a file, and those of ADSL or DM that it lacks."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import pandas as pd
import pyarrow as pa

from r4subreport.errors import InputError
from r4subreport.over_time.columns import find_column
from r4subreport.over_time.settings import ChartSettings
from r4subreport.read.datasets import DATASET_SUFFIXES, Note, dataset_info, read_dataset
from r4subreport.read.datasets.frame import with_index_columns, with_plain_values
from r4subreport.read.datasets.sas_formats import moment_of
from r4subreport.read.datasets.sheet import read_cells
from r4subreport.records.frame_columns import column_format, holds_date_text, iso_text, shown_text

Data: TypeAlias = pd.DataFrame | str | os.PathLike[str]

_SUBJECT_DATASETS = ("adsl", "dm")


@dataclass(frozen=True)
class Source:
    path: Path | None
    columns: list[str]
    _read: Callable[[list[str]], pd.DataFrame]

    def read(self, columns: Iterable[str]) -> pd.DataFrame:
        wanted = list(dict.fromkeys(columns))
        for name in wanted:
            if self.columns.count(name) > 1:
                raise InputError(f"two columns are named {name!r}", self.path, hint="Rename or drop one of them.")
        return self._read(wanted).reset_index(drop=True)


def open_source(data: Data, header: Sequence[str], settings: ChartSettings, sheet: str | None = None) -> Source:
    encoding = settings.encoding
    if isinstance(data, pd.DataFrame):
        given = with_index_columns(data).rename(columns=str)
        return Source(None, list(given.columns), lambda columns: with_plain_values(given[columns]))
    if not isinstance(data, str | os.PathLike):
        raise InputError(f"the data is a {type(data).__name__}", hint="Give a pandas frame or the path of a file.")
    path = Path(data)
    if path.suffix.lower() in DATASET_SUFFIXES and path.suffix.lower() != ".csv":
        names = [variable.name for variable in dataset_info(path, encoding).variables]
        return Source(path, names, lambda columns: read_dataset(path, columns, encoding))
    notes: list[Note] = []
    codes = [settings.measure_col] if settings.measure_col else []
    cells, _, _ = read_cells(path, encoding, notes, settings.decimal, expect=header, sheet=sheet, codes=codes)

    def read(columns: list[str]) -> pd.DataFrame:
        frame = pa.table({name: cells[name] for name in columns}).to_pandas(use_threads=False)
        frame.attrs["notes"] = [note.message for note in notes if note.kind != "windows_1252"]
        return frame

    return Source(path, list(cells), read)


def with_dates(frame: pd.DataFrame, name: str, settings: ChartSettings) -> pd.Series:
    """A column of visits, groups or their order. Its dates, if it has any, are ISO 8601 text, which sorts rightly."""
    column = frame[name]
    if column.dtype.kind == "M" or (column.dtype.kind in "fi" and moment_of(column_format(frame, name))):
        return pd.Series(shown_text(frame, name), column.index, name=name)
    if holds_date_text(column) and not isinstance(column.dtype, pd.CategoricalDtype):
        return pd.Series(
            iso_text(column, settings.date_order or frame.attrs.get("date_order")), column.index, name=name
        )
    return column


def subjects_beside(path: Path | None, wanted: Sequence[str], id_column: str, settings: ChartSettings) -> Source | None:
    """ADSL, or else DM, from the data's own folder, if it has the subjects' ids and any wanted column."""
    if path is None:
        return None
    files = [file for file in path.parent.iterdir() if file.suffix.lower() in DATASET_SUFFIXES and file.is_file()]
    files.sort(key=lambda file: (file.suffix.lower() != path.suffix.lower(), file.name))
    for file in (file for name in _SUBJECT_DATASETS for file in files if file.stem.lower() == name):
        source = open_source(file, [id_column], settings)
        if find_column(id_column, source.columns) and any(find_column(name, source.columns) for name in wanted):
            return source
    return None
