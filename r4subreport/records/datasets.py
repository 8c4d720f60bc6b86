"""Each dataset file beside what the metadata declares about it."""

import hashlib
import posixpath
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from r4subreport.errors import InputError, suggest
from r4subreport.read.datasets import DatasetInfo, Note, Variable, dataset_info
from r4subreport.read.datasets.sas_formats import moment_of
from r4subreport.read.files.xml_file import explanation
from r4subreport.read.submission.grouping import data_folder
from r4subreport.records.database import Database
from r4subreport.records.iso8601 import PLAIN_DATETIME
from r4subreport.records.sql import DATASET, RECORD, bind, quote
from r4subreport.records.values import Kind, Value, as_text
from r4subreport.study import Study

Row = dict[str, Any]
OWNERS = ("USUBJID", "POOLID", "APID", "SPDEVID")  # whom or what a record is about
_ADAM_ENDINGS: dict[str, Kind] = {"DTM": "datetime", "DT": "date", "TM": "time"}


@dataclass(eq=False)
class Declared:
    """A dataset in a define or specification."""

    name: str
    row: Row  # of Study.datasets
    variables: dict[str, Row]  # by name in capitals
    values: list[Row]
    files: list["Dataset"] = field(default_factory=list)  # several, where only the parts of a split dataset are there

    @property
    def is_missing(self) -> bool:
        return not self.files and not self.row["has_no_data"]


@dataclass(eq=False)
class Dataset:
    """A dataset file, or several that are read as one. Loading fills in ``rows`` and what follows, or ``error``."""

    study: Study
    database: Database
    name: str
    model: str
    path: str
    bytes: int
    error: str
    info: DatasetInfo | None = None
    columns: dict[str, Variable] = field(default_factory=dict)  # by name in capitals
    declared: Declared | None = None
    copy_of: "Dataset | None" = None  # the same records are in that file: in another format, or not split
    parts: list["Dataset"] = field(default_factory=list)  # where it is several files: see `pooled`
    is_upstream: bool = False  # of a study that this integrated analysis pools: a source, and not itself checked
    rows: int = 0
    notes: list[Note] = field(default_factory=list)  # what the reader went past
    longest: dict[str, int] = field(default_factory=dict)  # in bytes, for each text column
    unprintable: set[str] = field(default_factory=set)  # the columns that hold more than printable ASCII
    missing: Counter[str] = field(default_factory=Counter)  # each column's missing values
    few_values: dict[str, set[Any]] = field(default_factory=dict)  # of each column that has few, but not missing ones
    studies: set[str] = field(default_factory=set)  # the values of STUDYID
    is_pooled: bool = False  # it belongs to an integrated analysis, so a subject is told apart by STUDYID too
    unique: dict[frozenset[str], bool] = field(default_factory=dict)  # what `joins.is_unique` has found

    @property
    def folder(self) -> str:
        return data_folder(self.path)

    @property
    def in_split_folder(self) -> bool:
        return self.folder != posixpath.dirname(self.path)

    @property
    def is_transport(self) -> bool:
        return self.path.lower().endswith(".xpt")

    @property
    def is_typed(self) -> bool:
        return not self.path.lower().endswith((".csv", ".tsv"))

    @property
    def is_labelled(self) -> bool:
        """CSV and Parquet need hold no labels."""
        return self.is_transport or any(column.label for column in self.columns.values())

    @property
    def is_tabulation(self) -> bool:
        return self.model in ("SDTM", "SEND")

    @property
    def encoding(self) -> str:
        """In which lengths in bytes are counted."""
        return self.study.encoding or (self.info.encoding if self.info and self.is_transport else "utf-8")

    def encoding_of(self, name: str) -> str:
        """As far as loading has come. Where no encoding is stated, the reader finds it out for each column."""
        single_byte = ("windows_1252", "unknown_encoding")
        if self.is_transport and any(note.kind in single_byte and note.variable.upper() == name for note in self.notes):
            return "cp1252"
        return self.study.encoding or "utf-8"

    def has(self, *names: str) -> bool:
        return all(name in self.columns for name in names)

    def has_values(self, name: str) -> bool:
        return name in self.columns and self.missing[name] < self.rows

    def is_numeric(self, name: str) -> bool:
        return self.columns[name].type == "numeric"

    def always(self, name: str, test: Callable[[Any], object]) -> bool:
        """Whether every value that is not missing is known to pass a test. If so, a check can spare its query."""
        return name in self.few_values and all(map(test, self.few_values[name]))

    @cached_property
    def plain_dates(self) -> set[str]:
        """The --DTC variables whose values are known to be plain ISO 8601 dates, which take far less SQL to read."""
        texts = (name for name in self.columns if name.endswith("DTC") and not self.is_numeric(name))
        return {name for name in texts if self.always(name, re.compile(PLAIN_DATETIME).fullmatch)}

    @cached_property
    def keys(self) -> list[str]:
        """The variables by which a reader finds a record."""
        declared = [name.upper() for name in self.declared.row["keys"]] if self.declared else []
        numbers = [name for name in self.columns if name.endswith("SEQ") and len(name) <= len("AESEQ")]
        names = ["STUDYID" if self.is_pooled else "", *OWNERS, *(name for name in declared if name != "STUDYID")]
        return list(filter(self.has, dict.fromkeys([*names, *numbers, "PARAMCD", "QNAM"])))

    @cached_property
    def table(self) -> str:
        """SQL for its records. The name is the same in every run, so that a finding's query can be asked again."""
        if not self.parts:
            return f"file_{hashlib.sha256(self.path.encode(errors='replace')).hexdigest()[:16]}"
        columns = ", ".join([RECORD, *map(quote, self.columns)])
        several = len({part.name for part in self.parts}) < len(self.parts)
        selects = (
            f"SELECT {bind(part.path if several else part.name)} AS {DATASET}, {columns} FROM {part.table}"
            for part in self.parts
        )
        return f"({' UNION ALL '.join(selects)})"

    @property
    def source(self) -> str:
        """What follows FROM. The dataset that is being checked is always called ``d``."""
        return f"{self.table} d"

    @property
    def order(self) -> str:
        return f"{DATASET}, {RECORD}" if self.parts else RECORD

    def column(self, name: str, alias: str = "d") -> Value:
        """A variable as a value in SQL. A number is a date or time by its format or, lacking one, by its ADaM name."""
        if name not in self.columns:
            raise InputError(f"{self.name} has no variable {name}", hint=suggest(name, self.columns))
        kind: Kind = "text"
        if self.is_numeric(name):
            named = (kind for ending, kind in _ADAM_ENDINGS.items() if name.endswith(ending) and self.model == "ADaM")
            kind = moment_of(self.columns[name].format) or next(named, "number")
        return Value(kind, f"{alias}.{quote(name)}", name, is_plain=name in self.plain_dates)

    def distinct(self, names: Sequence[str], where: str = "true") -> list[tuple[str, ...]]:
        """The combinations of values that occur, as text and in order."""
        columns = ", ".join(as_text(self.column(name)) for name in names)
        stored = ", ".join(self.column(name).sql for name in dict.fromkeys(names))
        once = f"SELECT DISTINCT {stored} FROM {self.source} WHERE {where}"  # so that few are made text
        return self.database.rows(f"SELECT DISTINCT {columns} FROM ({once}) d ORDER BY ALL")

    def records(self, names: Sequence[str]) -> list[dict[str, str]]:
        """The values as trimmed text, for small datasets only. A variable that the dataset lacks is blank."""
        columns = ", ".join(as_text(self.column(name)) if self.has(name) else "''" for name in names)
        rows = self.database.rows(f"SELECT {columns} FROM {self.source} ORDER BY {self.order}")
        return [dict(zip(names, map(str.strip, row), strict=True)) for row in rows]


def pooled(name: str, parts: Sequence[Dataset]) -> Dataset:
    """The parts of a split dataset, or the same dataset of several studies, with the variables that all have."""
    first = parts[0]
    if len(parts) == 1:
        return first
    error = next((part.error for part in parts if part.error), "")
    whole = Dataset(first.study, first.database, name, first.model, first.path, 0, error, parts=list(parts))
    whole.is_upstream = first.is_upstream
    whole.declared, whole.rows = first.declared, sum(part.rows for part in parts)
    for key, variable in first.columns.items():
        if all(part.has(key) and part.columns[key].type == variable.type for part in parts):
            whole.columns[key] = variable
    for part in parts:
        whole.missing += part.missing
        whole.studies |= part.studies
    whole.is_pooled = first.is_pooled or (len(whole.studies) > 1 and len({part.folder for part in parts}) > 1)
    return whole


def is_part(name: str, domain: str) -> bool:
    """Whether a dataset is that domain, or a part of it such as QSPH. SUPPAE and RELREC are no parts of SU and RE."""
    return name.startswith(domain) and len(name) <= len(domain) + 2


def size_in_bytes(text: str, encoding: str) -> int:
    """In UTF-8, where the encoding cannot hold the text."""
    try:
        return len(text.encode(encoding))
    except UnicodeError:
        return len(text.encode("utf-8", "replace"))


def rows_of(frame: pd.DataFrame) -> list[Row]:
    names = frame.columns.tolist()
    return [dict(zip(names, row, strict=True)) for row in frame.to_numpy(object, na_value=None).tolist()]


def gather(study: Study, database: Database) -> tuple[list[Declared], list[Dataset], list[Dataset]]:
    """The declarations, the study's own datasets, and those upstream."""
    declarations = _declarations(study)
    datasets = [_open(study, database, row) for row in rows_of(study.data)]
    first: dict[tuple[str, str], Dataset] = {}
    for dataset in sorted(datasets, key=lambda dataset: not dataset.is_transport):
        best = first.setdefault((posixpath.dirname(dataset.path), dataset.name), dataset)
        dataset.copy_of = None if best is dataset else best
    for dataset in datasets:
        if dataset.in_split_folder and not dataset.copy_of:
            wholes = [other for other in first.values() if not other.in_split_folder and other.folder == dataset.folder]
            dataset.copy_of = _longest_prefix(dataset.name, wholes)
    _pair(study, declarations, [dataset for dataset in datasets if not dataset.copy_of])
    upstream = [replace(_open(study, database, row), is_upstream=True) for row in rows_of(study.pooled)]
    return declarations, datasets, upstream


def nearest(name: str, datasets: Iterable[Dataset], to: Dataset) -> Dataset | None:
    """The standard dataset of that name whose folder is closest to another dataset's, with all its parts.

    An integrated analysis is as close to each of its studies, and gets their datasets pooled.
    """
    standard = [dataset for dataset in datasets if dataset.model and not dataset.copy_of]
    if upstream := [dataset for dataset in standard if dataset.is_upstream and is_part(dataset.name, name)]:
        whole = {dataset.folder for dataset in upstream if dataset.name == name}  # another study may have split it
        return pooled(name, [dataset for dataset in upstream if dataset.name == name or dataset.folder not in whole])
    found = [dataset for dataset in standard if dataset.name == name]
    found = found or [dataset for dataset in standard if dataset.is_tabulation and is_part(dataset.name, name)]
    if not found:
        return None
    shared = {dataset: len(posixpath.commonpath([dataset.folder, to.folder])) for dataset in found}
    closest = [dataset for dataset in found if shared[dataset] == max(shared.values())]
    if to.model != "ADaM" or len({frozenset(dataset.studies) for dataset in closest}) == 1:
        closest = [dataset for dataset in closest if dataset.folder == closest[0].folder]
    return pooled(name, closest)


def _declarations(study: Study) -> list[Declared]:
    variables: dict[tuple[str, str], dict[str, Row]] = defaultdict(dict)
    values: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in rows_of(study.variables):
        variables[row["source"], row["dataset"]].setdefault(row["variable"].upper(), row)
    for row in rows_of(study.values):
        values[row["source"], row["dataset"]].append(row)
    rows = {(row["source"], row["dataset"]): row for row in rows_of(study.datasets)}
    return [Declared(key[1].upper(), row, variables[key], values[key]) for key, row in rows.items()]


def _open(study: Study, database: Database, row: Row) -> Dataset:
    dataset = Dataset(study, database, row["dataset"], row["model"], row["path"], row["bytes"], row["error"])
    if not dataset.error:
        try:
            dataset.info = dataset_info(study.root / dataset.path, study.encoding, study.date_order)
        except InputError as error:
            dataset.error = explanation(error)
        else:
            dataset.columns = {column.name.upper(): column for column in dataset.info.variables}
    return dataset


def _pair(study: Study, declarations: list[Declared], datasets: list[Dataset]) -> None:
    """Give each file its declaration: by the link, then by name, then as one part of a dataset that was split."""
    defines = set(study.sources["source"][study.sources["kind"] == "define"])

    def stem(path: str) -> str:
        return posixpath.splitext(path)[0].casefold()

    def within_reach(declared: Declared, dataset: Dataset) -> bool:
        source, model = declared.row["source"], declared.row["model"]
        beside = posixpath.dirname(source) == dataset.folder
        elsewhere = source not in defines or not any(posixpath.dirname(path) == dataset.folder for path in defines)
        return beside or (elsewhere and (model == dataset.model or not model))

    by_link = {stem(declared.row["path"]): declared for declared in declarations}
    for dataset in datasets:
        named = (each for each in declarations if each.name == dataset.name and within_reach(each, dataset))
        dataset.declared = by_link.get(stem(dataset.path)) or next(named, None)
    whole = {dataset.declared for dataset in datasets}
    for dataset in datasets:
        if not dataset.declared:
            absent = [each for each in declarations if each not in whole and within_reach(each, dataset)]
            parent = _longest_prefix(dataset.name, absent)
            # LB1 or LBCH may be a part of LB, but ADLBHY is a dataset of its own and no part of ADLB.
            if parent and (dataset.in_split_folder or dataset.is_tabulation or dataset.name[-1].isdigit()):
                dataset.declared = parent
        if dataset.declared:
            dataset.declared.files.append(dataset)


def _longest_prefix(name: str, candidates: Iterable[Any]) -> Any:
    found = (candidate for candidate in candidates if name.startswith(candidate.name))
    return max(found, key=lambda candidate: len(candidate.name), default=None)
